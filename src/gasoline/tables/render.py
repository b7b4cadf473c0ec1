"""Fill a layout with numbers, and write the tables of one folder in every format."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import pandas as pd

from gasoline.files import write_csv, write_json, write_text
from gasoline.tables.layout import Key, TablePlan
from gasoline.tables.notes import index_row
from gasoline.tables.numbers import Numbers
from pciv.markup import LATEX_PREAMBLE, Row, Span, Table, number, stars

BRACKETS = {"std_error": "()", "bootstrap_std_error": "[]", "between_std_error": "{}"}
_STARRED_BY = {"std_error": "p_value", "bootstrap_std_error": "bootstrap_p_value"}
_MOST_DIGITS = 10
_DIGITS = {
    **dict.fromkeys(["nobs", "clusters", "count"], 0),
    **dict.fromkeys(["first_stage_f", "tax_rise_percent", "volume_change_percent"], 1),
}


@dataclass(frozen=True)
class Exhibit:
    """A table as printed, and its `values` in full precision. `reason` says why it is empty."""

    name: str
    table: Table
    values: pd.DataFrame
    reason: str


def fill(
    layout: TablePlan, numbers: Numbers, notes: Sequence[str], reason: str, data: str = ""
) -> Exhibit:
    """The layout's table, or `reason` if it has no number. `data` marks every format's title."""
    table = None
    if any(key in numbers for key in layout.all_keys()):
        table = Table(header_of(layout), _body(layout, numbers), notes=notes)
    return exhibit_of(layout.exhibit, layout.title, table, _values(layout, numbers), reason, data)


def exhibit_of(
    name: str, title: str, table: Table | None, values: pd.DataFrame, reason: str, data: str
) -> Exhibit:
    """`table` under its title, or in its absence `reason`. `data` marks every format."""
    title = f"{title} ({data})" if data else title
    if table is not None:
        table, reason = replace(table, title=title, notes=list(filter(None, table.notes))), ""
    elif reason:
        table = Table([["Not available for these data"]], [], title, [reason])
        values = pd.DataFrame({"reason": [reason]})
    else:
        raise LookupError(f"{name} has neither numbers nor a reason to lack them.")
    return Exhibit(name, table, values.assign(data=data) if data else values, reason)


def write_table(exhibit: Exhibit, folder: Path) -> None:
    """Write CSV, Markdown and LaTeX. LaTeX numbers a float itself, so ours is left out there."""
    write_csv(exhibit.values, folder / f"{exhibit.name}.csv")
    write_text(exhibit.table.to_markdown(), folder / f"{exhibit.name}.md")
    unnumbered = replace(exhibit.table, title=re.sub(r"^Table \d+\. ", "", exhibit.table.title))
    write_text(unnumbered.to_latex(label=f"tab:{exhibit.name}"), folder / f"{exhibit.name}.tex")


def write_exhibits(
    exhibits: Sequence[Exhibit],
    index: Path,
    document: Path,
    models: Path,
    files: Sequence[Path] = (),
) -> None:
    """List and print all the tables. Those among `files`, by default all, go beside `document`."""
    for exhibit in exhibits:
        if not files or any(path.stem == exhibit.name for path in files):
            write_table(exhibit, document.parent)
    write_text(_document([exhibit.table for exhibit in exhibits]), document)
    tables = {exhibit.name: exhibit.table.to_dict() for exhibit in exhibits}
    write_json({"format_version": 1, "tables": tables}, models)
    rows = [
        index_row(each.name, each.table.title, each.table.notes, each.reason) for each in exhibits
    ]
    write_csv(pd.DataFrame(rows), index)


def header_of(layout: TablePlan) -> list[Row]:
    """The rows of headings, with one blank column for the lines' labels."""
    *upper, lowest = zip(*(column.labels for column in layout.columns), strict=True)
    spans = [[Span(label, len(list(run))) for label, run in groupby(row)] for row in upper]
    return [["", *row] for row in (*spans, lowest)]


def _body(layout: TablePlan, numbers: Numbers) -> list[Row]:
    rows: list[Row] = []
    for panel in layout.panels:
        if panel.heading:
            rows.append([Span(panel.heading, 1 + len(layout.columns))])
        for line in panel.lines:
            rows.append([line.label, *(_cell(key, numbers) for key in layout.keys_in(panel, line))])
    return rows


def _cell(key: Key, numbers: Numbers) -> str:
    statistic, value = key.statistic, numbers.get(key)
    digits = _DIGITS.get(statistic, 3)
    # Stars must not stand beside a number that prints as zero.
    if value and abs(value) < 0.0005 and (statistic == "estimate" or statistic in BRACKETS):
        digits = min(1 - math.floor(math.log10(abs(value))), _MOST_DIGITS)
    text = number(value, digits, BRACKETS.get(statistic, ""))
    if text and statistic in _STARRED_BY:
        text += stars(numbers.get(key._replace(statistic=_STARRED_BY[statistic]), math.nan))
    return text


def _values(layout: TablePlan, numbers: Numbers) -> pd.DataFrame:
    labels = [" ".join(column.labels) for column in layout.columns]
    return pd.DataFrame(
        {"panel": panel.heading}
        | line.fields
        | dict(zip(labels, map(numbers.get, layout.keys_in(panel, line)), strict=True))
        for panel in layout.panels
        for line in panel.lines
    )


def _document(tables: Sequence[Table]) -> str:
    opening = (
        "\\documentclass{article}\n\\usepackage[margin=1in]{geometry}\n"
        f"{LATEX_PREAMBLE}"
        "% The titles carry the paper's numbers, so captions add none.\n"
        "\\makeatletter\\renewcommand{\\@makecaption}[2]{#2\\par}\\makeatother\n"
        "\\begin{document}\n"
    )
    return opening + "\\clearpage\n".join(t.to_latex() for t in tables) + "\\end{document}\n"
