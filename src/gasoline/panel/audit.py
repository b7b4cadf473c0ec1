"""The audit table, which says what was done to a cell of the panel, or is suspicious, and why."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gasoline.panel.schema import KEYS, periods_between

COLUMNS = [*KEYS, "column", "action", "value", "reason"]
# A cell is suspicious beyond this factor, up or down, from its expected value.
LIMITS = {"volume": 1.5, "price": 1.25}
MIN_STATES, MIN_YEARS = 10, 3


class Audit:
    """Collects rows while a panel is built. An empty state or period stands for all of them."""

    def __init__(self, grid: pd.MultiIndex) -> None:
        self._grid = grid
        self._parts: list[pd.DataFrame] = []

    def cells(self, values: pd.Series, column: str, action: str, reason: str | pd.Series) -> None:
        """Record each of `values`, indexed by state and period, that lies in the window."""
        if values.empty:
            return
        rows = values.to_frame("value").assign(column=column, action=action, reason=reason)
        self.extend(rows[self._grid.get_indexer(rows.index) >= 0].reset_index())

    def states(self, states: Iterable[str | None], column: str, action: str, reason: str) -> None:
        """Record what holds in every period of each of `states`."""
        rows = pd.DataFrame({"state": list(states)})
        self.extend(rows.assign(column=column, action=action, reason=reason))

    def gaps(self, values: pd.Series, column: str, reason: str) -> None:
        """Record the empty cells of `values`, with one row for a state that has no other."""
        empty = values.isna()
        whole = empty.groupby("state").transform("all")
        self.states(values[whole].index.unique("state"), column, "missing", reason)
        self.cells(values[empty & ~whole], column, "missing", reason)

    def replacements(self, cells: pd.DataFrame, column: str) -> None:
        """Record the cells of a keyed tidy table that took the place of the source's own."""
        if "replaces" not in cells:
            return
        new = cells.dropna(subset="replaces")
        reason = "From " + new["source_file"] + ", in place of " + new["replaces"].astype("str")
        self.cells(new["value"], column, "replaced", reason)

    def warning(self, column: str, sentence: str) -> None:
        """Record what a reader of any estimate should know. The report shows these rows."""
        self.states([None], column, "warning", sentence)

    def extend(self, rows: pd.DataFrame) -> None:
        if len(rows):
            self._parts.append(rows.reindex(columns=COLUMNS))

    def table(self) -> pd.DataFrame:
        if not self._parts:
            return pd.DataFrame(columns=COLUMNS)
        rows = pd.concat(self._parts).astype({"state": "str", "period": "str", "value": float})
        return rows.sort_values(COLUMNS[:4], na_position="first", ignore_index=True)


def flag_outliers(values: pd.Series, column: str, audit: Audit) -> pd.Series:
    """Which of `values`, indexed by state and period, are suspicious. They go into the audit."""
    ratios = ratio_to_expected(values)
    flagged = np.abs(np.log(ratios)) > np.log(LIMITS[column])
    words = f"times the {column} that nearby periods and other states suggest."
    reason = ratios[flagged].map(lambda ratio: f"{ratio:.2f} {words}")
    audit.cells(values[flagged], column, "suspicious", reason)
    return flagged


def ratio_to_expected(values: pd.Series) -> pd.Series:
    """Each value over its expected value.

    In logs, that is the state's median over 13 months (or 5 years) centred on the cell, plus the
    states' median departure in that period, plus the state's median departure in that season.
    """
    logs = np.log(values.dropna()).unstack("state")
    if logs.empty:
        return values * np.nan
    logs = logs.reindex(periods_between(logs.index.min(), logs.index.max())).rename_axis("period")
    monthly = len(logs.index[0]) > 4
    gaps = logs - logs.rolling(13 if monthly else 5, center=True, min_periods=3).median()
    national = gaps.median(axis=1).where(gaps.count(axis=1) >= MIN_STATES, 0)
    gaps = gaps.sub(national, axis=0)
    if monthly:
        seasons = gaps.groupby(gaps.index.str[5:])
        gaps -= seasons.transform("median").where(seasons.transform("count") >= MIN_YEARS, 0)
    return np.exp(gaps.unstack()).reindex(values.index)
