"""Periods as numbers, for trends and arithmetic."""

import pandas as pd

from pciv.algebra.layout import Array
from pciv.calendars.spellings import MONTHS_IN, SECONDS_IN, read_periods
from pciv.calendars.steps import parse_step

_SECONDS_FROM_1960_TO_1970 = 3653 * SECONDS_IN["day"]
# The count of each unit at the start of 1960, from which Stata counts. Weeks start there already.
_COUNT_IN_1960 = {
    **{unit: 1960 * 12 // MONTHS_IN[unit] for unit in ("half-year", "quarter", "month")},
    **{
        unit: -_SECONDS_FROM_1960_TO_1970 // SECONDS_IN[unit]
        for unit in ("day", "hour", "minute", "second")
    },
}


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
