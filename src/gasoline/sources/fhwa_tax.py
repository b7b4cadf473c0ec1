"""FHWA's table MF-121T: each state's gasoline tax in cents a gallon, with its effective date.

It comes as a file a year, and from 2013 as one long file. Nothing is corrected here.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import table_in
from gasoline.states import postal_code
from gasoline.user_files.layouts import reading_options
from gasoline.user_files.years import year_of, years_of
from pciv.reading import iso_date, read_grid

COLUMNS = ["state", "period", "date", "rate", "source_file", "source_cell"]
OTHER_ROWS = re.compile(r"puerto rico|mean|weighted av|federal", re.IGNORECASE)
SUSPENDED = ("-", "\N{EN DASH}", "\N{EM DASH}")


def read(files: list[Path], year: int | list[int] | None = None, **reading: Any) -> pd.DataFrame:
    """`period` is the table's year and `date` the printed one. A dash is 0, and a blank unknown.

    `year` dates yearly files whose names do not.
    """
    rows, options = [], reading_options(reading)
    for path, given in zip(files, years_of(files, year), strict=True):
        found = list(_rows(path, given, options))
        if not found:
            raise InputError(f"{path} holds no gasoline tax rates.")
        rows += found
    return pd.DataFrame(rows, columns=COLUMNS)


def _rows(path: Path, year: str | None, options: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    grid = read_grid(path, options.get("sheet"), options.get("encoding"))
    is_long = any("mmfr" in str(cell).casefold() for row in grid[:20] for cell in row)
    lines = _long(path, options) if is_long else _one_year(path, grid, year_of(path, year))
    for line, label, period, rate, day in lines:
        place = f"{path}, line {line}"
        if state := postal_code(label):
            date = _day(place, day, options.get("date_order"))
            cents = _cents(place, rate, options["missing"])
            yield state, period, date, cents, path.as_posix(), f"line {line}"
        elif not OTHER_ROWS.match(label):
            raise InputError(f"{place}: {label!r} is not a state.")


def _long(path: Path, options: dict[str, Any]) -> Iterator[tuple[int, str, str, str, str]]:
    names = ["state", "fuel_type", "MMFR_year", "rate", "effective_date"]
    table = table_in(path, options, text=names).fillna("")
    for line, state, fuel, year, rate, day in table[names].itertuples():
        if fuel.casefold() == "gasoline":
            if not re.fullmatch(r"(19|20)\d\d(\.0+)?", year):
                raise InputError(f"{path}, line {line}: {year!r} is not a year.")
            yield line, state, year[:4], rate, day


def _one_year(
    path: Path, grid: list[list[Any]], year: str
) -> Iterator[tuple[int, str, str, str, str]]:
    cells = [[str(cell).strip() for cell in row] for row in grid]
    headers = (
        (i, j)
        for i, row in enumerate(cells)
        for j, cell in enumerate(row)
        if j >= 2 and cell.casefold().endswith("date")
    )
    header, dates = next(headers, (None, 0))
    if header is None:
        raise InputError(f"{path} has no header over a state, a rate and a DATE column.")
    state = ""
    for line, row in enumerate(cells[header + 1 :], header + 2):
        label, rate, day = row[dates - 2 : dates + 1]
        if label or rate or day:
            state = label or state
            yield line, state, year, rate, day


def _cents(place: str, text: str, missing: list[str]) -> float:
    if text in ("", *missing):
        return float("nan")
    if text in SUSPENDED:
        return 0.0
    if not re.fullmatch(r"\d*[.,]?\d+", text):
        raise InputError(f"{place}: {text!r} is not a rate in cents a gallon.")
    return float(text.replace(",", "."))


def _day(place: str, text: str, order: str | None) -> str | None:
    if text in ("", *SUSPENDED):
        return None
    # FHWA puts the month first. A file that was saved again with dots has the day first.
    day = iso_date(text, order or ("dmy" if "." in text else "mdy"))
    if day is None or len(day) != len("2010-07-01"):
        raise InputError(
            f"{place}: {text!r} is not a date such as 07/31/10 or 2010-07-31. If the day comes "
            "first, set the option `date_order` to dmy."
        )
    return day
