"""EIA's petroleum workbooks: monthly prices, pump prices and prime supplier volumes by state.

A sheet `Data N` has series keys in row 2, titles with units in row 3, and a row a month.
"""

import datetime
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import column_letters
from gasoline.states import STATES
from gasoline.user_files.keys import check_no_repeats
from pciv.reading import read_grid, sheet_names

# The unit in a title gives the tidy column, and the factor to cents or to gallons a day.
UNITS = {
    "dollars per gallon": ("price", 100),
    "cents per gallon": ("price", 1),
    "thousand gallons per day": ("volume", 1000),
}
# EIA's marks for no data, not applicable, not available and withheld.
MISSING = ("", "-", "--", "NA", "W")


def read(files: list[Path]) -> pd.DataFrame:
    """`price` in cents a gallon or `volume` in gallons a day, as the titles' unit says."""
    return pd.concat([_read_workbook(path) for path in files], ignore_index=True)


def _read_workbook(path: Path) -> pd.DataFrame:
    sheets = [name for name in sheet_names(path) if re.fullmatch(r"Data \d+", name)]
    cells = pd.DataFrame([cell for sheet in sheets for cell in _read_sheet(path, sheet)])
    if cells.empty:
        raise InputError(f"{path} has no series for a state in a sheet `Data 1`, `Data 2`, ...")
    advice = "The workbook must be monthly, with one product."
    check_no_repeats(cells[["state", "period"]], f"{path}, " + cells["source_cell"], advice)
    cells["source_file"] = path.as_posix()
    return cells.filter(["state", "period", "price", "volume", "source_file", "source_cell"])


def _read_sheet(path: Path, sheet: str) -> Iterator[dict[str, Any]]:
    grid = read_grid(path, sheet)
    if len(grid) < 3 or (grid[1][0], grid[2][0]) != ("Sourcekey", "Date"):
        raise InputError(f"{path}, sheet {sheet!r}: A2 and A3 must be `Sourcekey` and `Date`.")
    periods = {
        number: _period(f"{path}, {sheet}!A{number}", row[0])
        for number, row in enumerate(grid[3:], 4)
        if any(cell != "" for cell in row[1:])
    }
    for position, (key, title) in enumerate(zip(grid[1], grid[2], strict=True)):
        state = _state(str(key), str(title))
        if state is None:
            continue
        prefix = f"{sheet}!{column_letters(position)}"
        column, factor = _unit(f"{path}, {prefix}3", str(title))
        for number, period in periods.items():
            value, cell = grid[number - 1][position], f"{prefix}{number}"
            if str(value).strip() in MISSING:
                continue
            if not isinstance(value, int | float):
                raise InputError(f"{path}, {cell}: {value!r} is not a number.")
            value = round(value * factor, 6)
            yield {"state": state, "period": period, column: value, "source_cell": cell}


def _state(key: str, title: str) -> str | None:
    """Price keys name their area. Volume keys are numbers, so the title has to."""
    if area := re.fullmatch(r"(?:[A-Z0-9]+_){3}(\w+)_[A-Z]+", key):
        return area[1][1:] if area[1].startswith("S") and area[1][1:] in STATES else None
    return next((code for code, s in STATES.items() if title.startswith(f"{s.name} ")), None)


def _unit(place: str, title: str) -> tuple[str, int]:
    for unit, meaning in UNITS.items():
        if f"({unit}" in title.casefold():
            return meaning
    raise InputError(f"{place}: the title {title!r} has none of the units {', '.join(UNITS)}.")


def _period(place: str, cell: object) -> str:
    # Annual workbooks look the same, but are dated 30 June.
    if not isinstance(cell, datetime.date) or cell.day not in (1, 15):
        raise InputError(f"{place}: {cell!s} is not a month. Monthly rows are dated the 15th.")
    return f"{cell:%Y-%m}"
