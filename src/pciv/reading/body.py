"""Pick out the data rows under a header, and refuse rows that do not fit it."""

import re

import numpy as np
import pyarrow.compute as pc

from pciv.errors import FileFormatError
from pciv.reading.cells import Grid, mask
from pciv.reading.header import fold

_NOTE = re.compile(r"(sources?|notes?|footnotes?)\b.*[: ]|[*†]|\(?\d+[/)] ", re.IGNORECASE)


def data_rows(grid: Grid, header_row: int) -> Grid:
    """The rows under the header, without empty rows, comments and the notes at the foot."""
    header = [column[header_row].as_py() for column in grid.columns]
    filled = np.zeros(len(grid.numbers), np.int32)
    for column in grid.columns:
        filled += pc.binary_length(column).to_numpy() > 0
    keep = filled > 0
    keep[: header_row + 1] = False
    first = next(position for position, name in enumerate(header) if name)
    if sum(map(bool, header)) > 1:
        keep &= ~_comments(grid, filled)
        keep[_start_of_notes(grid, filled, keep) :] = False
    body = grid.keep(keep)
    _check_widths(body, header, int(grid.widths[header_row]))
    _check_header_is_not_repeated(body, header, first)
    return body


def _comments(grid: Grid, filled: np.ndarray) -> np.ndarray:
    """Lines that start with `#` or a Markdown fence and are too short to be data."""
    start = grid.columns[0]
    marked = mask(pc.starts_with(start, "#")) | mask(pc.starts_with(start, "```"))
    if not marked.any():
        return marked
    return marked & ((filled == 1) | (grid.widths < np.median(grid.widths[filled > 0])))


def _start_of_notes(grid: Grid, filled: np.ndarray, keep: np.ndarray) -> int:
    """Notes are the last rows of one cell each, from an empty row or a word like `Source:` on."""
    full = np.flatnonzero(keep & (filled > 1))
    for row in range(full[-1] + 1 if len(full) else len(keep), len(keep)):
        text = "".join(column[row].as_py() for column in grid.columns)
        if not text or _NOTE.match(text):
            return row
    return len(keep)


def _check_widths(body: Grid, header: list[str], header_width: int) -> None:
    named_width = max(position for position, name in enumerate(header) if name) + 1
    short, long = body.widths < named_width, body.widths > header_width
    if not (short.any() or long.any()):
        return
    spilled = np.zeros_like(long)
    for column in body.columns[header_width:]:
        spilled |= mask(pc.not_equal(column, ""))
    # A delimiter too many is harmless, unless it may have pushed an empty last cell out.
    last_is_empty = mask(pc.equal(body.columns[header_width - 1], ""))
    ragged = short | (long if last_is_empty[~long].any() else spilled)
    if not ragged.any():
        return
    row = int(np.argmax(ragged))
    if long[row]:
        cause = f"Put quotes around a value that contains {body.delimiter!r}."
    elif row == len(ragged) - 1:
        cause = "The file may be cut off."
    else:
        cause = f"An empty cell still needs its {body.delimiter!r}."
    raise FileFormatError(
        f"{body.origin.at(body.numbers[row])}: the header has {header_width} cells and this row, "
        f"which starts with {body.columns[0][row].as_py()[:40]!r}, has {body.widths[row]}. {cause}"
    )


def _check_header_is_not_repeated(body: Grid, header: list[str], first: int) -> None:
    suspects = mask(pc.equal(pc.utf8_lower(body.columns[first]), header[first].lower()))
    for row in np.flatnonzero(suspects)[:100]:
        cells = [fold(column[int(row)].as_py()) for column in body.columns]
        if cells == [fold(name) for name in header]:
            raise FileFormatError(
                f"{body.origin.at(body.numbers[row])}: the header is repeated, as happens when "
                f"files are joined. Delete this {body.origin.unit}."
            )
