"""Name the place of a row or a cell in the file that it came from."""

from dataclasses import dataclass, field

import pandas as pd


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
