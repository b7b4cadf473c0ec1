"""Retired names of `gasoline.auditing`."""
