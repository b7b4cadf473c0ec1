"""Place periods on a calendar and find its step, so that no lag crosses a gap."""

import datetime
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from numbers import Real

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.calendars.spellings import MONTHS_IN, SECONDS_IN, PeriodCounts, count_dates, read_periods
from pciv.errors import CalendarError, SpecificationError

CONSECUTIVE = "consecutive"
_IN_STEPS = "in declared steps"
_UNITS = {
    alias: unit
    for unit, aliases in {
        "year": "y a ys ye yearly annual",
        "half-year": "halfyear half-yearly halfyearly half semester semiannual",
        "quarter": "q qs qe quarterly",
        "month": "m ms me monthly",
        "week": "w weekly",
        "day": "d daily",
        "business day": "b weekday",
        "hour": "h hourly",
        "minute": "min",
        "second": "s",
        CONSECUTIVE: "",
    }.items()
    for alias in (unit, f"{unit}s", *aliases.split())
}
# The count of each unit at the start of 1960, from which Stata counts. Weeks start there already.
_COUNT_IN_1960 = {
    unit: int(count_dates(pd.DatetimeIndex(["1960"]), unit)[0])
    for unit in ("half-year", "quarter", "month", "day", "hour", "minute", "second")
}


@dataclass(frozen=True)
class Calendar:
    """Each period's count of some unit, and how many of them lie between consecutive periods."""

    ticks: Array
    step: int
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def positions(self) -> Array:
        """Whole numbers from 0 that differ by one for consecutive periods."""
        return (self.ticks - self.ticks.min()) // self.step


def parse_step(time_step: object) -> tuple[float, str]:
    """A count and a unit, which is empty for a bare number: `"3 months"` gives (3, "month")."""
    count, unit = 0.0, ""
    if isinstance(time_step, datetime.timedelta):
        seconds = time_step.total_seconds()
        unit = next((unit for unit, size in SECONDS_IN.items() if seconds % size == 0), "second")
        count = seconds / SECONDS_IN[unit]
    elif isinstance(time_step, Real) and not isinstance(time_step, bool):
        count = float(time_step)
    elif isinstance(time_step, str):
        found = re.fullmatch(r"(\d*\.?\d+)? *([a-z -]*)", time_step.strip().lower())
        if found and (found[2] in _UNITS or (found[1] and not found[2])):
            count, unit = float(found[1] or 1), _UNITS.get(found[2], "")
    if not 0 < count < 1e15 or (unit and count % 1):
        raise SpecificationError(
            f"time_step is {time_step!r}. Give a positive number, a unit such as 'quarter' or "
            f"'2 years', or {CONSECUTIVE!r}."
        )
    return count, unit


def calendar_of(labels: pd.Index, time_step: object = None) -> Calendar | None:
    """The calendar of distinct, sorted periods; None if they have none and no step is declared.

    Without `time_step`, the step is the greatest common divisor of the gaps, so years five apart
    are consecutive if all are. A `pandas.Period` has a step of its own.
    """
    step = None if time_step is None else parse_step(time_step)
    if isinstance(labels, pd.CategoricalIndex) or len(labels) > 10_000:
        return _calendar(labels, step)
    is_typed = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex)
    values = tuple((labels.asi8 if is_typed else labels).tolist())
    return _remembered(_Periods((labels.name, labels.dtype, values), labels), step)


def calendar_places(labels: pd.Index, time_step: object = None) -> Array | None:
    """Each period's place on the calendar, as a float; None if the labels have no calendar.

    As in Stata, a year or a plain count is its own number, and shorter periods count from 0 at
    the start of 1960. Dates count in the longest unit that tells them apart. Ordered names count
    from 0. `time_step` only settles what codes such as 200101 to 200104 count.

    Examples:
        >>> calendar_places(pd.Index(["2000-12", "2001-01", "2001-03"]))
        array([491., 492., 494.])
    """
    if isinstance(labels, pd.CategoricalIndex):
        places = calendar_places(pd.Index(labels.tolist()), time_step)
        return labels.codes.astype(float) if places is None and labels.ordered else places
    unit = "" if time_step is None else parse_step(time_step)[1]
    if isinstance(labels, pd.PeriodIndex):
        is_quarterly = "Q" in labels.freqstr
        labels = labels.strftime("%FQ%q") if is_quarterly else labels.to_timestamp()
    if (counts := read_periods(labels, "" if unit == "consecutive" else unit)) is None:
        return labels.to_numpy(float) if labels.dtype.kind == "f" else None
    return (counts.ticks - _COUNT_IN_1960.get(counts.unit, 0)).astype(float)


def holds_dates(column: pd.Series) -> bool:
    """Whether the column's own type says that it holds dates or periods."""
    if isinstance(column.dtype, pd.PeriodDtype) or column.dtype.kind == "M":
        return True
    kinds = ("date", "datetime", "period")
    return column.dtype == object and pd.api.types.infer_dtype(column) in kinds


def no_calendar(labels: pd.Index) -> CalendarError:
    """The error for labels of which `calendar_of` makes nothing."""
    shown = ", ".join(repr(str(label)) for label in labels[[0, len(labels) // 2, -1]].unique())
    return CalendarError(
        f"Column {labels.name!r} has periods such as {shown}, which have no calendar order. Write "
        "all alike, as whole numbers, 2001-03-31, 2001-03 or 2001Q1, or as an ordered category."
    )


@dataclass(frozen=True)
class _Periods:
    """Labels as a cache's key: reading them would cost a small fit a tenth of its time."""

    key: tuple[object, ...]
    labels: pd.Index = field(compare=False)


@lru_cache(maxsize=16)
def _remembered(periods: _Periods, step: tuple[float, str] | None) -> Calendar | None:
    return _calendar(periods.labels, step)


def _calendar(labels: pd.Index, step: tuple[float, str] | None) -> Calendar | None:
    count, unit = step or (0.0, "")
    if isinstance(labels, pd.PeriodIndex) and not step:
        return Calendar(labels.asi8, labels.freq.n)
    reading = _read(labels, count, unit)
    if reading is None:
        if step:
            raise no_calendar(labels)
        return None
    ticks, name = reading.ticks, labels.name
    if unit == CONSECUTIVE:
        ticks = np.unique(ticks, return_inverse=True)[1]
    elif unit and reading.dates is not None:
        ticks = count_dates(reading.dates, unit)
    elif unit and reading.unit:
        sizes = MONTHS_IN if unit in MONTHS_IN else SECONDS_IN
        count *= sizes.get(unit, np.nan) / sizes.get(reading.unit, np.nan)
    elif reading.assumed == _IN_STEPS:
        count = 1
    if step and count % 1 != 0:
        raise CalendarError(
            f"Column {name!r} counts {reading.unit or 'whole number'}s, and time_step is not a "
            "whole number of them."
        )
    if (repeated := pd.Index(ticks).duplicated(keep=False)).any():
        same = [str(label) for label in labels[ticks == ticks[repeated][0]][:3]]
        fault = "has several periods in one time_step" if unit else "spells one period two ways"
        raise CalendarError(f"Column {name!r} {fault}: {same}.")
    if step:
        return Calendar(ticks, int(count))
    return _with_inferred_step(reading, name)


def _read(labels: pd.Index, count: float, unit: str) -> PeriodCounts | None:
    if isinstance(labels, pd.CategoricalIndex):
        reading = _read(pd.Index(labels.tolist()), count, unit)
        if reading is None and labels.ordered:
            codes = labels.codes.astype(np.int64)
            return PeriodCounts(codes, "category", assumed="in the order of its categories")
        return reading
    if isinstance(labels, pd.PeriodIndex):
        return read_periods(labels.to_timestamp()) if unit else PeriodCounts(labels.asi8)
    if labels.dtype.kind == "f" and (values := labels.to_numpy(dtype=float)).size:
        if unit == CONSECUTIVE:
            return PeriodCounts(values)
        if count % 1:
            steps = (values - values.min()) / count
            if np.abs(steps - np.rint(steps)).max() < 0.02:
                return PeriodCounts(np.rint(steps).astype(np.int64), assumed=_IN_STEPS)
    reading = read_periods(labels, "" if unit == CONSECUTIVE else unit)
    is_years = reading and not reading.unit and 1700 <= reading.ticks.min() <= 2200
    return replace(reading, unit="year") if reading and is_years and unit in MONTHS_IN else reading


def _with_inferred_step(reading: PeriodCounts, name: object) -> Calendar:
    ticks = reading.ticks
    step = max(int(np.gcd.reduce(ticks - ticks.min())), 1)
    if reading.unit == "category":
        step = 1
    if reading.rival:
        doubt = (
            f"{name!r} was read {reading.assumed}. If it counts {reading.rival}s, "
            f"set time_step={reading.rival!r}."
        )
        return Calendar(ticks, step, warnings=(doubt,))
    notes = [f"{name!r} was read {reading.assumed}."] if reading.assumed else []
    if step > 1:
        length = f"{step} {reading.unit}s" if reading.unit else str(step)
        notes.append(f"Periods of {name!r} that lie {length} apart count as consecutive.")
    return Calendar(ticks, step, tuple(notes))
