"""Read the rows of a rule table, and check each cell so that an error can name its line."""

import datetime
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.states import postal_code
from pciv.errors import PCIVError
from pciv.reading import origin_of, read_table

NUMBERS = (
    *("rate", "reported", "shift", "fixed_rate", "fixed_change", "percent", "base_cap"),
    *("first_year", "last_year", "reset_month"),
)
OPTIONAL = ("reset_month",)
DATES = ("date", "start", "end")
READING_KEYS = ("date_order", "decimal", "encoding", "delimiter")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Citation:
    """Where a rule stands, why it is there, and whether a document was opened for it."""

    place: str
    reason: str
    source: str
    verified: bool

    def error(self, cause: str) -> InputError:
        """An error that starts with the rule's file and line."""
        return InputError(f"{self.place}: {cause}")


@dataclass(frozen=True)
class Row:
    """One line of a rule table. Empty cells are absent from `cells`."""

    place: str
    cells: dict[str, Any]

    def error(self, cause: str) -> InputError:
        """An error that starts with the row's file and line."""
        return InputError(f"{self.place}: {cause}")

    def required(self, column: str) -> Any:
        """The cell, which may not be empty."""
        if column not in self.cells:
            raise self.error(f"`{column}` is empty.")
        return self.cells[column]

    def citation(self) -> Citation:
        """The row's reason, source and `verified` mark."""
        verified = _TRUTH[self.choice("verified", list(_TRUTH))]
        return Citation(self.place, self.cells.get("reason", ""), self.required("source"), verified)

    def state(self) -> str:
        """The postal code."""
        if (state := postal_code(self.required("state"))) is None:
            raise self.error(f"{self.cells['state']!r} is not one of the 50 states or DC.")
        return state

    def choice(self, column: str, choices: Sequence[str]) -> str:
        """One of `choices`, whatever its letter case, spaces and hyphens."""
        typed = str(self.required(column))
        for choice in choices:
            if _letters(choice) == _letters(typed):
                return choice
        raise self.error(f"`{column}` is {typed!r}, and must be one of {', '.join(choices)}.")

    def day(self, column: str, default: datetime.date | None = None) -> datetime.date:
        """A whole date. An empty cell gives `default`, if there is one."""
        if default and column not in self.cells:
            return default
        if len(text := self.required(column)) != len("2010-07-01"):
            raise self.error(f"`{column}` is {text}. Write the day too, as in 2010-07-01.")
        return datetime.date.fromisoformat(text)

    def span(self) -> tuple[datetime.date, datetime.date]:
        """The first and the last day. An empty one is open."""
        start, end = self.day("start", datetime.date.min), self.day("end", datetime.date.max)
        if end < start:
            raise self.error(f"the rule ends ({end}) before it starts ({start}).")
        return start, end

    def year(self, column: str) -> int:
        """A year of four digits."""
        year = self.required(column)
        if year != int(year) or not 1900 <= year <= 2099:
            raise self.error(f"`{column}` is {year:g}, which is not a year.")
        return int(year)

    def number(self, column: str, low: float = -math.inf, high: float = math.inf) -> float | None:
        """A number between `low` and `high`, or None."""
        number: float | None = self.cells.get(column)
        if number is not None and not low <= number <= high:
            raise self.error(f"`{column}` is {number:g}, and must lie from {low:g} to {high:g}.")
        return number

    def rate(self, column: str) -> float | None:
        """A tax in cents a gallon, or None."""
        rate: float | None = self.cells.get(column)
        if rate is not None and (fault := rate_fault(rate)):
            raise self.error(f"`{column}` is {rate:g}, {fault}")
        return rate


def rate_fault(cents: float) -> str | None:
    """Why this cannot be a whole gasoline tax in cents a gallon; None if it can."""
    if cents < 0:
        return "and a tax cannot be negative."
    if 0 < cents < 1:
        return "which looks like dollars. Rates are in cents a gallon."
    if cents > 200:
        return "which is too high for cents a gallon."
    return None


def read_rows(path: Path, columns: Sequence[str], **reading: Any) -> Iterator[Row]:
    """The rows of a table that must have `columns` but for the optional ones, and may have more.

    `reading` holds those of READING_KEYS that the folder's rules.yaml sets.
    """
    read = partial(
        read_table,
        path,
        [name for name in columns if name not in OPTIONAL],
        numeric=[name for name in columns if name in NUMBERS],
        dates=[name for name in columns if name in DATES],
        text=[name for name in columns if name not in NUMBERS + DATES],
        others=False,
        **reading,
    )
    try:
        table = read()
    except PCIVError as error:
        if "`date_order`" not in str(error) or (table := _in_evident_order(read)) is None:
            raise type(error)(_with_advice_that_works(str(error))) from None
    # The place goes into the ledger and the audit, which must be the same on every system.
    origin = replace(origin_of(table), path=path.as_posix())
    for line, cells in zip(table.index, table.to_dict("records"), strict=True):
        yield Row(origin.at(line), {k: cell for k, cell in cells.items() if pd.notna(cell)})


def _in_evident_order(read: Callable[..., pd.DataFrame]) -> pd.DataFrame | None:
    """Taxes change on the first of a month, which tells 7/1/1956 from 1/7/1956.

    One such date could be the seventh of January, so it takes two, and most of the table's.
    """
    firsts = {}
    for order in ("mdy", "dmy"):
        with suppress(PCIVError):
            table = read(date_order=order)
            days = table[table.columns.intersection(["date", "start"])].stack().dropna()
            firsts[order] = int(days.str.endswith("-01").sum()), len(days), table
    if len(firsts) == 1:
        return next(iter(firsts.values()))[2]
    if not firsts:
        return None
    (fewer, _, _), (more, count, table) = sorted(firsts.values(), key=lambda found: found[0])
    return table if more >= fewer + 2 and 2 * more > count else None


def _with_advice_that_works(message: str) -> str:
    """The reader advises its own options, of which a folder of rules has only some."""
    keys = "|".join(READING_KEYS)
    message = re.sub(rf"the option `({keys})`", r"`\1` in rules.yaml", message)
    return re.sub(r", or [^.]*the option `\w+`", "", message)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
