"""Compare a column with a number, a label or a period. A missing value compares as missing."""

import ast
import operator
from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.calendars.spellings import MONTHS_IN, PeriodCounts, _are_years, count_dates, read_periods
from pciv.labels import is_total
from pciv.terms._whole import exact_pair
from pciv.terms.values import Categories, Numbers

Relation = Callable[[Any, Any], Any]
RELATIONS: dict[type, Relation] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_SPELLING_OF_PERIODS = {"M": "%Ym%m", "Q-DEC": "%Yq%q", "Y-DEC": "%Y"}


def compare_numbers(relation: Relation, left: Numbers, right: Numbers) -> Numbers:
    """Values within half a step of their storage are equal, so a float32 0.7 is not below 0.7."""
    if pair := exact_pair(left, right):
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
    is_equality = relation in (operator.eq, operator.ne)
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


def _without_totals(found: Categories) -> Categories:
    """A total's row has no period."""
    kept = np.array([not (isinstance(level, str) and is_total(level)) for level in found.levels])
    if kept.all() or not kept.any():
        return found
    codes = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[found.codes]
    return Categories(codes, tuple(compress(found.levels, kept)))


def _as_periods(labels: pd.Index) -> PeriodCounts | None:
    return read_periods(labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels)


def _periods_after(found: Categories, text: str) -> Array | None:
    """How far each level lies after the period `text`, in the coarser of their two units."""
    levels = pd.Index(found.levels)
    if isinstance(levels, pd.PeriodIndex) and levels.freqstr in _SPELLING_OF_PERIODS:
        # A month is not its first day.
        levels = levels.strftime(_SPELLING_OF_PERIODS[levels.freqstr])
    own, other = _as_periods(levels), read_periods(pd.Index([text]))
    if own is None or other is None:
        return None
    unit = other.unit or "year"
    if not own.unit and other.unit and _are_years(own.ticks):
        own = replace(own, unit="year")
    if own.dates is not None and other.dates is not None:
        unit = "second" if ":" in text else "day"
        return np.asarray(count_dates(own.dates.tz_localize(None), unit)) - count_dates(
            other.dates, unit
        )
    if own.dates is not None and unit in MONTHS_IN:
        return np.asarray(count_dates(own.dates, unit) - other.ticks)
    if own.unit in MONTHS_IN and other.dates is not None:
        return np.asarray(own.ticks - count_dates(other.dates, own.unit))
    if own.unit in MONTHS_IN and unit in MONTHS_IN:
        coarser = max(MONTHS_IN[own.unit], MONTHS_IN[unit])
        months, limit = own.ticks * MONTHS_IN[own.unit], other.ticks * MONTHS_IN[unit]
        return np.asarray(months // coarser - limit // coarser)
    if own.unit == other.unit and (both := read_periods(pd.Index([*found.names(), text]))):
        return np.asarray(both.ticks[:-1] - both.ticks[-1])
    return None


def part_of_date(found: Categories, part: str) -> Numbers:
    """The `year`, `quarter` or `month` of each row's period."""
    found = _without_totals(found)
    reading = _as_periods(pd.Index(found.levels))
    if reading is not None and reading.dates is not None:
        months = count_dates(reading.dates, "month")
    elif reading is not None and MONTHS_IN.get(reading.unit, 99) <= MONTHS_IN[part]:
        months = reading.ticks * MONTHS_IN[reading.unit]
    else:
        raise TypeError(f"values such as {found.names()[:3]} do not tell the {part}")
    return found.where(months // 12 if part == "year" else months % 12 // MONTHS_IN[part] + 1)
