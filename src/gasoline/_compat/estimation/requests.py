"""Joined `gasoline.estimation._paper.all_exhibits`."""

from gasoline.estimation._paper.all_exhibits import add_request

__all__ = ["add_request"]
