"""The Tax Policy Center's workbook of general sales tax rates: a sheet a year, with gaps."""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import column_letters
from gasoline.states import postal_code
from pciv.reading import read_grid, sheet_names

COLUMNS = ["state", "period", "sales_tax_percent", "source_file", "source_cell"]
# A rate may be followed by a footnote mark: `5.3 2`, `5.30 (2)`.
RATE = re.compile(r"(\d+(?:\.\d+)?)(?:\s+[\[(]?\d[\])]?)?|-+|no state.*", re.IGNORECASE)


def read(files: list[Path]) -> pd.DataFrame:
    """Each state's rate in percent on 1 January; 0 where it has no sales tax."""
    rows = [
        row
        for path in files
        for sheet in sheet_names(path)
        if re.fullmatch(r"\d{4}", sheet.strip())
        for row in _rows(path, sheet)
    ]
    return pd.DataFrame(rows, columns=COLUMNS).sort_values(["state", "period"], ignore_index=True)


def _rows(path: Path, sheet: str) -> Iterator[tuple[str, str, float, str, str]]:
    """The layouts differ by year. The rate is the first column that most states fill with one."""
    grid = [[str(cell).strip() for cell in row] for row in read_grid(path, sheet)]
    states = {line: state for line, row in enumerate(grid, 1) if (state := _state_of(row))}
    columns = enumerate(zip(*(grid[line - 1] for line in states), strict=True))
    column = next((j for j, cells in columns if 2 * _count_rates(cells) > len(cells)), None)
    if column is None:
        raise InputError(f"{path}, sheet {sheet!r} has no column of states' sales tax rates.")
    for line, state in states.items():
        text, cell = grid[line - 1][column], f"{sheet}!{column_letters(column)}{line}"
        if (rate := RATE.fullmatch(text)) is None and text:
            raise InputError(f"{path}, {cell}: {text!r} is not a sales tax rate in percent.")
        percent = float(rate[1] or 0) if rate else float("nan")
        yield state, sheet.strip(), percent, path.as_posix(), cell


def _state_of(row: list[str]) -> str | None:
    """A footnote's number alone must not pass for a FIPS code."""
    label = next(filter(None, row), "")
    return postal_code(label) if label[:1].isalpha() else None


def _count_rates(cells: tuple[str, ...]) -> int:
    return sum(RATE.fullmatch(cell) is not None for cell in cells)
