"""What joined `pciv.columns`, and what `Calendar.positions` replaced."""

import pandas as pd

from pciv.algebra.layout import Array
from pciv.calendars.steps import calendar_of, no_calendar
from pciv.columns import earlier_rows, periods_without_neighbour

__all__ = ["calendar_positions", "earlier_rows", "periods_without_neighbour"]


def calendar_positions(labels: pd.Index) -> Array:
    """Whole numbers that differ by one for consecutive periods."""
    if (calendar := calendar_of(labels)) is None:
        raise no_calendar(labels)
    return calendar.positions
