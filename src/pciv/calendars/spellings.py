"""Read the ways in which people, pandas and Stata write periods, as counts of one unit."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.errors import PCIVError

MONTHS_IN = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
SECONDS_IN = {"week": 604_800, "day": 86_400, "hour": 3_600, "minute": 60, "second": 1}

_MONDAY_BEFORE_1960 = np.datetime64("1959-12-28")
_YEAR, _GAP = r"(?P<year>\d{4})", r"[-/.:_ ]?"
_YEAR_AND_PART = [
    (re.compile(pattern), unit)
    for pattern, unit in (
        (rf"{_YEAR}[-/](?P<part>0[1-9]|1[0-2])", "month"),
        (rf"{_YEAR}{_GAP}m(?P<part>0?[1-9]|1[0-2])", "month"),
        (rf"{_YEAR}{_GAP}[qt]0?(?P<part>[1-4])", "quarter"),
        (rf"[qt](?P<part>[1-4]){_GAP}{_YEAR}", "quarter"),
        (rf"{_YEAR}{_GAP}[hs]0?(?P<part>[12])", "half-year"),
        (rf"[hs](?P<part>[12]){_GAP}{_YEAR}", "half-year"),
        (rf"{_YEAR}{_GAP}w(?P<part>0?[1-9]|[1-4]\d|5[0-3])", "week"),
        (rf"{_YEAR}[-/:_ ](?P<part>0?[1-9]|[1-4]\d|5[0-3])", ""),
    )
]
_SPAN_OF_YEARS = re.compile(r"(?:fy ?)?(\d{4}) ?[-/\u2013] ?(\d{4}|\d\d)")
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d([ t].*)?")
_NUMBERED = re.compile(r"(\D*)(\d{1,15})(?:st|nd|rd|th)?(\D*)")
_DAY_COUNTS = (
    ("Stata's days", "1960-01-01", 1),
    ("a spreadsheet's days", "1899-12-30", 1),
    ("days since 1970", "1970-01-01", 1),
    ("Stata's milliseconds", "1960-01-01", 86_400_000),
    ("seconds since 1970", "1970-01-01", 86_400),
)


@dataclass(frozen=True)
class PeriodCounts:
    """Periods as whole counts of `unit`, which is empty for plain numbers."""

    ticks: Array
    unit: str = ""
    dates: pd.DatetimeIndex | None = None
    assumed: str = ""
    """How the labels were read, where they do not say so themselves."""
    rival: str = ""
    """Another unit that the labels could as well count."""


def read_periods(labels: pd.Index, unit: str = "") -> PeriodCounts | None:
    """The labels as counts, or None. `unit` settles codes such as 200101 to 200104."""
    if isinstance(labels, pd.DatetimeIndex):
        return _of_dates(labels)
    if labels.dtype.kind == "m":
        return PeriodCounts(np.asarray(labels // pd.Timedelta(seconds=1), dtype=np.int64), "second")
    if labels.dtype.kind in "iufb":
        return _of_numbers(labels.to_numpy(dtype=float), unit)
    return _of_texts([str(label).strip().lower() for label in labels.tolist()], unit)


def count_dates(dates: pd.DatetimeIndex, unit: str) -> Array:
    """The number of the year, month, day or other unit in which each date falls."""
    local = dates.tz_localize(None)
    if unit in MONTHS_IN:
        return np.asarray(local.year * 12 + local.month - 1, dtype=np.int64) // MONTHS_IN[unit]
    days = local.to_numpy().astype("datetime64[D]")
    if unit == "business day":
        return np.busday_count(days.min(), days)
    if unit == "day":
        return days.astype(np.int64)
    if unit == "week":
        if ((local.day_of_year - 1) % 7 == 0).all() and local.day_of_week.nunique() > 1:
            # Stata's weeks start anew each January, and the 52nd is longer.
            return np.asarray((local.year - 1960) * 52 + local.day_of_year // 7, dtype=np.int64)
        return (days - _MONDAY_BEFORE_1960).astype(np.int64) // 7
    # Hours follow absolute time; days follow the clock, which daylight saving moves.
    return dates.as_unit("s").asi8 // SECONDS_IN[unit]


def _of_dates(dates: pd.DatetimeIndex) -> PeriodCounts:
    days, months = count_dates(dates, "day"), count_dates(dates, "month")
    day_step = int(np.gcd.reduce(days - days.min()))
    if len(np.unique(days)) < len(days):
        seconds = count_dates(dates, "second")
        if len(np.unique(seconds)) < len(seconds):
            return PeriodCounts(dates.asi8, "", dates)
        gap = np.gcd.reduce(seconds - seconds.min())
        unit = next(unit for unit in ("hour", "minute", "second") if gap % SECONDS_IN[unit] == 0)
    elif len(np.unique(months)) == len(months) and (day_step % 7 or day_step < 28):
        unit = "month" if np.ptp(months % 12) else "year"
    else:
        weeks = count_dates(dates, "week")
        in_stata_weeks = ((dates.day_of_year - 1) % 7 == 0).all()
        weekly = (day_step % 7 == 0 or in_stata_weeks) and len(np.unique(weeks)) == len(weeks)
        unit = "week" if weekly else "day"
    return PeriodCounts(count_dates(dates, unit), unit, dates)


def _of_texts(texts: Sequence[str], unit: str) -> PeriodCounts | None:
    spans = _all_match(_SPAN_OF_YEARS, texts)
    if spans and all(len(s[2]) == 4 or int(s[2]) == (int(s[1]) + 1) % 100 for s in spans):
        return PeriodCounts(np.array([int(span[1]) for span in spans]), "year")
    for pattern, written_unit in _YEAR_AND_PART:
        if found := _all_match(pattern, texts):
            years, parts = (np.array([int(m[key]) for m in found]) for key in ("year", "part"))
            # 2001-01 is a month, unless the user says otherwise.
            if written_unit == "month" and "m" not in texts[0] and unit and parts.max() <= 4:
                written_unit = ""
            if written_unit:
                return _count_parts(years, parts, written_unit, iso_weeks="-w" in texts[0])
            # A few parts above 12, in years that never reach a week 52, are slips among months.
            if not unit and np.ptp(years) and parts.max() < 52 and 0 < np.mean(parts > 12) < 0.25:
                return None
            return _of_parts(years, parts, unit)
    if _all_match(_ISO_DAY, texts):
        return _of_iso_days(texts)
    numbers = np.asarray(pd.to_numeric(list(texts), errors="coerce"), dtype=float)
    if np.isfinite(numbers).all() and (counts := _of_numbers(numbers, unit)):
        return counts
    if all(re.search(r"\d", text) for text in texts) and (counts := _of_written_dates(texts, unit)):
        return counts
    numbered = _all_match(_NUMBERED, texts)
    if numbered and len({(match[1].strip(), match[3]) for match in numbered}) == 1:
        return _of_numbers(np.array([float(match[2]) for match in numbered]), unit)
    return None


def _of_iso_days(texts: Sequence[str]) -> PeriodCounts | None:
    written = [text.upper() for text in texts]
    # Offsets that differ, as across daylight saving, leave only absolute time.
    offsets = {match[0] for text in written if (match := re.search(r"[+-]\d\d:\d\d$", text))}
    if len(offsets) > 1 and len({text[:10] for text in written}) == len(written):
        written, offsets = [text[:10] for text in written], set()
    dates = pd.to_datetime(written, format="ISO8601", errors="coerce", utc=len(offsets) > 1)
    return None if dates.hasnans else _of_dates(dates)


def _of_written_dates(texts: Sequence[str], unit: str) -> PeriodCounts | None:
    """Dates such as `Jan 2001` or `31/01/2001`, by the rules for a file's dates."""
    import pyarrow as pa

    from pciv.reading.cells import Origin, TextColumn
    from pciv.reading.dates import to_dates

    cells, rows = pa.chunked_array([texts], pa.string()), np.arange(len(texts))
    try:
        spelled = to_dates(TextColumn("", cells, rows < 0, rows, Origin("")), [], None).to_pylist()
    except PCIVError:
        return None
    if len(set(map(len, spelled))) > 1:
        return None
    lowered = [text.lower() for text in spelled]
    return None if lowered == list(texts) else _of_texts(lowered, unit)


def _of_numbers(numbers: Array, unit: str) -> PeriodCounts | None:
    if not np.isfinite(numbers).all():
        return None
    if (np.abs(numbers - np.rint(numbers)) > 1e-9).any():
        return _of_fractions(numbers, unit)
    values = np.rint(numbers).astype(np.int64)
    if dates := _day_counts(values, unit):
        return dates
    short = values < 100_000
    years, parts = np.divmod(values, np.where(short, 10, 100))
    if _are_years(years) and parts.min() >= 1:
        if short.all():
            is_coded = parts.max() <= 4 and (np.ptp(years) > 0 or bool(unit))
        else:
            is_coded = parts.max() <= 53 and (not short.any() or parts[~short].min() >= 10)
        if is_coded:
            return _of_parts(years, parts, unit, "quarter" if short.all() else "month")
    for divisor, form in ((1_000, "%Y%j"), (10_000, "%Y%m%d")):
        if _are_years(values // divisor):
            days = pd.to_datetime(values.astype(str), format=form, errors="coerce")
            if not days.hasnans:
                return _of_dates(days)
    return PeriodCounts(values)


def _day_counts(values: Array, unit: str) -> PeriodCounts | None:
    """Counts of days that fall on one day of each month: 14976, 15007, 15035."""
    if len(values) < 3 or np.diff(np.sort(values)).min() < 28:
        return None
    is_even = np.ptp(np.diff(np.sort(values))) == 0
    for name, origin, per_day in _DAY_COUNTS:
        if (values % per_day).any() or np.abs(values // per_day).max() > 80_000:
            continue
        dates = pd.DatetimeIndex(np.datetime64(origin) + (values // per_day).astype("m8[D]"))
        if (dates.day.nunique() == 1 or dates.is_month_end.all()) and (unit or not is_even):
            return replace(_of_dates(dates), assumed=f"as {name}")
    return None


def _of_fractions(numbers: Array, unit: str) -> PeriodCounts | None:
    """2001.25 is a share of a year, and 2001.1 to 2001.4 or 2001.01 to 2001.12 are codes."""
    years = np.floor(numbers).astype(np.int64)
    if not _are_years(years) or (len(numbers) < 3 and not unit):
        return None
    for scale, most in ((10, 4), (100, 12)):
        parts = (numbers - years) * scale
        whole = np.rint(parts).astype(np.int64)
        if np.abs(parts - whole).max() < 2e-4 * scale and 1 <= whole.min() <= whole.max() <= most:
            return _of_parts(years, whole, unit, "quarter" if most == 4 else "month")
    for name, months in MONTHS_IN.items():
        ticks = (numbers - numbers.min()) * (12 // months)
        # Two decimals, as in 2001.08, still tell the month.
        if np.abs(ticks - np.rint(ticks)).max() < 0.01 * (12 // months):
            ticks = np.rint(ticks) + np.floor((numbers.min() + 0.005) * (12 // months))
            return PeriodCounts(ticks.astype(np.int64), name, assumed="as fractions of years")
    return None


def _of_parts(years: Array, parts: Array, unit: str, usual: str = "month") -> PeriodCounts:
    """Years with a number that may count their halves, quarters, months or weeks."""
    seen, rival = set(parts.tolist()), ""
    most = {"half-year": 2, "quarter": 4, "month": 12, "week": 53}
    if max(seen) > most.get(unit, 0):
        unit = usual if max(seen) <= 12 else "week"
        if np.ptp(years) and seen == {1, 2}:
            unit, rival = "half-year", usual
        elif np.ptp(years) and {1, 4} < seen <= {1, 2, 3, 4} and usual == "month":
            unit, rival = "quarter", usual
    counted = _count_parts(years, parts, unit, iso_weeks=False)
    return replace(counted, assumed=f"as years and {unit}s", rival=rival)


def _count_parts(years: Array, parts: Array, unit: str, iso_weeks: bool) -> PeriodCounts:
    if unit != "week":
        return PeriodCounts(years * (12 // MONTHS_IN[unit]) + parts - 1, unit)
    span, long_years = range(years.min(), years.max() + 1), set(years[parts == 53].tolist())
    by_iso = {year for year in span if datetime.date(max(year, 1), 12, 28).isocalendar()[1] == 53}
    if iso_weeks or (long_years and long_years <= by_iso):
        long_years |= by_iso
    starts = np.cumsum([52 * (span[0] - 1960), *(52 + (year in long_years) for year in span)])
    return PeriodCounts(starts[years - years.min()] + parts - 1, unit)


def _are_years(values: Array) -> bool:
    return bool(values.min() >= 1700 and values.max() <= 2200)


def _all_match(pattern: re.Pattern[str], texts: Sequence[str]) -> list[re.Match[str]] | None:
    matches: list = list(takewhile(bool, map(pattern.fullmatch, texts)))
    return matches if len(matches) == len(texts) else None
