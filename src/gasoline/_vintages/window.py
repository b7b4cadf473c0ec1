"""The first and last period of a vintage, from the ways in which people write them."""

import re

from gasoline.errors import InputError

_SPELLING = re.compile(r"((?:19|20)\d\d)(?:(?:[-/mM](\d\d?)(?:[-/]\d\d?(?:[ T].*)?)?)|(\d\d))?")


def window_of(start: object, end: object, frequency: str) -> tuple[str, str]:
    """Both ends as `YYYY-MM`, or as `YYYY` in an annual vintage. A bare year counts whole."""
    first, last = _month_of(start, "start", 1), _month_of(end, "end", 12)
    if first > last:
        raise InputError(f"the window ends ({end}) before it starts ({start}).")
    if frequency == "monthly":
        return f"{first[0]}-{first[1]:02}", f"{last[0]}-{last[1]:02}"
    if (first[1], last[1]) != (1, 12):
        raise InputError(f"an annual window holds whole years, and {start} to {end} does not.")
    return str(first[0]), str(last[0])


def _month_of(typed: object, key: str, default_month: int) -> tuple[int, int]:
    parts = _SPELLING.fullmatch(str(typed).strip())
    month = int(parts[2] or parts[3] or default_month) if parts else 0
    if parts is None or not 1 <= month <= 12:
        raise InputError(
            f"`window.{key}` is {typed!r}. Write a month as 2001-01 and a year as 2001, "
            "between 1900 and 2099."
        )
    return int(parts[1]), month
