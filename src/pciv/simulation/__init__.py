"""Simulated panels with known slopes: the paper's Monte Carlo study, and gasoline-like panels."""

from pciv.simulation.gasoline_like import gasoline_like_panel
from pciv.simulation.monte_carlo import CONDITIONS, TRUE_SLOPE, correlations, run_cell, summarise

__all__ = [
    "CONDITIONS",
    "TRUE_SLOPE",
    "correlations",
    "gasoline_like_panel",
    "run_cell",
    "summarise",
]
