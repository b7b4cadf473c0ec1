"""The rule folder: federal rates, corrections, dated changes, variable rates and sales taxes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from pathlib import Path
from typing import TypeVar

from gasoline._vintages.documents import read_document
from gasoline.errors import InputError
from gasoline.taxes.rule_rows import READING_KEYS, Citation, Row, read_rows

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
class FederalRate:
    """The federal tax from `day` on."""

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
    return DatedChange(
        row.state(),
        row.day("date"),
        row.rate("rate") or row.required("rate"),
        row.choice("kind", CHANGE_KINDS),
        row.number("fixed_change"),
        row.citation(),
    )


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
