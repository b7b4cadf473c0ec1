"""Cells as trimmed text, a column at a time, and the place of each in its file."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# A header is looked for in this many rows.
HEAD_ROWS = 200
# With the usual blanks: no-break, narrow, ideographic and zero-width spaces, a stray
# byte-order mark, and the NUL and end-of-file bytes that old exports leave.
BLANKS = " \t\r\n\v\f\xa0\u2007\u2009\u202f\u3000\u200b\ufeff\x00\x1a"
_PERIOD_FORMATS = {"M": "%Y-%m", "Q": "%Y-Q%q", "Y": "%Y"}


@dataclass(frozen=True)
class Origin:
    """A file, or a sheet of one. `positions` holds each column's place, counted from 0."""

    path: str
    unit: str = "line"
    sheet: str | None = None
    positions: dict[str, int] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.path if self.sheet is None else f"{self.path}, sheet {self.sheet!r}"

    def at(self, number: object) -> str:
        """The start of a message about a row: `prices.csv, line 12`."""
        return f"{self}, {self.unit} {number}"


@dataclass(frozen=True)
class TextColumn:
    """`is_exact` marks the cells that the file stores as numbers, whose point is a decimal one."""

    name: str
    text: pa.ChunkedArray
    is_exact: np.ndarray
    numbers: np.ndarray
    origin: Origin

    @cached_property
    def distinct(self) -> pa.ChunkedArray:
        """Each value once, in the order of the rows."""
        return pa.chunked_array([pc.unique(self.text)])

    def is_padding(self) -> bool:
        """Whether the column has neither a name nor a value."""
        return bool(re.fullmatch(r"column \d+", self.name) and among(self.text, [""]).all())

    def quote(self, where: np.ndarray) -> str:
        """The start of a message about the first cell that `where` marks."""
        first = int(np.argmax(where))
        value = self.text[first].as_py()
        shown = value if len(value) <= 60 else value[:60] + "..."
        return f"{self.origin.at(self.numbers[first])}: column {self.name!r} holds {shown!r}"


@dataclass(frozen=True)
class Grid:
    """Rows padded to one width. `widths` is how many cells each row had in the file."""

    columns: list[pa.ChunkedArray]
    numbers: np.ndarray
    widths: np.ndarray
    origin: Origin
    is_exact: np.ndarray | None = None
    delimiter: str | None = None

    def head(self) -> list[list[str]]:
        """The rows in which a header may stand."""
        tops = (column[:HEAD_ROWS].to_pylist() for column in self.columns)
        return [list(row) for row in zip(*tops, strict=True)]

    def keep(self, rows: np.ndarray) -> "Grid":
        """The rows that the mask marks. Consecutive ones need no copy."""
        first, count = int(rows.argmax()), int(np.count_nonzero(rows))
        is_one_run, flags = rows[first : first + count].all(), pa.array(rows)
        return replace(
            self,
            columns=[
                _run_of(c, first, count) if is_one_run else c.filter(flags) for c in self.columns
            ],
            numbers=self.numbers[rows],
            widths=self.widths[rows],
            is_exact=None if self.is_exact is None else self.is_exact[:, rows],
        )

    def column(self, position: int, name: str) -> TextColumn:
        """One column, ready for conversion."""
        is_exact = (
            np.zeros(len(self.numbers), bool) if self.is_exact is None else self.is_exact[position]
        )
        return TextColumn(name, self.columns[position], is_exact, self.numbers, self.origin)


def _run_of(column: pa.ChunkedArray, first: int, count: int) -> pa.ChunkedArray:
    """A chunk that is cut is copied, since `if_else` garbles sliced text in Arrow 17."""
    chunks = column.slice(first, count).chunks
    whole = [chunk.take(np.arange(len(chunk))) if chunk.offset else chunk for chunk in chunks]
    return pa.chunked_array(whole, column.type)


def transposed(rows: Sequence[Sequence[str]]) -> list[pa.ChunkedArray]:
    """The columns of rows of any lengths."""
    return [pa.chunked_array([cells], pa.string()) for cells in zip_longest(*rows, fillvalue="")]


def trimmed(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Without blanks at the ends, and with each accent joined to its letter."""
    # As signed bytes, those beyond ASCII are below zero.
    lowest = min((codes.min(initial=127) for codes in bytes_of(text)), default=127)
    if lowest > ord(" "):
        return text
    if lowest >= 0:
        return pc.ascii_trim(text, "".join(filter(str.isascii, BLANKS)))
    return rewritten(text, lambda value: unicodedata.normalize("NFC", value).strip(BLANKS))


def bytes_of(text: pa.ChunkedArray) -> list[np.ndarray]:
    """The memory that holds the cells' text, perhaps with other rows'. It is quick to search."""
    return [np.frombuffer(chunk.buffers()[2] or b"", np.int8) for chunk in text.chunks]


def rewritten(text: pa.ChunkedArray, change: Callable[[str], str | None]) -> pa.ChunkedArray:
    """Apply `change` once to each distinct value."""
    distinct = pc.unique(text)
    changed = pa.chunked_array([[change(value) for value in distinct.to_pylist()]], pa.string())
    return changed.take(pc.index_in(text, distinct))


def matches(text: pa.ChunkedArray, pattern: str) -> np.ndarray:
    """Which cells match the regular expression from end to end."""
    return mask(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def among(text: pa.ChunkedArray, values: Sequence[str]) -> np.ndarray:
    """Which cells are one of `values`."""
    longest = max((len(value.encode()) for value in values), default=-1)
    found = np.asarray(pc.binary_length(text).to_numpy()) <= longest
    if found.any():
        short = text if found.all() else text.filter(pa.array(found))
        found[found] = mask(pc.is_in(short, pa.array(values, pa.string())))
    return found


def mask(flags: pa.ChunkedArray) -> np.ndarray:
    """Arrow's truth values as NumPy's."""
    return np.asarray(flags.to_numpy(), dtype=bool)


def number_text(value: float) -> str:
    """The shortest text that gives the number back, with no `.0`."""
    return repr(value).removesuffix(".0")


def _as_text(cell: object) -> str:
    """A value that a workbook or a typed file stores, as a CSV file would have it."""
    if isinstance(cell, (float, np.floating)):
        return number_text(float(cell))
    if isinstance(cell, datetime.datetime):
        return str(cell.replace(tzinfo=None)).removesuffix(" 00:00:00")
    if isinstance(cell, pd.Period):
        return str(cell.strftime(_PERIOD_FORMATS.get(cell.freqstr[0], "%Y-%m-%d")))
    return str(cell)


def origin_of(table: pd.DataFrame) -> Origin:
    """The file and sheet that a table came from, which print as the start of a message.

    Args:
        table: A table of `read_table`.

    Examples:
        >>> import pathlib, tempfile
        >>> from pciv.reading import read_table
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = (path := pathlib.Path(folder, "p.csv")).write_text("state,price\\nOH,2.5\\n")
        ...     origin_of(read_table(path)).at(2).endswith("p.csv, line 2")
        True
    """
    return Origin(**table.attrs["origin"])


def cell_places(table: pd.DataFrame, column: str | None = None) -> pd.Series:
    """Where each row's cell stands in its file: `Data!C14`, `line 12, price` or `line 12`.

    Args:
        table: A table of `read_table`.
        column: The cell's column, or None for the whole row.

    Examples:
        >>> import pathlib, tempfile
        >>> from pciv.reading import read_table
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = (path := pathlib.Path(folder, "p.csv")).write_text("state,price\\nOH,2.5\\n")
        ...     cell_places(read_table(path), "price").tolist()
        ['line 2, price']
    """
    origin = origin_of(table)
    numbers = table.index.to_series().astype(str)
    if origin.sheet is None:
        return f"{origin.unit} " + numbers + ("" if column is None else f", {column}")
    if column is None:
        return f"{origin.sheet}!" + numbers + ":" + numbers
    return f"{origin.sheet}!{_letters(origin.positions[column])}" + numbers


def _letters(position: int) -> str:
    before, last = divmod(position, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
