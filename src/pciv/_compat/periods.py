"""What `Calendar.positions` replaced."""

import pandas as pd

from pciv.algebra.layout import Array
from pciv.calendars.steps import calendar_of, no_calendar


def calendar_positions(labels: pd.Index) -> Array:
    """Whole numbers that differ by one for consecutive periods."""
    if (calendar := calendar_of(labels)) is None:
        raise no_calendar(labels)
    return calendar.positions
