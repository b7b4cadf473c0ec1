"""How a table is declared: its columns, panels and lines each fix part of a number's key."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Key(NamedTuple):
    """The address of one number, ours or published. A field that does not apply stays empty."""

    exhibit: str = ""
    spec: str = ""
    method: str = ""
    weighted: bool | None = None
    term: str = ""
    statistic: str = ""


class TableColumn:
    """`labels` run from the top header row down; `fields` are those of `Key` that it fixes."""

    def __init__(self, *labels: str, **fields: Any) -> None:
        self.labels, self.fields = labels, fields


class Line:
    """One printed row."""

    def __init__(self, label: str, **fields: Any) -> None:
        self.label, self.fields = label, fields


class Panel:
    """Lines under one heading, which may be empty."""

    def __init__(self, heading: str, lines: Sequence[Line], **fields: Any) -> None:
        self.heading, self.lines, self.fields = heading, lines, fields


@dataclass(frozen=True)
class TablePlan:
    """`note` holds what is true of every vintage; the rest is computed from the estimates.

    `rests_on` names the specs of Table 2 whose fits the table's numbers are derived from.
    """

    exhibit: str
    title: str
    columns: Sequence[TableColumn]
    panels: Sequence[Panel]
    note: str
    rests_on: Sequence[str] = ()

    def keys_in(self, panel: Panel, line: Line) -> list[Key]:
        """The key of each column's cell in one line."""
        fixed: dict[str, Any] = {"exhibit": self.exhibit} | panel.fields | line.fields
        return [Key(**fixed | column.fields) for column in self.columns]

    def all_keys(self) -> Iterator[Key]:
        """The key of every cell."""
        for panel in self.panels:
            for line in panel.lines:
                yield from self.keys_in(panel, line)


class RowTable(NamedTuple):
    """A table of `results/VINTAGE/<source>.csv`. Only rows with a value in `needs` are printed."""

    id: str
    title: str
    source: str
    needs: str
    note: str
