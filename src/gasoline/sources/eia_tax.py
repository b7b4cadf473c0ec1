"""EIA's workbook of state motor fuel taxes: dollars a gallon, and a sheet a half-year."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import in_order
from gasoline.states import postal_code
from pciv.reading import read_grid, sheet_names

COLUMNS = ["state", "period", "excise", "other", "source_file", "source_cell"]
MONTHS = {"january": "01", "july": "07"}


def read(files: list[Path]) -> pd.DataFrame:
    """The gasoline excise tax and the other taxes and fees on the period's first day, in cents."""
    return in_order(pd.DataFrame([row for path in files for row in _rows(path)], columns=COLUMNS))


def _rows(path: Path) -> Iterator[tuple[str, str, float, float, str, str]]:
    for sheet in sheet_names(path):
        named = re.match(r"\s*(january|july)\s*(\d{4})", sheet.casefold())
        if named is None:
            continue
        grid, period = read_grid(path, sheet), f"{named[2]}-{MONTHS[named[1]]}"
        headers = (" ".join(map(str, row[1:3])).casefold().split()[:3] for row in grid)
        if ["state", "tax", "other"] not in headers:
            raise InputError(
                f"{path}, sheet {sheet!r}: columns B and C are not the gasoline taxes."
            )
        for line, (label, excise, other, *_) in enumerate(grid, 1):
            if state := postal_code(label):
                cell = f"{sheet}!B{line}"
                yield state, period, *_cents(path, cell, excise, other), path.as_posix(), cell


def _cents(path: Path, cell: str, *dollars: Any) -> tuple[float, float]:
    """An empty cell is a tax that the state does not levy, or has suspended."""
    try:
        excise, other = (round(100 * float(str(amount).strip() or 0), 6) for amount in dollars)
    except ValueError:
        raise InputError(f"{path}, {cell}: {dollars} are not both dollar amounts.") from None
    return excise, other
