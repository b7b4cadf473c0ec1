"""BLS Local Area Unemployment Statistics: the workbook ststdsadata, or the zip that holds it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.fetch.archives import unpacked
from gasoline.sources._tables import column_letters, stacked, with_source
from gasoline.states import postal_code
from pciv.reading import read_grid, sheet_names

SHEET = "ststdsadata"
HEADER_ROWS = 20
MISSING = ("", "-", "–", "—")


def read(files: list[Path]) -> pd.DataFrame:
    """`unemployment` in percent, by state and month."""
    return stacked(map(_read_file, files), "unemployment")


def _read_file(path: Path) -> pd.DataFrame:
    columns = ["state", "period", "unemployment", "source_cell"]
    with unpacked(path, "*.xls*") as (workbook, member):
        return with_source(pd.DataFrame(_rows(workbook), columns=columns), path, member)


def _rows(path: Path) -> Iterator[tuple[str, str, float, str]]:
    sheets = sheet_names(path)
    sheet = SHEET if SHEET in sheets else sheets[0]
    grid = read_grid(path, sheet)
    fips, name, year, month, rate = (
        _column_headed(heading, grid, path)
        for heading in ("FIPS Code", "State and area", "Year", "Month", "Rate")
    )
    # Go by the name: as a number, Los Angeles County's code 037 is North Carolina's 37.
    states = {label: postal_code(label) for label in {row[name] for row in grid}}
    for number, row in enumerate(grid, start=1):
        if (state := states[row[name]]) is None:
            continue
        place, cell = f"{path}, row {number}", f"{sheet}!{column_letters(rate)}{number}"
        if postal_code(row[fips]) != state:
            raise InputError(f"{place}: {row[fips]!r} is not the FIPS code of {row[name]}.")
        period = _period(row[year], row[month], place)
        yield state, period, _percent(row[rate], f"{path}, {cell}"), cell


def _column_headed(heading: str, grid: list[list[Any]], path: Path) -> int:
    for row in grid[:HEADER_ROWS]:
        for position, cell in enumerate(row):
            if str(cell).strip().casefold() == heading.casefold():
                return position
    raise InputError(
        f"{path} has no heading {heading!r} in its first {HEADER_ROWS} rows, "
        "so it is not BLS's table of states' employment status."
    )


def _period(year: Any, month: Any, place: str) -> str:
    try:
        if float(year) % 1 == 0 and 1900 <= float(year) < 2200 and float(month) in range(1, 13):
            return f"{float(year):.0f}-{float(month):02.0f}"
    except (TypeError, ValueError):
        pass
    raise InputError(f"{place}: year {year!r} and month {month!r} are not a month.")


def _percent(cell: Any, place: str) -> float:
    try:
        return float("nan") if str(cell).strip() in MISSING else float(cell)
    except (TypeError, ValueError):
        raise InputError(f"{place}: {cell!r} is not a number.") from None
