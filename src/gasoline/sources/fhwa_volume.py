"""FHWA's table MF-33GA: gallons of gasoline and gasohol that each state taxed, by month.

It comes as a file a year with a column a month, and from 2012 as one long file. The running
year's file has only the months so far.
"""

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.periods import days_in
from gasoline.sources._tables import in_order, refuse_any, table_in
from gasoline.states import _letters, postal_code
from gasoline.user_files.layouts import reading_options
from gasoline.user_files.units import unit_named
from gasoline.user_files.years import MONTH_NAMES, year_of, years_of
from gasoline.variables import VARIABLES
from pciv.reading import cell_places, read_grid

logger = logging.getLogger(__name__)

MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
NATION = "US"
OTHER_ROWS = {"ustotal": NATION, "total": NATION, "puertorico": None, "grandtotal": None}
# Each cell is rounded to a gallon, and the long file holds some to seven digits only.
TOLERANCE_GALLONS, TOLERANCE_SHARE = 51, 1e-6
_THOUSANDS = re.compile(r"thousands? (of )?gallons|\b1,?000s? (of )?gal", re.IGNORECASE)
_JANUARY = re.compile(r"JAN(UARY|\.)?( \d/)?")
_TOTAL = re.compile(r"total|ytd|to.date", re.IGNORECASE)


def read(
    files: list[Path], year: int | list[int] | None = None, units: str | None = None, **reading: Any
) -> pd.DataFrame:
    """Gallons a day. `doubt` marks a repeated figure, and a row or month that misses its total.

    `year` dates yearly files whose names do not. `units` is `gallons a month`, unless it is given
    or a file's title says thousands.
    """
    options, unit = reading_options(reading), _unit(units)
    years = years_of(files, year)
    tables = [_read_file(path, y, unit, options) for path, y in zip(files, years, strict=True)]
    cells = in_order(pd.concat(tables))
    copied = (cells.groupby("state")["gallons"].diff() == 0) & (cells["doubt"] == "")
    cells.loc[copied, "doubt"] = "The same number of gallons as in the month before."
    cells["volume"] = cells["gallons"] / days_in(cells["period"])
    table = cells[["state", "period", "volume", "source_file", "source_cell", "doubt"]]
    table.attrs["unit"] = cells["unit"].iloc[0]
    return table


def _unit(units: object) -> str | None:
    if units is None:
        return None
    written = str(units.get("volume") if isinstance(units, dict) else units).casefold()
    written = {"thousands": "thousand gallons"}.get(written, written)
    has_span = re.search("day|month|year", written)
    name = unit_named("volume", written if has_span else f"{written} a month")
    if not name.endswith("a month"):
        raise InputError(f"`units` is {units!r}, but FHWA's tables hold each month's total.")
    return name


def _read_file(
    path: Path, year: str | None, unit: str | None, options: dict[str, Any]
) -> pd.DataFrame:
    grid = read_grid(path, options.get("sheet"), options.get("encoding"))
    if unit is None:
        says_so = any(_THOUSANDS.search(str(cell)) for row in grid[:20] for cell in row)
        unit = "thousand gallons a month" if says_so else "gallons a month"
    if any(_letters(str(cell)) == "fueltype" for row in grid[:20] for cell in row):
        cells = _read_long(path, options)
    else:
        rows = _read_year(path, grid, year_of(path, year), options)
        cells = pd.DataFrame(rows, columns=["state", "period", "gallons", "source_cell", "doubt"])
    if cells.empty:
        raise InputError(f"{path} holds no gasoline volumes.")
    cells = _check_nation(cells.dropna(subset="state").assign(source_file=path.as_posix()))
    scale = VARIABLES["volume"].units[unit].scale
    return cells.assign(gallons=cells["gallons"] * scale, unit=unit)


def _read_long(path: Path, options: dict[str, Any]) -> pd.DataFrame:
    kinds = {"numeric": ["value"], "text": ["state", "fuel_type"], "dates": ["date"]}
    table = table_in(path, options, date_order="mdy", **kinds)
    table = table[table["fuel_type"].str.casefold().str.startswith("gasoline")]
    refuse_any(table, table["date"][table["date"].isna()], "the date is empty")
    states = [_area(path, line, name) for line, name in table["state"].fillna("").items()]
    cells = pd.DataFrame({"state": states, "period": table["date"].str[:7]})
    return cells.assign(gallons=table["value"], source_cell=cell_places(table, "value"), doubt="")


def _read_year(
    path: Path, grid: list[list[Any]], year: str, options: dict[str, Any]
) -> Iterator[tuple[str | None, str, float, str, str]]:
    header, start, months = _find_months(path, grid)
    end, rows = start + len(months), {}
    has_total = len(months) == 12 or _TOTAL.search(str([*grid[header], ""][end]))
    for line, row in enumerate(grid[header + 1 :], header + 2):
        figures = [_figure(cell, options) for cell in row[start : end + bool(has_total)]]
        if not any(figures):
            continue
        state = _area(path, line, "".join(map(str, row[:start])))
        # The file of 2001 has December and the total in one cell.
        if len(months) == 12 and figures[11]:
            figures[11:] = " ".join(figures[11:]).split()
        rows[line] = state, [_gallons(path, line, text) for text in [*figures, ""]]
    # The running year's table leaves the months to come empty or zero.
    while months and not any(gallons[len(months) - 1] > 0 for _, gallons in rows.values()):
        months = months[:-1]
    for line, (state, gallons) in rows.items():
        summed, total = sum(gallons[: len(months)]), gallons[end - start]
        doubt = _mismatch(summed, total, "The year's months", "the row's total")
        if doubt:
            logger.warning("%s, line %d: %s", path, line, doubt)
        for month, figure in zip(months, gallons, strict=False):
            cell = f"line {line}, {MONTH_NAMES[month - 1].upper()}"
            yield state, f"{year}-{month:02}", figure, cell, doubt


def _find_months(path: Path, grid: list[list[Any]]) -> tuple[int, int, range]:
    """The header's row, the column of its first month, and the months that it has."""
    named = [_months_named(row) for row in grid]
    if not any(named):
        raise InputError(
            f"{path} has neither a header of months, from JANUARY on, nor a column fuel_type. "
            "The reader user_table takes other layouts."
        )
    header = named.index(max(named, key=len))
    start, first = next(iter(named[header].items()))
    count = next(n for n in range(13) if named[header].get(start + n) != first + n)
    if count < min(12, len(named[header])):
        raise InputError(
            f"{path}, line {header + 1}: the months must be of one calendar year, in order and "
            f"side by side, and they break off after {MONTHS[first + count - 2]}."
        )
    return header, start, range(first, first + count)


def _months_named(row: list[Any]) -> dict[int, int]:
    """The month of each column. A cell that only starts like one (Maryland) needs company."""
    labels = {j: str(cell).strip().upper() for j, cell in enumerate(row) if j}
    months = {j: MONTHS.index(text[:3]) + 1 for j, text in labels.items() if text[:3] in MONTHS}
    is_header = len(months) > 1 or any(_JANUARY.fullmatch(labels[j]) for j in months)
    return months if is_header else {}


def _area(path: Path, line: object, label: str) -> str | None:
    letters = _letters(label)
    if letters in OTHER_ROWS:
        return OTHER_ROWS[letters]
    if state := postal_code(label):
        return state
    raise InputError(f"{path}, line {line}: {label!r} is not a state.")


def _figure(cell: object, options: dict[str, Any]) -> str:
    """A cell as FHWA would print it."""
    text = str(cell).strip()
    if text.removesuffix(".0") in options["missing"]:
        return "-"
    # A workbook's number has no marks to mistake.
    if isinstance(cell, float):
        return f"{cell:.6f}"
    text = re.sub("[\xa0\u202f]", "", text)
    return text.translate(str.maketrans(".,", ",.")) if options.get("decimal") == "," else text


def _gallons(path: Path, line: int, text: str) -> float:
    if text in ("", "-"):
        return float("nan")
    if not re.fullmatch(r"-?(\d{1,3}(,\d{3})+|\d+)(\.\d{1,2}|\.\d{4,})?", text):
        raise InputError(
            f"{path}, line {line}: {text!r} is not a number of gallons (1,234,567). The options "
            "`decimal` and `missing` name a decimal comma and a mark for a missing value."
        )
    return float(text.replace(",", ""))


def _mismatch(summed: float, total: float, parts: str, whole: str) -> str:
    if abs(summed - total) > TOLERANCE_GALLONS + TOLERANCE_SHARE * abs(total):
        return f"{parts} sum to {summed:,.0f} gallons, but {whole} is {total:,.0f}."
    return ""


def _check_nation(cells: pd.DataFrame) -> pd.DataFrame:
    """Drop the nation's rows, after comparing each with the sum of its month's states."""
    nation, states = cells[cells["state"] == NATION], cells[cells["state"] != NATION].copy()
    sums = states.groupby("period")["gallons"].sum()
    for row in nation.itertuples():
        parts = f"The states of {row.period}"
        if doubt := _mismatch(sums.get(row.period, 0), row.gallons, parts, "the US total"):
            logger.warning("%s, %s: %s", row.source_file, row.source_cell, doubt)
            states.loc[(states["period"] == row.period) & (states["doubt"] == ""), "doubt"] = doubt
    return states
