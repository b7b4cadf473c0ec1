"""One calendar for every way of writing periods."""

from pciv.calendars.steps import Calendar, calendar_of, calendar_places, holds_dates, parse_step

__all__ = ["Calendar", "calendar_of", "calendar_places", "holds_dates", "parse_step"]
