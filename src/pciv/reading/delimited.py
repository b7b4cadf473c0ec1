"""Split delimited text into cells.

Python's `csv` reads the head and the foot, where titles and notes make rows uneven. Arrow reads the
middle many times faster if each line is one row of the same width; otherwise `csv` reads that too.
"""

import csv
import io
import math
import mmap
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from pciv.errors import FileFormatError
from pciv.reading import limits
from pciv.reading.cells import HEAD_ROWS, Grid, Origin, transposed, trimmed
from pciv.reading.header import count_found

# Of two that split the rows equally well the earlier wins, since a comma may be a decimal one.
_DELIMITERS = "\t;|,"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SAMPLE_CHARACTERS = 1_000_000
_FOOT_CHARACTERS = 5_000
# So much stays in the processor's cache.
_CACHED_BYTES = 1 << 20
# Beyond its text, a cell takes an offset and a float in Arrow, and objects of its own in Python.
_BYTES_PER_CELL_IN_ARROW, _BYTES_PER_CELL_IN_PYTHON = 12, 80
# There a row is also a list, a line number and an iterator.
_BYTES_PER_ROW_IN_PYTHON = 200

_Content = bytes | mmap.mmap


def plain_content(path: Path) -> _Content | None:
    """The bytes of a large ASCII file with LF or CRLF line ends, which need no decoding or copy."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        if path.stat().st_size > _CACHED_BYTES:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            # Packed files and UTF-16 have zeros, or bytes beyond ASCII, which are below zero.
            if np.frombuffer(content, np.int8).min() > 0:
                returns = _count(content, "\r")
                return None if returns and returns != _count(content, "\r\n") else content
    return None


def split_text(
    path: Path, text: str | _Content, delimiter: str | None, wanted: Sequence[str]
) -> Grid:
    """The cells of a text, or of its UTF-8. The names in `wanted` help to tell the delimiter."""
    content = text.encode() if isinstance(text, str) else text
    sample = content[:_SAMPLE_CHARACTERS].decode(errors="ignore").replace("\r\n", "\n")
    delimiter = choose_delimiter(path, sample, delimiter, wanted)
    start, end = _middle_of(content)
    head = _split_uneven_lines(path, content[:start], delimiter, 1)
    blocks = [head]
    if start < len(content):
        width, line = int(head.widths[-HEAD_ROWS // 2 :].max()), content[:start].count(b"\n") + 1
        if middle := _split_even_lines(path, content, start, end, delimiter, width, line):
            blocks.append(middle)
            start, line = end, line + len(middle.numbers)
        blocks.append(_split_uneven_lines(path, content[start:], delimiter, line))
    numbers = np.concatenate([block.numbers for block in blocks])
    widths = np.concatenate([block.widths for block in blocks])
    width = int(widths.max(initial=0))
    limits.check_table(path, len(numbers), width, _BYTES_PER_CELL_IN_ARROW, len(content))
    columns = []
    for position in range(width):
        chunks: list[pa.Array] = []
        for block in blocks:
            if position < len(block.columns):
                chunks += block.columns[position].chunks
            else:
                chunks.append(pa.repeat("", len(block.numbers)))
        columns.append(trimmed(pa.chunked_array(chunks)))
    return Grid(columns, numbers, widths, head.origin, delimiter=delimiter)


def choose_delimiter(path: Path, text: str, given: str | None, wanted: Sequence[str]) -> str:
    """The one given, else Excel's `sep=` line, else the one that best splits the head."""
    if given is not None:
        delimiter = _DELIMITER_NAMES.get(given, given)
        if len(delimiter) != 1 or delimiter in '"\r\n' or not delimiter.isascii():
            raise FileFormatError(
                f"{path}: the option `delimiter` is {given!r}. Give one character, or `tab`."
            )
        return delimiter
    if declared := re.match(r'"?sep=([\t;|,: ])"?\n', text):
        return declared[1]
    lines = text[:_SAMPLE_CHARACTERS].split("\n")[:HEAD_ROWS]

    def merit(candidate: str) -> tuple[int, int]:
        try:
            rows = list(csv.reader(lines, delimiter=candidate, skipinitialspace=True))
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1 and candidate in _DELIMITERS)
        found = max((count_found(row, wanted) for row in rows), default=0)
        return found, max(widths.values(), default=0)

    best = max(_DELIMITERS + " ", key=merit)
    return best if merit(best) > merit(",") or merit(best)[1] else ","


def split_rows(
    path: Path, text: str, delimiter: str, first_line: int = 1
) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each starts."""
    lines = text.count("\n") + 1
    width = 1 + math.ceil(text.count(delimiter) / lines)
    bytes_per_cell = _BYTES_PER_CELL_IN_PYTHON + _BYTES_PER_ROW_IN_PYTHON // width
    limits.check_table(path, lines, width, bytes_per_cell, 3 * len(text))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, starts = [], [first_line]
    try:
        for row in reader:
            rows.append(row)
            starts.append(first_line + reader.line_num)
    except csv.Error as error:
        spaces_after_quote = re.compile(rf'" +(?={re.escape(delimiter)}|$)', re.MULTILINE)
        if spaces_after_quote.search(text):
            return split_rows(path, spaces_after_quote.sub('"', text), delimiter, first_line)
        raise FileFormatError(
            f"{path}, line {starts[-1]}: a quotation mark does not close at the end of its cell "
            f'({error}). The file may be cut off. Inside quotes, write a quotation mark as "".'
        ) from None
    return rows, starts[:-1]


def _middle_of(content: _Content) -> tuple[int, int]:
    """Where the lines between the head and the foot start and end. The start is outside quotes."""
    start = quotes = 0
    for line, found in enumerate(islice(re.finditer(b"\n", content), 2 * HEAD_ROWS)):
        start, quotes = found.end(), quotes + content[start : found.end()].count(b'"')
        if line >= HEAD_ROWS and quotes % 2 == 0:
            return start, max(start, content.rfind(b"\n", 0, -_FOOT_CHARACTERS) + 1)
    return len(content), len(content)


def _split_uneven_lines(path: Path, content: bytes, delimiter: str, first_line: int) -> Grid:
    rows, starts = split_rows(path, content.decode().replace("\r\n", "\n"), delimiter, first_line)
    widths = np.array([len(row) for row in rows], int)
    limits.check_table(path, len(rows), int(widths.max(initial=0)), _BYTES_PER_CELL_IN_ARROW)
    return Grid(transposed(rows), np.array(starts, int), widths, Origin(str(path)))


def _split_even_lines(
    path: Path, content: _Content, start: int, end: int, delimiter: str, width: int, first_line: int
) -> Grid | None:
    """None where Arrow might not split the text as `csv` would."""
    middle = memoryview(content)[start:end]
    if not middle or width == 0 or delimiter == " ":
        return None
    quotes = _count(middle, '"')
    if quotes % 2 or (quotes and _count(middle, ' "')):
        return None
    lines = _count(middle, "\n")
    limits.check_table(path, lines, width, _BYTES_PER_CELL_IN_ARROW, len(content))
    names = [str(position) for position in range(width)]
    block_bytes = max(_CACHED_BYTES, 4096 * width)
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(middle),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=block_bytes),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        return None
    return Grid(
        table.columns, first_line + np.arange(lines), np.full(lines, width), Origin(str(path))
    )


def _count(content: _Content | memoryview, sought: str) -> int:
    """How often one character occurs, or a pair. It is several times as fast as `bytes.count`."""
    codes, count = np.frombuffer(content, np.uint8), 0
    for start in range(0, len(codes), _CACHED_BYTES):
        part = codes[start : start + _CACHED_BYTES + len(sought) - 1]
        found = part == ord(sought[0])
        if len(sought) == 2:
            found = found[:-1] & (part[1:] == ord(sought[1]))
        count += int(np.count_nonzero(found))
    return count
