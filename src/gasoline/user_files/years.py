"""Date a yearly file, whose columns are months and which does not say its year."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gasoline.errors import InputError

MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_YEAR = r"(?:19|20)\d\d"
_SPELLINGS = {name[:n]: month for month, name in enumerate(MONTH_NAMES, 1) for n in (9, 4, 3)}


def years_of(files: Sequence[Path], year: Any) -> list[str | None]:
    """Each file's year by the option `year`: one year, or a list in the order of the files."""
    if year is None:
        return [None for _ in files]
    years = [str(each).strip() for each in (year if isinstance(year, list) else [year])]
    if not all(re.fullmatch(_YEAR, each) for each in years):
        raise InputError(f"`year` is {year!r}. Write a year as 2016.")
    if len(years) != len(files):
        raise InputError(
            f"`year` must list a year for each of the {len(files)} files, in their order."
        )
    return list(years)


def year_of(path: Path, given: str | None) -> str:
    """The year that was given, or else the one in the file's name."""
    years = [given] if given else re.findall(rf"(?<!\d){_YEAR}(?!\d)", path.stem)
    if len(years) != 1:
        raise InputError(
            f"{path}: the table does not say its year, so the file's name must hold it, or the "
            "option `year` give it."
        )
    return years[0]


def month_headings(headings: Sequence[str]) -> dict[str, int]:
    """The month of each heading such as `JAN`, `January 2/`, `JanVol`, `vol_jan`, `M01` or `1`.

    A word around the month must be shared with another heading, so `Margin` is not March.
    """
    readings = {heading: _readings(heading.casefold().strip()) for heading in headings}
    shared = Counter(rest for found in readings.values() for rest in found)
    months = {}
    for heading, found in readings.items():
        if likely := [rest for rest in found if not rest or shared[rest] > 1]:
            months[heading] = found[max(likely, key=lambda rest: shared[rest])]
    return months


def _readings(heading: str) -> dict[str, int]:
    """Each month that the heading may name, by the letters that are then left."""
    if number := re.fullmatch(r"(?:m|month)?[ _]?(0?[1-9]|1[0-2])", heading):
        return {"": int(number[1])}
    return {
        re.sub(r"[^a-z]", "", heading.replace(spelling, "", 1)): month
        for spelling, month in _SPELLINGS.items()
        if spelling in heading
    }
