"""Joined `gasoline.estimation.findings`."""

from gasoline.estimation.findings import read_truth, true_mean

__all__ = ["read_truth", "true_mean"]
