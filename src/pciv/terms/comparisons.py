"""Compare a column with a number, a label or a period. A missing value compares as missing."""

import ast
import operator
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.calendars.spellings import MONTHS_IN, PeriodCounts, _are_years, count_dates, read_periods
from pciv.errors import _brief
from pciv.labels import is_total
from pciv.terms.values import Categories, Numbers, level_name

Relation = Callable[[Any, Any], Any]
RELATIONS: dict[type, Relation] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_EQUALITIES = (operator.eq, operator.ne)
_SPELLING_OF_PERIODS = {"M": "%Ym%m", "Q-DEC": "%Yq%q", "Y-DEC": "%Y"}


def compare_numbers(relation: Relation, left: Numbers, right: Numbers) -> Numbers:
    """Values within half a step of their storage are equal, so a float32 0.7 is not below 0.7."""
    if pair := left._exact_pair(right):
        holds = relation(*pair).astype(bool)
    else:
        slack = np.nan_to_num((left.bound() + right.bound()) / 4, posinf=0.0)
        with np.errstate(all="ignore"):
            are_equal = np.abs(left.values - right.values) <= slack
        holds = np.where(are_equal, relation(0, 0), relation(left.values, right.values))
    return Numbers(np.where(np.isnan(left.values) | np.isnan(right.values), np.nan, holds))


def compare_with_text(relation: Relation, found: Categories, text: str, ordered: bool) -> Numbers:
    """Periods compare by the calendar, ordered categories by their order, and labels as equal."""
    names = found.names()
    is_equality = relation in _EQUALITIES
    if not (is_equality and text in names):
        periods = _without_totals(found)
        if (gaps := _periods_after(periods, text)) is not None:
            return periods.where(relation(gaps, 0))
    if is_equality:
        return found.where(np.array([relation(name, text) for name in names]))
    if ordered and text in names:
        return found.where(relation(np.arange(len(names)), names.index(text)))
    raise TypeError(f"values such as {names[:3]} have no order in which {text!r} has a place")


def is_period_among(found: Categories, text: str) -> bool:
    """Whether the levels are periods and the text is one."""
    return _periods_after(_without_totals(found), text) is not None


def _joined(truths: Iterable[Numbers], either: bool) -> Numbers:
    """`or`, or else `and`. A missing operand matters only where the others leave it open."""
    decided: Any = False
    unknown: Any = False
    for truth in truths:
        decided, unknown = decided | (truth.values == either), unknown | np.isnan(truth.values)
    return Numbers(np.where(decided, float(either), np.where(unknown, np.nan, float(not either))))


def _with_base(found: Categories, base: object) -> Categories:
    """A base is a level's name, its code under Stata's labels, or the period that it is."""
    if base is None:
        return found
    text, names = level_name(base), found.names()
    codes = () if isinstance(base, str) else found.stored or found.levels
    matches = [j for j, code in enumerate(codes) if code == base]
    matches = matches or [j for j, name in enumerate(names) if name == text]
    if not matches and is_period_among(found, text):
        each = replace(found, codes=np.arange(len(names)))
        is_base = compare_with_text(operator.eq, each, text, False).values == 1
        matches = np.flatnonzero(is_base).tolist()
    if len(matches) != 1:
        raise ValueError(f"{_brief(text)!r} is not one of its levels, {names[:12]}")
    return replace(found, base=matches[0])


def _without_totals(found: Categories) -> Categories:
    """A total's row has no period."""
    kept = np.array([not (isinstance(level, str) and is_total(level)) for level in found.levels])
    if kept.all() or not kept.any():
        return found
    codes = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[found.codes]
    return Categories(codes, tuple(compress(found.levels, kept)))


def _as_periods(labels: pd.Index) -> PeriodCounts | None:
    return read_periods(labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels)


def _in_months(reading: PeriodCounts) -> tuple[Array, int]:
    """Each period's first month, and the months in a period: 1 for dates, and 0 if unknown."""
    if reading.dates is not None:
        return count_dates(reading.dates, "month"), 1
    length = MONTHS_IN.get(reading.unit, 0)
    return reading.ticks * length, length


def _periods_after(found: Categories, text: str) -> Array | None:
    """How far each level lies after the period `text`, in the coarser of their two units."""
    levels = pd.Index(found.levels)
    if isinstance(levels, pd.PeriodIndex) and levels.freqstr in _SPELLING_OF_PERIODS:
        # A month is not its first day.
        levels = levels.strftime(_SPELLING_OF_PERIODS[levels.freqstr])
    own, other = _as_periods(levels), read_periods(pd.Index([text]))
    if own is None or other is None:
        return None
    if not own.unit and other.unit and _are_years(own.ticks):
        own = replace(own, unit="year")
    if own.dates is not None and other.dates is not None:
        unit = "second" if ":" in text else "day"
        return count_dates(own.dates.tz_localize(None), unit) - count_dates(other.dates, unit)
    months, length = _in_months(own)
    limit, other_length = _in_months(replace(other, unit=other.unit or "year"))
    if length and other_length:
        coarser = max(length, other_length)
        return months // coarser - limit // coarser
    if own.unit == other.unit and (both := read_periods(pd.Index([*found.names(), text]))):
        return both.ticks[:-1] - both.ticks[-1]
    return None


def part_of_date(found: Categories, part: str) -> Numbers:
    """The `year`, `quarter` or `month` of each row's period."""
    found = _without_totals(found)
    reading = _as_periods(pd.Index(found.levels))
    if reading is None or not 0 < _in_months(reading)[1] <= MONTHS_IN[part]:
        raise TypeError(f"values such as {found.names()[:3]} do not tell the {part}")
    months = _in_months(reading)[0]
    return found.where(months // 12 if part == "year" else months % 12 // MONTHS_IN[part] + 1)
