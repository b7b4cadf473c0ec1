"""One table model, written as plain text, Markdown, LaTeX or HTML.

Cells, titles and notes are plain text. Each format has one escaping function and every string
passes through it, so a column named `a_b` or `<b>` prints as it is spelled.
"""

from __future__ import annotations

import html
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

LATEX_PREAMBLE = "\\usepackage{booktabs}\n\\usepackage{graphicx}\n"
STARS_NOTE = "Significant at the *** 1%, ** 5% and * 10% level."


class Span(NamedTuple):
    """A cell that covers several columns. One that covers a whole body row heads a panel."""

    text: str
    columns: int = 1


Row = Sequence[str | Span]


@dataclass(frozen=True)
class Table:
    """Rows of text. The first `text_columns` columns hold labels and the others numbers.

    Args:
        header: One or more rows of headings.
        body: Rows of text or of `Span`s, each as wide as the header.
        title: The caption.
        notes: Paragraphs under the table.
        text_columns: How many columns are aligned to the left.

    Examples:
        >>> Table([["Term", "b"]], [["log_p", "1.5"]]).n_columns
        2
    """

    header: Sequence[Row]
    body: Sequence[Row]
    title: str = ""
    notes: Sequence[str] = ()
    text_columns: int = 1

    def __post_init__(self) -> None:
        widths = {sum(cell.columns for _, cell in _placed(row)) for row in self._rows}
        if not self.header or len(widths) > 1:
            raise ValueError(f"A table needs a header and rows of one width, not {sorted(widths)}.")

    def __str__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()

    @property
    def _rows(self) -> list[Row]:
        return [*self.header, *self.body]

    @property
    def n_columns(self) -> int:
        """The number of columns, with spans counted in full."""
        return sum(cell.columns for _, cell in _placed(self.header[0]))

    def to_dict(self) -> dict[str, Any]:
        """The table in a form that JSON can hold, for `from_dict`."""
        return asdict(self)

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> Table:
        """The inverse of `to_dict`."""
        rows: dict[str, Any] = {
            part: [[c if isinstance(c, str) else Span(*c) for c in row] for row in content[part]]
            for part in ("header", "body")
        }
        return cls(**content | rows)

    def to_text(self) -> str:
        """Columns aligned for a fixed-width font."""
        widths = [0] * self.n_columns
        cells = [placed for row in self._rows for placed in _placed(row)]
        for start, cell in sorted(cells, key=lambda placed: placed[1].columns):
            covered = range(start, start + cell.columns)
            lacking = len(cell.text) - sum(widths[i] + 2 for i in covered) + 2
            for i in covered:
                widths[i] += max(0, -(-lacking // cell.columns))

        def line(row: Row) -> str:
            parts = []
            for start, cell in _placed(row):
                room = sum(widths[start : start + cell.columns]) + 2 * (cell.columns - 1)
                parts.append(f"{cell.text:{'<' if start < self.text_columns else '^'}{room}}")
            return "  ".join(parts).rstrip()

        rule = "-" * (sum(widths) + 2 * len(widths) - 2)
        notes = [textwrap.fill(note, max(len(rule), 60)) for note in self.notes]
        lines = [self.title, rule, *map(line, self.header), rule, *map(line, self.body), rule]
        return "\n".join([*lines[0 if self.title else 1 :], *notes]) + "\n"

    def to_markdown(self) -> str:
        """A GitHub table. It allows one header row, so stacked headers are joined by column."""
        stacked = [
            [cell.text for _, cell in _placed(row) for _ in range(cell.columns)]
            for row in self.header
        ]
        labels = [", ".join(filter(None, column)) for column in zip(*stacked, strict=True)]
        rows = [
            [escape_markdown(label) for label in labels],
            [":--" if i < self.text_columns else ":-:" for i in range(self.n_columns)],
        ]
        for row in self.body:
            mark = "**" if self._is_heading(row) else ""
            rows.append([])
            for _, cell in _placed(row):
                rows[-1] += [mark + escape_markdown(cell.text) + mark] + [""] * (cell.columns - 1)
        grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        title = f"**{escape_markdown(self.title)}**" if self.title else ""
        notes = "\n".join(map(escape_markdown, self.notes))
        return "\n\n".join(filter(None, [title, grid, notes])) + "\n"

    def to_latex(self, label: str = "") -> str:
        r"""A `table` float, shrunk to the line if wider. It needs `LATEX_PREAMBLE`'s packages.

        `label` is the key by which `\ref` finds a table that has a title.
        """
        columns = "l" * self.text_columns + "c" * (self.n_columns - self.text_columns)
        if re.search(r"[^\w:.-]", label, re.ASCII):
            raise ValueError(f"A label takes letters, digits and the signs _ : . -, not {label!r}.")
        caption = rf"\caption{{{escape_latex(self.title)}}}" + (label and rf"\label{{{label}}}")
        lines = [
            r"\begin{table}[!htbp]",
            r"\centering\small",
            *([caption + r"\smallskip"] if self.title else []),
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
        ]
        for row in self.header:
            rules = [
                rf"\cmidrule(lr){{{start + 1}-{start + cell.columns}}}"
                for start, cell in _placed(row)
                if cell.columns > 1 and cell.text
            ]
            lines.append(self._latex_row(row) + "".join(rules))
        lines.append(r"\midrule")
        for row in self.body:
            lines.append((r"\addlinespace" if self._is_heading(row) else "") + self._latex_row(row))
        lines += [r"\bottomrule", r"\end{tabular}}"]
        if self.notes:
            notes = "\n".join(map(escape_latex, self.notes))
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {notes}}}")
        return "\n".join([*lines, r"\end{table}"]) + "\n"

    def to_html(self) -> str:
        """A `<table>` with the classes `text`, `number`, `panel` and `notes` for a style sheet."""
        lines = ["<table>"]
        if self.title:
            lines.append(f"<caption>{escape_html(self.title)}</caption>")
        lines += ["<thead>", *(self._html_row(row, "th") for row in self.header), "</thead>"]
        lines += ["<tbody>", *(self._html_row(row, "td") for row in self.body), "</tbody>"]
        if self.notes:
            notes = escape_html(" ".join(self.notes))
            cell = f'<td class="notes" colspan="{self.n_columns}">{notes}</td>'
            lines.append(f"<tfoot><tr>{cell}</tr></tfoot>")
        return "\n".join([*lines, "</table>"]) + "\n"

    def _is_heading(self, row: Row) -> bool:
        return len(row) == 1 < self.n_columns

    def _latex_row(self, row: Row) -> str:
        cells = []
        for start, cell in _placed(row):
            text = escape_latex(cell.text)
            if self._is_heading(row):
                text = rf"\emph{{{text}}}"
            if cell.columns > 1:
                side = "l" if start < self.text_columns else "c"
                text = rf"\multicolumn{{{cell.columns}}}{{{side}}}{{{text}}}"
            cells.append(text)
        return " & ".join(cells) + r" \\"

    def _html_row(self, row: Row, tag: str) -> str:
        cells = []
        for start, cell in _placed(row):
            kind = "text" if start < self.text_columns else "number"
            span = f' colspan="{cell.columns}"' if cell.columns > 1 else ""
            cells.append(f'<{tag} class="{kind}"{span}>{escape_html(cell.text)}</{tag}>')
        opening = '<tr class="panel">' if self._is_heading(row) else "<tr>"
        return f"{opening}{''.join(cells)}</tr>"


def _placed(row: Iterable[str | Span]) -> Iterator[tuple[int, Span]]:
    """Each cell as one line of text, with the number of its first column."""
    start = 0
    for entry in row:
        cell = Span(entry) if isinstance(entry, str) else entry
        yield start, Span(_one_line(cell.text), cell.columns)
        start += cell.columns


def _one_line(text: str) -> str:
    return " ".join(text.split())


def number(value: float | None, digits: int = 3, brackets: str = "") -> str:
    """`value` with fixed decimals, inside `brackets` such as `()`. A missing value is blank.

    Examples:
        >>> number(1234.567, 1, "()")
        '(1,234.6)'
    """
    if value is None or value != value:
        return ""
    return f"{brackets[:1]}{value:z,.{digits}f}{brackets[1:]}"


def stars(p_value: float) -> str:
    """The marks of `STARS_NOTE`.

    Examples:
        >>> stars(0.03)
        '**'
    """
    return "*" * sum(bool(p_value < level) for level in (0.10, 0.05, 0.01))


def escape_html(text: str) -> str:
    """Text that is safe between tags and in attributes.

    Examples:
        >>> escape_html("a < b")
        'a &lt; b'
    """
    return html.escape(text)


def escape_markdown(text: str) -> str:
    r"""Text that starts no emphasis, link, tag, formula, list or table cell.

    Examples:
        >>> print(escape_markdown("log_p"))
        log\_p
    """
    escaped = re.sub(r"[\\`*_\[\]<>|&$~#]", r"\\\g<0>", _one_line(text))
    return re.sub(r"^(\d*)([-+.)])(?= |-)", r"\1\\\2", escaped)


_GREEK = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi "
    "πpi ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi "
    "ΣSigma ΦPhi ΨPsi ΩOmega ≤leq ≥geq ≠neq ≈approx ∞infty √surd"
)
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    # After the `\\` that ends a row, a bare `[` or `*` would be read as its argument.
    **{sign: f"{{{sign}}}" for sign in "[]*`"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{entry[0]: f"$\\{entry[1:]}$" for entry in _GREEK.split()},
    **{sign: sign for sign in "–—‘’“”…€£¢°±×÷²³½§µßæÆøØœŒłŁ"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "−": "$-$",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)


def escape_latex(text: str) -> str:
    r"""Text that pdflatex prints as written. A character it has no glyph for shows as [U+4E2D].

    Examples:
        >>> print(escape_latex("5%"))
        5\%
    """
    line = re.sub(r"(?<![\w-])-(?=\.?\d)", "−", unicodedata.normalize("NFC", _one_line(text)))
    return re.sub(r"-(?=-)", "-{}", "".join(map(_latex_character, line)))


def _latex_character(character: str) -> str:
    if character in _LATEX or " " <= character <= "~":
        return _LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
