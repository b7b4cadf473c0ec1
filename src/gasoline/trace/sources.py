"""The chain's first link: raw files and cells, which are opened without the source's reader."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl.utils import column_index_from_string

from gasoline._vintages.definition import Source
from gasoline.auditing.page import Page, figure
from gasoline.fetch.archives import unpacked
from gasoline.fetch.pins import CurrentFile
from gasoline.panel.prices import SOURCES
from gasoline.trace.cell import Cell
from gasoline.trace.taxes import ad_valorem_rules
from gasoline.user_files.years import MONTH_NAMES, month_headings
from gasoline.variables import CONTROLS, MAIN_CONTROLS, VARIABLES, roles_with
from pciv.errors import PCIVError
from pciv.reading import read_grid, read_table

UNITS = {name: variable.unit for name, variable in VARIABLES.items()}
RAW_UNITS = {
    ("fhwa_volume", "volume"): "the month's total",
    ("eia_seds", "volume"): "thousand barrels in the year",
    ("eia_seds", "price"): "dollars per million Btu",
}
MAX_CHARACTERS = 300
HEADER_ROWS = 200
_IN_SHEET = re.compile(r"(.+)!([A-Z]*)(\d+)(?::\d+)?")
_IN_ROW = re.compile(r"(line|observation) (\d+)(?:, (.+))?")
_grid = cache(read_grid)


def add_raw_cells(page: Page, cell: Cell, all_controls: bool) -> None:
    """List what each source holds for the cell, and what its reader made of that."""
    page.heading("Raw files and cells")
    for role in _roles(cell, all_controls):
        rows = cell.tidy_rows(role)
        if rows.empty:
            page.say(f"{role}: the source has no row for {cell.state} in {cell.period}.")
        for file, of_file in rows.groupby("source_file", sort=False):
            reader, options = _reading_of(cell.vintage.sources[role], str(file))
            cells = (_described(row, role, cell, reader, options) for _, row in of_file.iterrows())
            page.items(cells, lead=f"{role}: {file}, read by {reader}")


def _reading_of(source: Source, file: str) -> tuple[str, dict[str, Any]]:
    """The reader and the options of a file, which may be one of the source's replacements."""
    end = len(source.files)
    for part in reversed(source.replacements):
        entries, end = source.files[end - part["count"] : end], end - part["count"]
        if any(_is_entry_of(file, entry) for entry in entries):
            return part["reader"], part["options"]
    return source.reader, source.options


def _is_entry_of(file: str, entry: str | dict[str, Any]) -> bool:
    if isinstance(entry, str):
        return file == f"data/raw/{entry}"
    if "path" in entry:
        return file == entry["path"]
    return Path(file).name == CurrentFile(**entry).file_name


def _roles(cell: Cell, all_controls: bool) -> Iterator[str]:
    used = cell.rows("prices")["price_source"].iloc[0]
    # Without a price, every source that could have given one is of interest.
    prices = [role for role, name in SOURCES.items() if pd.isna(used) or name == used]
    by_year_end = cell.tidy_rows("tax_rates").empty and len(cell.tidy_rows("tax_annual"))
    taxes = ["tax_annual" if by_year_end else "tax_rates"]
    if any(rule.percent is None for rule in ad_valorem_rules(cell)):
        taxes.append("sales_tax")
    controls = [*(CONTROLS if all_controls else MAIN_CONTROLS), *cell.vintage.controls]
    roles = dict.fromkeys(["panel", "volume", *prices, *taxes, *controls])
    return (role for role in roles if role in cell.vintage.sources)


def _described(row: pd.Series, role: str, cell: Cell, reader: str, options: dict[str, Any]) -> str:
    controls = cell.vintage.controls
    supplied = roles_with(controls)[role]
    held = held_in(row["source_file"], row["source_cell"], options.get("encoding"))
    if supplied.values:
        column = supplied.values[0]
        unit = controls[column]["unit"] if column in controls else UNITS[column]
        read, raw_unit = f"{figure(row[column])} {unit}".strip(), RAW_UNITS.get((reader, column))
    else:
        numbers = row[[name for name in supplied.optional if name in row]].dropna()
        read = ", ".join(f"{name} {figure(value, 6)}" for name, value in numbers.items())
        raw_unit = None
    holds = "" if held is None else f' holds "{held}"' + (f" ({raw_unit})" if raw_unit else "")
    period = "" if row["period"] == cell.period else f" for {row['period']}"
    since = f", in force from {row['date']}" if pd.notna(row.get("date")) else ""
    return f"{row['source_cell']}{holds}, read as {read or 'missing'}{period}{since}"


def held_in(file: str, place: str, encoding: str | None = None) -> str | None:
    """The cell's content, or its whole row where no one column is named or found.

    None if `place` is no single row, or the file is one that only its own reader can open.
    """
    member, _, inner = place.partition(": ") if file.lower().endswith(".zip") else ("", "", place)
    try:
        with unpacked(Path(file), Path(member).name.lower()) as (path, _):
            text = _content(path, inner, encoding)
    except (PCIVError, ValueError, LookupError):
        return None
    if text is None or len(text) <= MAX_CHARACTERS:
        return text
    return text[:MAX_CHARACTERS] + "..."


def _content(path: Path, place: str, encoding: str | None) -> str | None:
    if place.startswith("mean of "):
        return None
    if found := _IN_SHEET.fullmatch(place):
        sheet, letters, number = found.groups()
        row = _grid(path, sheet, None)[int(number) - 1]
        return _joined([row[column_index_from_string(letters) - 1]] if letters else row)
    if not (found := _IN_ROW.fullmatch(place)):
        return None
    unit, number, column = found.groups()
    if unit == "observation":
        record = read_table(path).loc[int(number)]
        named = [f"{name} {_joined([value])}" for name, value in record.items()]
        return _joined(_cell_under(column, [list(record.index)], list(record)) if column else named)
    grid, position = _grid(path, None, encoding), int(number) - 1
    return _joined(_cell_under(column, grid[:position], grid[position]))


def _cell_under(column: str | None, headers: list[list[Any]], row: list[Any]) -> list[Any]:
    if column is None:
        return row
    # Failing the whole name, a header's first word counts: FHWA's is `JANUARY 2/`.
    for words in (None, 1):
        for header in headers[:HEADER_ROWS]:
            names = [_plain("".join(str(label).split()[:words])) for label in header]
            if _plain(column) in names:
                return [row[names.index(_plain(column))]]
    # FHWA's other spelling is `JanVol`.
    for header in headers[:HEADER_ROWS] if _plain(column) in MONTH_NAMES else ():
        months = month_headings([str(label) for label in header])
        for label, cell in zip(header, row, strict=True):
            if months.get(str(label)) == MONTH_NAMES.index(_plain(column)) + 1:
                return [cell]
    return row


def _plain(label: object) -> str:
    return re.sub(r"[\s_]", "", str(label).casefold())


def _joined(cells: list[Any]) -> str:
    texts = (f"{cell:.10g}" if isinstance(cell, float) else str(cell).strip() for cell in cells)
    return " | ".join(filter(None, texts))
