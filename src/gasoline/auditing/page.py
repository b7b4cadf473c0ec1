"""A page of headings, paragraphs and tables, for the terminal or a Markdown file."""

import textwrap
from collections.abc import Iterable, Sequence

from gasoline.words import listed
from pciv.markup import Row, Span, Table, escape_markdown

WIDTH = 100
# Stands for a space until the table is laid out, which strips real ones and centres numbers.
_PAD = "\0"


class Page:
    """Each block is kept in both forms. All strings are plain text.

    If it draws on the `synthetic` vintages, it says so at its top and above every table.
    """

    def __init__(self, title: str, synthetic: Sequence[str] = ()) -> None:
        self._label = "Synthetic data" if synthetic else ""
        self._blocks: list[tuple[str, str]] = []
        self._add(f"{title}\n{'=' * len(title)}", f"# {escape_markdown(title)}")
        if synthetic:
            names = listed(synthetic)
            self.say(f"SYNTHETIC DATA. The numbers of {names} say nothing about gasoline demand.")

    def heading(self, text: str) -> None:
        """Start a section."""
        self._add(f"\n{text}\n{'=' * len(text)}", f"## {escape_markdown(text)}")

    def say(self, *sentences: str) -> None:
        """Add a paragraph of the sentences that are not empty."""
        if text := " ".join(filter(None, sentences)):
            self._add(_wrapped(text), escape_markdown(text))

    def items(self, texts: Iterable[str], lead: str = "") -> None:
        """Add a list under the line `lead`, unless it is empty."""
        if items := list(texts):
            plain = [_wrapped(lead), *(_wrapped(item, "- ") for item in items)]
            marked = [escape_markdown(lead), *(f"- {escape_markdown(item)}" for item in items)]
            self._add("\n".join(filter(None, plain)), "\n".join(filter(None, marked)))

    def table(self, header: Sequence[str], body: Sequence[Row], text_columns: int = 1) -> None:
        """Add a table. A row of one cell heads the rows after it."""
        rows: list[Row] = [
            [Span(str(row[0]), len(header))] if len(row) == 1 else row for row in body
        ]
        top, *rest = _right_aligned([header, *rows], text_columns)
        self._add(
            Table([top], rest, self._label, (), text_columns).to_text().replace(_PAD, " "),
            Table([header], rows, self._label, (), text_columns).to_markdown(),
        )

    def to_text(self) -> str:
        """The page for a fixed-width font."""
        return "\n\n".join(text for text, _ in self._blocks) + "\n"

    def to_markdown(self) -> str:
        """The page with GitHub's tables."""
        return "\n\n".join(markdown for _, markdown in self._blocks) + "\n"

    def _add(self, text: str, markdown: str) -> None:
        self._blocks.append(("\n".join(map(str.rstrip, text.splitlines())), markdown.rstrip()))


def _wrapped(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        " ".join(text.split()),
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _right_aligned(rows: Sequence[Row], text_columns: int) -> list[Row]:
    full = [list(map(str, row)) for row in rows if len(row) > 1]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    widths[:text_columns] = [0] * text_columns
    return [
        [str(cell).rjust(width, _PAD) for cell, width in zip(row, widths, strict=True)]
        if len(row) > 1
        else row
        for row in rows
    ]


def figure(value: float, digits: int = 4, sign: str = "") -> str:
    """Up to `digits` decimals, without trailing zeros. A missing value reads `missing`."""
    if value != value:
        return "missing"
    text = f"{value:{sign}z,.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def fixed(value: float, digits: int = 4, sign: str = "") -> str:
    """Exactly `digits` decimals. A missing value reads `n/a`."""
    return "n/a" if value != value else f"{value:{sign}z,.{digits}f}"
