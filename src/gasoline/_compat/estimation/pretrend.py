"""Joined `gasoline.estimation._analyses.event_study`."""

from gasoline.estimation._analyses.event_study import PretrendTest

__all__ = ["PretrendTest"]
