"""Read the usual spellings of years, quarters, months and days as ISO text."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pciv.errors import DataError, FileFormatError
from pciv.reading.cells import TextColumn, among, rewritten

DATE_ORDERS = ("mdy", "dmy", "ymd")

# Not `calendar.month_name`, which follows the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS, 1) for length in (3, 4, len(name))
}
_TIME_OF_DAY = re.compile(
    r"[t ]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?(\d\d)?)?$"
)
_PARTS = {
    "Y": r"(?P<year>[12]\d{3})",
    "y": r"(?P<year>[12]\d{3}|\d\d)",
    "M": r"(?P<month>\d\d?)",
    "N": r"(?P<month>[a-z]{3,9})\.?",
    "D": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "Q": r"(?P<quarter>[1-4])",
    "_": r"[-/.,:_' ]*",
    "~": r"[-/., ]+",
}
_SPELLINGS = [
    re.compile("".join(_PARTS.get(letter, letter) for letter in spelling))
    for spelling in (
        *("Y", "Y~M~D", "Y[-/ ]M", "Y_mM", "M[-/. ]Y", "Y_q_Q", "qQ_y", "Qq_y"),
        *("N_y", "Y_N", "D_N_y", "N_D~y", "Y_N_D", r"Y(?=\d\d$)M", r"Y(?=\d\d\d\d$)MD"),
    )
]
_THREE_NUMBERS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
# Day counts of 1970 to 2099. Smaller ones could as well be Stata's, which start in 1960.
_SPREADSHEET_DAYS = range(25569, 73051)
_SPREADSHEET_DAY_ZERO = datetime.date(1899, 12, 30)


def to_dates(column: TextColumn, missing: list[str], order: str | None) -> pa.ChunkedArray:
    """`YYYY`, `YYYY-Qn`, `YYYY-MM` or `YYYY-MM-DD`, as precise as each cell is; null if missing."""
    values = [value for value in column.distinct.to_pylist() if value not in missing]
    order = order or _order_shown(column, values)
    dates = {value: iso_date(value, order) for value in values}
    if unread := [value for value, date in dates.items() if date is None]:
        by_order = f" in the order {order}" if _THREE_NUMBERS.fullmatch(_plain(unread[0])) else ""
        raise DataError(
            f"{column.quote(among(column.text, unread))}, which is not a date{by_order}. "
            "Write it as 2024-01-31, 2024-01, 2024-Q1 or 2024."
        )
    return rewritten(column.text, dates.get)


def in_known_order(column: TextColumn, missing: list[str], order: str | None) -> pa.ChunkedArray:
    """The cells as written, once it is known whether the day or the month comes first.

    Only the reader learns of `order`, so under it dates like 01/02/2024 become ISO text.
    """
    values = [value for value in column.distinct.to_pylist() if value not in missing]
    if order is None:
        _order_shown(column, values)
    elif any(_THREE_NUMBERS.fullmatch(_plain(value)) for value in values):
        return to_dates(column, missing, order)
    return column.text


def check_one_precision(column: TextColumn, dates: pa.ChunkedArray) -> None:
    """Refuse a mix such as 2001-01 and 2001-01-01, which would count as different periods."""
    lengths = pc.fill_null(pc.binary_length(dates), 0).to_numpy()
    if lengths.any():
        usual = np.bincount(lengths[lengths > 0]).argmax()
        if (odd := (lengths > 0) & (lengths != usual)).any():
            example = dates[int(np.argmax(lengths == usual))].as_py()
            raise DataError(
                f"{column.quote(odd)}, but most periods are as precise as {example}. Write them "
                "all alike, and delete rows that total several periods."
            )


def iso_date(value: str, order: str) -> str | None:
    """A year, quarter, month or day as ISO text of the same precision; None if it is no date.

    Args:
        value: The date as written.
        order: `mdy`, `dmy` or `ymd`, which settles dates like 01/02/2024.

    Examples:
        >>> iso_date("Sep 2001", "mdy"), iso_date("01/02/2024", "dmy")
        ('2001-09', '2024-02-01')
    """
    text = _plain(value)
    if three := _THREE_NUMBERS.fullmatch(text):
        parts = dict(zip(order, three.group(1, 3, 4), strict=True))
        return _iso(year=parts["y"], month=parts["m"], day=parts["d"])
    if re.fullmatch(r"\d{5}", text) and int(text) in _SPREADSHEET_DAYS:
        return str(_SPREADSHEET_DAY_ZERO + datetime.timedelta(int(text)))
    found = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    return _iso(**found.groupdict()) if found else None


def _plain(value: str) -> str:
    text = _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", value).lower())
    return re.sub(r"^(\d+)\.0+$", r"\1", text)


def _iso(year: str, month: str = "", day: str = "", quarter: str = "") -> str | None:
    full_year = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 50 else 2000)
    if not month:
        return f"{full_year}-Q{quarter}" if quarter else str(full_year)
    number = int(month) if month.isdigit() else _MONTH_NUMBERS.get(month, 0)
    try:
        date = datetime.date(full_year, number, int(day or 1))
    except ValueError:
        return None
    return str(date) if day else str(date)[:7]


def _order_shown(column: TextColumn, values: Iterable[str]) -> str:
    """Whether the day or the month comes first, where the column's own values tell."""
    found = {value: _THREE_NUMBERS.fullmatch(_plain(value)) for value in values}
    parts = {value: (int(m[1]), int(m[3]), m[4], m[2]) for value, m in found.items() if m}
    day_first = sum(first > 12 for first, *_ in parts.values())
    month_first = sum(second > 12 for _, second, *_ in parts.values())
    if day_first or month_first:
        return "dmy" if day_first > month_first else "mdy"
    doubtful = [value for value, (first, second, *_) in parts.items() if first != second]
    if not doubtful:
        return "mdy"
    firsts, seconds, years, separators = map(set, zip(*parts.values(), strict=True))
    # The first of every month or quarter, over years, is no series of early Januaries.
    calendars = (set(range(1, 13)), {1, 4, 7, 10})
    if len(years) > 1 and seconds == {1} and firsts in calendars:
        return "mdy"
    if separators == {"."} or (len(years) > 1 and firsts == {1} and seconds in calendars):
        return "dmy"
    raise FileFormatError(
        f"{column.quote(among(column.text, doubtful))}, which may have the month or the day "
        "first, and no other date tells which. Write dates as 2024-01-31, or set the option "
        "`date_order` to mdy or dmy."
    )
