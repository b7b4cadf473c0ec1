"""The days of a window, so that a change in mid-period counts by its days."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd


class Days:
    """Every day from the period `start` to the period `end`, both `YYYY-MM` or both `YYYY`."""

    def __init__(self, start: str, end: str) -> None:
        self.are_months = "-" in start
        one_period = np.timedelta64(1, "M" if self.are_months else "Y")
        edges = np.arange(np.datetime64(start), np.datetime64(end) + 2 * one_period, one_period)
        first_days = edges.astype("datetime64[D]")
        self.periods: list[str] = edges[:-1].astype(str).tolist()
        self.days = np.arange(first_days[0], first_days[-1])
        self.first: date = self.days[0].item()
        self.last: date = self.days[-1].item()
        self._offsets = (first_days - first_days[0]).astype(int)

    def stepwise(self, days: Sequence[date], values: Sequence[float] | pd.Series) -> np.ndarray:
        """Each value from its day until the next one's; NaN before the first."""
        passed = np.searchsorted(np.array(days, dtype="datetime64[D]"), self.days, side="right")
        return np.concatenate([[np.nan], values])[passed]

    def span(self, first: date, last: date) -> slice:
        """The positions of the days from `first` to `last`."""
        return slice(max((first - self.first).days, 0), max((last - self.first).days + 1, 0))

    def periods_in(self, first: date, last: date) -> list[str]:
        """The periods with a day from `first` to `last`."""
        width = len(self.periods[0])
        start = bisect_left(self.periods, str(first)[:width])
        return self.periods[start : bisect_right(self.periods, str(last)[:width])]

    def mean(self, daily: np.ndarray) -> np.ndarray:
        """Each period's mean over its days, NaN if one is unknown.

        Rounded, so that a constant rate is the same number in a short month and in a long one.
        """
        sums = np.add.reduceat(daily, self._offsets[:-1])
        return np.round(sums / np.diff(self._offsets), 9) + 0.0
