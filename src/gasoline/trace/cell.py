"""One state and period of a vintage, with its rows of the saved files."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gasoline._vintages.definition import Vintage
from gasoline.auditing.freshness import processed
from gasoline.auditing.rebuild import Rebuilder, read_saved
from gasoline.errors import InputError
from gasoline.states import STATES, postal_code
from gasoline.suggestions import suggestion
from pciv.reading import iso_date


@dataclass(frozen=True)
class Cell:
    """`period` is a month or a year, as the vintage's periods are."""

    vintage: Vintage
    state: str
    period: str
    rebuilder: Rebuilder

    def path(self, name: str) -> Path:
        return processed(self.vintage, f"{name}.csv")

    def state_rows(self, name: str) -> pd.DataFrame:
        table = read_saved(self.path(name))
        return table[table["state"] == self.state]

    def rows(self, name: str) -> pd.DataFrame:
        rows = self.state_rows(name)
        return rows[rows["period"] == self.period]

    def audit(self) -> pd.DataFrame:
        """The audit's rows about this cell. An empty state or period stands for all."""
        rows = read_saved(self.path("audit"))
        own = rows["state"].fillna(self.state) == self.state
        return rows[own & (rows["period"].fillna(self.period) == self.period)]

    def tidy_rows(self, role: str) -> pd.DataFrame:
        """A source's rows that overlap the period: its months, or the year that holds it."""
        if role not in self.vintage.sources:
            return pd.DataFrame()
        rows = self.rebuilder.tidy(self.vintage.sources[role])
        rows = rows[rows["period"].str.startswith(self.period[:4])]
        if "state" in rows:
            rows = rows[rows["state"] == self.state]
        own = pd.Period(self.period)
        spans = map(pd.Period, rows["period"])
        overlaps = [p.start_time <= own.end_time and own.start_time <= p.end_time for p in spans]
        return rows.loc[overlaps]


def state_named(typed: str) -> str:
    """The postal code of what the user typed."""
    if (state := postal_code(typed)) is None:
        hint = suggestion(typed, (known.name.casefold() for known in STATES.values()))
        raise InputError(
            f"{typed!r} is not one of the 50 states or DC. Give a name, a postal code or a FIPS "
            f"code, such as Ohio, OH or 39. {hint if hint.endswith('?') else ''}".strip()
        )
    return state


def period_named(typed: str, vintage: Vintage) -> str:
    """The vintage's period that holds the month, day or year that the user typed."""
    readings = {iso_date(typed.strip(), order) for order in ("mdy", "dmy")} - {None}
    periods = {str(date)[: len(vintage.start)] for date in readings if "Q" not in str(date)}
    example = f"Write it as {vintage.start}."
    if len(periods) != 1:
        fault = "can be read in two ways" if periods else "is not a month or a year"
        raise InputError(f"{typed!r} {fault}. {example}")
    if len(period := periods.pop()) < len(vintage.start):
        raise InputError(f"{vintage.name} is monthly, so {typed!r} needs a month. {example}")
    if not vintage.start <= period <= vintage.end:
        raise InputError(
            f"{period} is outside the window of {vintage.name}, {vintage.start} to {vintage.end}."
        )
    return period
