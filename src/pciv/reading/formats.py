"""Tell a file's format from its first bytes, since extensions often lie."""

import os
import re
from pathlib import Path
from typing import Any

from pciv.errors import FileFormatError
from pciv.reading import limits
from pciv.reading.delimited import choose_delimiter, split_rows
from pciv.reading.encoding import decode_or_assume
from pciv.reading.unpacking import unpacked_bytes
from pciv.reading.workbooks import choose_sheet, open_workbook

_FORMATS = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1",
    "stata": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01",
}
_REFUSED = {
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|table|\?xml)",
    "JSON": rb'\s*(\[\s*)?\{\s*"',
    "a PDF document": rb"%PDF",
    "compressed twice": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd",
    "a 7z, RAR or LZ4 archive": rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18",
    "SPSS data": rb"\$FL[23]",
    "SAS data": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*",
    "a Git LFS pointer": rb"version https://git-lfs",
}


def format_of(path: Path) -> str:
    """`workbook`, `parquet`, `stata` or `text`: of the file, or of the one that it packs."""
    try:
        if path.exists() and not path.is_file():
            raise FileFormatError(f"{path} is a folder, a pipe or a device. Name a file.")
        limits.check_size(path, path.stat().st_size, limits.FILE_BYTES, "bytes")
    except OSError as error:
        raise FileFormatError(f"{path} cannot be opened: {error.strerror}.") from None
    start = unpacked_bytes(path, start_only=True)
    if not start:
        raise FileFormatError(f"{path} is empty.")
    for description, pattern in _REFUSED.items():
        if re.match(pattern, start):
            raise FileFormatError(
                f"{path} is {description}. The formats read are CSV, TSV, Excel, Stata and Parquet."
            )
    return next((name for name, pattern in _FORMATS.items() if re.match(pattern, start)), "text")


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


@limits.within_memory
def read_grid(
    path: str | os.PathLike[str], sheet: str | None = None, encoding: str | None = None
) -> list[list[Any]]:
    """The raw cells of a sheet or a delimited file: `grid[0][0]` is A1.

    Args:
        path: A workbook or a text file, compressed or not.
        sheet: The sheet's name; by default the first visible one that has a value.
        encoding: Of a text file that is not Unicode; by default cp1252.

    Returns:
        Rows of one length, in which an empty cell is `""`. Text files give text, and workbooks
        text, numbers and dates. Row `i` starts on line `i + 1`: a row that spans lines is followed
        by empty ones.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = (path := pathlib.Path(folder, "p.csv")).write_text("Prices\\nOH;2,5\\n")
        ...     read_grid(path)
        [['Prices', ''], ['OH', '2,5']]
    """
    path = Path(path)
    kind = format_of(path)
    if kind == "workbook":
        with open_workbook(path) as workbook:
            return choose_sheet(path, workbook, sheet).to_python(skip_empty_area=False)
    if kind != "text" or sheet is not None:
        raise FileFormatError(f"{path} is not a workbook.")
    text = decode_or_assume(path, unpacked_bytes(path), encoding)[0]
    rows, starts = split_rows(path, text, choose_delimiter(path, text, None, ()))
    width, by_line = max(map(len, rows), default=0), dict(zip(starts, rows, strict=True))
    limits.check_table(path, max(starts, default=0), width, bytes_per_cell=16)
    lines = (by_line.get(line, []) for line in range(1, max(starts, default=0) + 1))
    return [row + [""] * (width - len(row)) for row in lines]
