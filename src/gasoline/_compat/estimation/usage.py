"""Joined `gasoline.estimation.findings`."""

from gasoline.estimation.findings import USED, result_table, states_in, usage

__all__ = ["USED", "result_table", "states_in", "usage"]
