"""Retired names of `gasoline.workflow`."""
