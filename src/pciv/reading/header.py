"""Find the header, name the columns as the caller does, and pick out the data rows below."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from pciv.errors import FileFormatError, SpecificationError, UnknownColumnError
from pciv.reading.cells import Grid, mask

_NOTE = re.compile(r"(sources?|notes?|footnotes?)\b.*[: ]|[*†]|\(?\d+[/)] ", re.IGNORECASE)


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without its letter case, spaces and underscores."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name)).casefold()


def count_found(row: Sequence[str], wanted: Sequence[str]) -> int:
    """How many of the wanted names the row holds."""
    return len(_folded(tuple(wanted)).intersection(map(fold, row))) if wanted else 0


@lru_cache(maxsize=1)
def _folded(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(fold, names))


def find_header(head: Sequence[Sequence[str]], wanted: Sequence[str]) -> int:
    """The first row with the most wanted names; failing any, the first that is nearly full."""
    found = [count_found(row, wanted) for row in head]
    if max(found):
        return found.index(max(found))
    filled = [sum(map(bool, row)) for row in head]
    return next(row for row, count in enumerate(filled) if count > max(filled) * 0.6)


def name_columns(
    header: Sequence[str], required: Sequence[str], optional: Sequence[str], place: str
) -> list[str]:
    """A distinct name for each column. An exact match goes before a folded one."""
    folded = [fold(cell) for cell in header]
    claimed: dict[int, str] = {}
    for name in dict.fromkeys([*required, *optional]):
        positions = [position for position, cell in enumerate(header) if cell == name] or [
            position for position, cell in enumerate(folded) if cell == fold(name)
        ]
        if len(positions) > 1:
            raise _repeated(place, name, positions)
        if not positions and name in required:
            unknown = UnknownColumnError.among(name, filter(None, header))
            raise UnknownColumnError(f"{place}: {unknown}")
        if positions and claimed.setdefault(positions[0], name) != name:
            raise SpecificationError(
                f"{place}: {claimed[positions[0]]!r} and {name!r} name the same column."
            )
    names: dict[str, int] = {}
    for position, cell in enumerate(header):
        name = claimed.get(position, cell or f"column {position + 1}")
        if name in names and not (required or optional):
            raise _repeated(place, name, [names[name], position])
        names[f"{name} (column {position + 1})" if name in names else name] = position
    return list(names)


def _repeated(place: str, name: str, positions: Sequence[int]) -> FileFormatError:
    return FileFormatError(
        f"{place}: the header has {name!r} twice, as columns {positions[0] + 1} and "
        f"{positions[1] + 1}. Rename or delete one."
    )


def data_rows(grid: Grid, header_row: int) -> Grid:
    """The rows under the header, without empty rows, comments and the notes at the foot."""
    header = [column[header_row].as_py() for column in grid.columns]
    filled = np.zeros(len(grid.numbers), np.int32)
    for column in grid.columns:
        filled += pc.binary_length(column).to_numpy() > 0
    keep = filled > 0
    keep[: header_row + 1] = False
    if sum(map(bool, header)) > 1:
        keep &= ~_comments(grid, filled)
        keep[_start_of_notes(grid, filled, keep) :] = False
    body = grid.keep(keep)
    _check_widths(body, header, int(grid.widths[header_row]))
    _check_header_is_not_repeated(body, header)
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


def _check_header_is_not_repeated(body: Grid, header: list[str]) -> None:
    first = next(position for position, name in enumerate(header) if name)
    suspects = mask(pc.equal(pc.utf8_lower(body.columns[first]), header[first].lower()))
    for row in np.flatnonzero(suspects)[:100]:
        cells = [fold(column[int(row)].as_py()) for column in body.columns]
        if cells == [fold(name) for name in header]:
            raise FileFormatError(
                f"{body.origin.at(body.numbers[row])}: the header is repeated, as happens when "
                f"files are joined. Delete this {body.origin.unit}."
            )
