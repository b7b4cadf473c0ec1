"""Open spreadsheets (xls, xlsx, xlsb, ods) with calamine."""

import datetime
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import python_calamine as calamine

from pciv.errors import FileFormatError
from pciv.reading import limits
from pciv.reading.cells import HEAD_ROWS, Grid, Origin, _as_text, trimmed
from pciv.reading.formats import format_of, unpacked_bytes
from pciv.reading.header import count_found, fold

_STORED_AS_NUMBERS = (int, float, datetime.date, datetime.datetime)
# An empty cell takes this much in calamine, Python and Arrow together, and a filled one more.
_BYTES_PER_CELL = 80
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')


@contextmanager
def open_workbook(path: Path) -> Iterator[calamine.CalamineWorkbook]:
    """The workbook, whatever its file's extension, once its size is known to be within limits."""
    try:
        if (content := unpacked_bytes(path)).startswith(b"PK"):
            _check_unpacked_size(path, content)
        yield calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.PasswordError:
        raise FileFormatError(f"{path} has a password. Save a copy without one.") from None
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
        raise FileFormatError(f"{path} is damaged, cut off, or not a workbook ({error}).") from None


def sheet_names(path: str | os.PathLike[str]) -> list[str]:
    """The names of a workbook's sheets in order, hidden ones too.

    Args:
        path: An Excel or OpenDocument workbook.

    Examples:
        >>> import pandas as pd, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     pd.DataFrame({"p": [2.5]}).to_excel(f"{folder}/p.xlsx", sheet_name="Prices")
        ...     sheet_names(f"{folder}/p.xlsx")
        ['Prices']
    """
    path = Path(path)
    if format_of(path) != "workbook":
        raise FileFormatError(f"{path} is not a workbook.")
    with open_workbook(path) as workbook:
        return list(workbook.sheet_names)


def choose_sheet(
    path: Path,
    workbook: calamine.CalamineWorkbook,
    name: str | None,
    wanted: Sequence[str] = (),
    all_needed: bool = True,
    possible: Sequence[str] = (),
) -> calamine.CalamineSheet:
    """The sheet named, else the visible one that has the wanted columns, else the first.

    Of several that have them, it is the one with the most of the `possible` names.
    """
    if name is not None:
        names = workbook.sheet_names
        alike = [known for known in names if fold(known) == fold(str(name))]
        if not alike:
            raise FileFormatError(f"{path} has no sheet {name!r}. Its sheets are {names}.")
        return workbook.get_sheet_by_name(name if name in alike else alike[0])
    best: list[calamine.CalamineSheet] = []
    most = (-1, -1)
    for about in workbook.sheets_metadata:
        is_visible = about.visible == calamine.SheetVisibleEnum.Visible
        if about.typ != calamine.SheetTypeEnum.WorkSheet or not is_visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        if not wanted:
            return sheet
        head = [list(map(_as_text, row)) for row in sheet.to_python(nrows=HEAD_ROWS)]
        found = max((count_found(row, wanted), count_found(row, possible)) for row in head)
        if found >= most:
            best, most = [*best, sheet] if found == most else [sheet], found
    if not best:
        raise FileFormatError(f"{path} is empty: no visible sheet has a value.")
    if len(best) > 1 and most[0] >= (len(set(map(fold, wanted))) if all_needed else 1):
        raise FileFormatError(
            f"{path}: the sheets {[sheet.name for sheet in best]} all have the columns"
            f"{f' {list(dict.fromkeys(wanted))}' if all_needed else ''}. "
            "Name one with the option `sheet`."
        )
    return best[0]


def sheet_grid(path: Path, sheet: calamine.CalamineSheet) -> Grid:
    """The sheet's cells from A1 on. A cell merged down a column counts in each of its rows."""
    if sheet.end is not None:
        limits.check_table(path, sheet.end[0] + 1, sheet.end[1] + 1, _BYTES_PER_CELL)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    width = len(rows[0]) if rows else 0
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right < width:
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    columns, is_exact = [], np.zeros((width, len(rows)), bool)
    for position in range(width):
        cells = [row[position] for row in rows]
        if cells.count("") < len(cells):
            is_exact[position] = [type(cell) in _STORED_AS_NUMBERS for cell in cells]
            cells = list(map(_as_text, cells))
        columns.append(trimmed(pa.chunked_array([cells], pa.string())))
    numbers, widths = np.arange(1, len(rows) + 1), np.full(len(rows), width)
    return Grid(columns, numbers, widths, Origin(str(path), "row", sheet.name), is_exact)


@lru_cache(maxsize=1)  # A workbook is often read a sheet at a time.
def _check_unpacked_size(path: Path, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_size(path, unpacked, limits.UNPACKED_WORKBOOK_BYTES, "bytes once unpacked")
        # The sizes are the archive's own claim. A member that is longer fails its checksum.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} fails its checksum")
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            # Calamine allocates the whole rectangle, so one stray far cell exhausts the memory.
            # The declared rectangle also spans cells that are only formatted, which cost nothing.
            with archive.open(name) as member:
                declared = _DIMENSION.findall(member.read(4096))
            if not declared or _area(declared) > limits.SHEET_CELLS:
                area = _area(_FILLED_CELL.findall(archive.read(name)))
                limits.check_size(path, area, limits.SHEET_CELLS, "cells up to a sheet's last")


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    columns = 0
    for letter in max((letters for letters, _ in cells), key=lambda s: (len(s), s), default=b""):
        columns = 26 * columns + letter - ord("A") + 1
    return columns * max((int(row) for _, row in cells), default=0)
