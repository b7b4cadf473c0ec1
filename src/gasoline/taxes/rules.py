"""The rule folder: federal rates, corrections, dated changes, variable rates and sales taxes.

Each cell is checked as it is read, so that an error can name its line.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from gasoline._vintages.documents import read_document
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
SCHEMA = Path(__file__).with_name("rules.schema.yaml")
CHANGE_KINDS = ("legislated", "indexed", "price_linked")
CORRECTION_KINDS = ("reclassification", "rounding", "source_error")
BASES = ("price", "price+federal", "price+federal+state")
_CITED = ("reason", "source", "verified")
COLUMNS = {
    "federal.csv": ("date", "rate", "source", "verified"),
    "corrections.csv": (
        *("state", "first_year", "last_year", "reported", "rate", "shift", "kind"),
        *_CITED,
    ),
    "changes.csv": ("state", "date", "rate", "kind", "fixed_change", *_CITED),
    "variable_rates.csv": ("state", "start", "end", "kind", "fixed_rate", "reset_month", *_CITED),
    "ad_valorem.csv": ("state", "start", "end", "percent", "base", "base_cap", *_CITED),
}


@dataclass(frozen=True)
class Citation:
    """Where a rule stands, why it is there, and whether a document was opened for it."""

    place: str
    reason: str
    source: str
    verified: bool

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


@dataclass(frozen=True)
class Row:
    """One line of a rule table. Empty cells are absent from `cells`."""

    place: str
    cells: dict[str, Any]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def required(self, column: str) -> Any:
        if column not in self.cells:
            raise self.error(f"`{column}` is empty.")
        return self.cells[column]

    def citation(self) -> Citation:
        verified = _TRUTH[self.choice("verified", list(_TRUTH))]
        return Citation(self.place, self.cells.get("reason", ""), self.required("source"), verified)

    def state(self) -> str:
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

    def day(self, column: str, default: date | None = None) -> date:
        """A whole date. An empty cell gives `default`, if there is one."""
        if default and column not in self.cells:
            return default
        if len(text := self.required(column)) != len("2010-07-01"):
            raise self.error(f"`{column}` is {text}. Write the day too, as in 2010-07-01.")
        return date.fromisoformat(text)

    def span(self) -> tuple[date, date]:
        """The first and the last day. An empty one is open."""
        start, end = self.day("start", date.min), self.day("end", date.max)
        if end < start:
            raise self.error(f"the rule ends ({end}) before it starts ({start}).")
        return start, end

    def year(self, column: str) -> int:
        year = self.required(column)
        if year != int(year) or not 1900 <= year <= 2099:
            raise self.error(f"`{column}` is {year:g}, which is not a year.")
        return int(year)

    def number(self, column: str, low: float = -math.inf, high: float = math.inf) -> float | None:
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
            # The reader advises its own options, of which a folder of rules has only some.
            keys = "|".join(READING_KEYS)
            message = re.sub(rf"the option `({keys})`", r"`\1` in rules.yaml", str(error))
            raise type(error)(re.sub(r", or [^.]*the option `\w+`", "", message)) from None
    # The place goes into the ledger and the audit, which must be the same on every system.
    origin = replace(origin_of(table), path=path.as_posix())
    for line, cells in zip(table.index, table.to_dict("records"), strict=True):
        yield Row(origin.at(line), {k: cell for k, cell in cells.items() if pd.notna(cell)})


def _in_evident_order(read: Callable[..., pd.DataFrame]) -> pd.DataFrame | None:
    """Taxes change on the first of a month, which tells 7/1/1956 from 1/7/1956.

    One such date could be the seventh of January, so it takes two, and most of the table's.
    """
    readings = []
    for order in ("mdy", "dmy"):
        with suppress(PCIVError):
            table = read(date_order=order)
            days = table[table.columns.intersection(["date", "start"])].stack().dropna()
            readings.append((int(days.str.endswith("-01").sum()), len(days), table))
    if len(readings) < 2:
        return readings[0][2] if readings else None
    (fewer, _, _), (more, count, table) = sorted(readings, key=lambda found: found[0])
    return table if more >= fewer + 2 and 2 * more > count else None


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


@dataclass(frozen=True)
class FederalRate:
    day: date
    rate: float
    citation: Citation


@dataclass(frozen=True)
class Correction:
    """How to read a state's reports of some years: as `rate`, plus `shift`, or not at all."""

    state: str
    years: range
    reported: float | None
    rate: float | None
    shift: float | None
    kind: str
    citation: Citation


@dataclass(frozen=True)
class DatedChange:
    """The rate became `rate` on `day`. `fixed_change` is the part that enters the instrument."""

    state: str
    day: date
    rate: float
    kind: str
    fixed_change: float | None
    citation: Citation


@dataclass(frozen=True)
class VariableRate:
    """The kind of a state's changes in a span. `fixed_rate` is the unlinked part at its start.

    An undated change in the span is put on the first of `reset_month`.
    """

    state: str
    start: date
    end: date
    kind: str
    fixed_rate: float | None
    reset_month: int | None
    citation: Citation


@dataclass(frozen=True)
class AdValorem:
    """A percentage of `base`, up to `base_cap` cents. No percent means the general sales tax."""

    state: str
    start: date
    end: date
    percent: float | None
    base: str
    base_cap: float | None
    citation: Citation


@dataclass(frozen=True)
class Rules:
    """One folder of rules. `checked_through` is the last year for which they were reviewed."""

    federal: Sequence[FederalRate] = ()
    corrections: Sequence[Correction] = ()
    changes: Sequence[DatedChange] = ()
    variable_rates: Sequence[VariableRate] = ()
    ad_valorem: Sequence[AdValorem] = ()
    checked_through: int | None = None


Rule = TypeVar("Rule", FederalRate, Correction, DatedChange, VariableRate, AdValorem)


def load_rules(folder: Path, schema: Path = SCHEMA) -> Rules:
    """Read a rule folder, and refuse rows that contradict one another."""
    settings = read_document(folder / "rules.yaml", schema)
    reading = {key: settings[key] for key in READING_KEYS if key in settings}

    def read(name: str, build: Callable[[Row], Rule]) -> list[Rule]:
        return [build(row) for row in read_rows(folder / name, COLUMNS[name], **reading)]

    rules = Rules(
        sorted(read("federal.csv", _federal_rate), key=lambda rule: rule.day),
        read("corrections.csv", _correction),
        read("changes.csv", _dated_change),
        read("variable_rates.csv", _variable_rate),
        read("ad_valorem.csv", _ad_valorem),
        settings.get("checked_through"),
    )
    if not rules.federal:
        raise InputError(f"{folder / 'federal.csv'} has no rows. It needs the federal rate.")
    _refuse_pairs(rules.federal, lambda a, b: a.day == b.day, "both give a rate for one day")
    _refuse_pairs(
        rules.changes,
        lambda a, b: (a.state, a.day) == (b.state, b.day),
        "both give the state's rate for one day",
    )
    _refuse_pairs(rules.variable_rates, _overlap, "their days overlap")
    _refuse_pairs(rules.ad_valorem, _overlap, "their days overlap")
    return rules


def _federal_rate(row: Row) -> FederalRate:
    return FederalRate(row.day("date"), row.rate("rate") or row.required("rate"), row.citation())


def _correction(row: Row) -> Correction:
    first = row.year("first_year")
    years = range(first, (row.year("last_year") if "last_year" in row.cells else first) + 1)
    if not years:
        raise row.error("`last_year` is before `first_year`.")
    rate, shift = row.rate("rate"), row.number("shift")
    if rate is not None and shift is not None:
        raise row.error("give `rate` or `shift`, not both.")
    kind = row.choice("kind", CORRECTION_KINDS)
    return Correction(row.state(), years, row.number("reported"), rate, shift, kind, row.citation())


def _dated_change(row: Row) -> DatedChange:
    state, day, rate = row.state(), row.day("date"), row.rate("rate") or row.required("rate")
    kind = row.choice("kind", CHANGE_KINDS)
    return DatedChange(state, day, rate, kind, row.number("fixed_change"), row.citation())


def _variable_rate(row: Row) -> VariableRate:
    kind, fixed_rate = row.choice("kind", CHANGE_KINDS), row.rate("fixed_rate")
    if fixed_rate is not None and kind != "price_linked":
        raise row.error(f"`fixed_rate` belongs to a price_linked rule, and this one is {kind}.")
    if (month := row.number("reset_month")) not in (None, *range(1, 13)):
        raise row.error(f"`reset_month` is {month:g}, which is not a month from 1 to 12.")
    reset_month = int(month) if month else None
    return VariableRate(row.state(), *row.span(), kind, fixed_rate, reset_month, row.citation())


def _ad_valorem(row: Row) -> AdValorem:
    percent, cap = row.number("percent", 0, 50), row.number("base_cap", 0)
    if percent and percent < 0.2:
        raise row.error(f"`percent` is {percent:g}, which looks like a fraction. Write 6 for 6%.")
    if cap is not None and cap < 20:
        raise row.error(f"`base_cap` is {cap:g}, which looks like dollars. It is in cents.")
    base = row.choice("base", BASES)
    return AdValorem(row.state(), *row.span(), percent, base, cap, row.citation())


def _overlap(a: VariableRate | AdValorem, b: VariableRate | AdValorem) -> bool:
    return a.state == b.state and a.start <= b.end and b.start <= a.end


def _refuse_pairs(rules: Iterable[Rule], clash: Callable[[Rule, Rule], bool], cause: str) -> None:
    for earlier, later in combinations(rules, 2):
        if clash(earlier, later):
            raise later.citation.error(f"this row contradicts {earlier.citation.place}: {cause}.")
