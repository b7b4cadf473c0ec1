"""The tables of our own analyses, each from one results file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from gasoline.tables.catalog import OWN_TABLES, TABLE2
from gasoline.tables.labels import VCOVS
from gasoline.tables.notes import (
    controls_note,
    data_mark,
    data_note,
    edit_note,
    not_shown,
    states_note,
    weights_note,
)
from gasoline.tables.render import Exhibit, exhibit_of, header_of
from gasoline.words import listed
from pciv.markup import Row, Span, Table, number

Results = Mapping[str, pd.DataFrame]
Vintage = Mapping[str, Any]

_INTERVAL_HEADER = ("Standard error", "95% from", "to")


def answer_tables(results: Results, vintage: Vintage, edited: Sequence[str] = ()) -> list[Exhibit]:
    """One exhibit for each of `OWN_TABLES` whose file is among `results`."""
    exhibits, edits = [], edit_note(edited)
    for plan in (plan for plan in OWN_TABLES if plan.source in results):
        rows = results[plan.source]
        known = rows.dropna(subset=plan.needs)
        table = None
        if len(known):
            grid = _BUILDERS[plan.source](known, vintage)
            notes = [data_note(vintage, known), edits, plan.note, *grid.notes]
            table = replace(grid, notes=[*notes, *not_shown(rows)])
        reason = " ".join(rows["reason"].dropna().unique()) or "The data give no estimate."
        mark = data_mark(vintage, edits)
        exhibits.append(exhibit_of(plan.id, plan.title, table, rows, reason, mark))
    return exhibits


def _headline(rows: pd.DataFrame, vintage: Vintage) -> Table:
    body = [
        [
            row["label"],
            *_interval(row, "estimate"),
            *(number(row[n], 0) for n in ("nobs", "clusters")),
        ]
        for row in rows.to_dict("records")
    ]
    notes = [
        f"Standard errors are {_made(rows)}, FEIV's too: the paper's tables cluster them instead.",
        controls_note(rows, vintage),
        weights_note(rows),
    ]
    header = ["Estimator", "Estimate", *_INTERVAL_HEADER, "Observations", "States"]
    return _with_truth(header, body, rows, notes)


def _calibration(rows: pd.DataFrame, vintage: Vintage) -> Table:
    body: list[Row] = []
    for truth, own in rows.groupby("truth", sort=False):
        body.append([Span(f"The true elasticity is {truth:zg}".replace("-", "−"), 5)])
        body += [
            [
                row["label"],
                number(row["bias"], 2),
                number(row["sd"], 2),
                number(row["width"], 2),
                "" if pd.isna(row["coverage"]) else f"{row['coverage']:.0%}",
            ]
            for row in own.to_dict("records")
        ]
    draws = rows["draws"].min()
    noise = 100 * (0.95 * 0.05 / draws) ** 0.5
    note = (
        f"The intervals' errors are {_made(rows)}. A row rests on at least {draws:,.0f} panels, so "
        f"a coverage of 95% is measured with a standard error of {noise:.1f} points."
    )
    return Table([["Estimator", "Bias", "SD", "Interval's width", "Coverage"]], body, notes=[note])


def _gap(rows: pd.DataFrame, vintage: Vintage) -> Table:
    body = [[row["label"], *_interval(row, "value")] for row in rows.to_dict("records")]
    errors = f"Standard errors are {VCOVS['jackknife']}."
    notes = [errors, states_note(rows), controls_note(rows, vintage), weights_note(rows)]
    return _with_truth(["Part", "Value", *_INTERVAL_HEADER], body, rows, notes)


def _differences(rows: pd.DataFrame, vintage: Vintage) -> Table:
    body: list[Row] = []
    for panel in TABLE2.panels:
        body.append([Span(panel.heading, 1 + len(TABLE2.columns))])
        for label, own in rows[rows["spec"] == panel.fields["spec"]].groupby("label", sort=False):
            cells = {
                (row["method"], row["weighted"]): " ".join(_interval(row, "estimate")[:2])
                for row in own.to_dict("records")
            }
            places = ((each.fields["method"], each.fields["weighted"]) for each in TABLE2.columns)
            body.append([str(label), *(cells.get(place, "") for place in places)])
    return Table(header_of(TABLE2), body)


_BUILDERS: dict[str, Callable[[pd.DataFrame, Vintage], Table]] = {
    "headline": _headline,
    "calibration": _calibration,
    "gap": _gap,
    "differences": _differences,
}


def _interval(row: Mapping[Any, Any], value: str) -> list[str]:
    ends = [number(row.get(end), 2) for end in ("lower", "upper")]
    return [number(row[value]), number(row["std_error"], brackets="()"), *ends]


def _with_truth(
    header: list[str], body: list[list[str]], rows: pd.DataFrame, notes: list[str]
) -> Table:
    """The truth goes beside the estimate, where there is one."""
    if rows["truth"].notna().any():
        header.insert(2, "Truth")
        for cells, truth in zip(body, rows["truth"], strict=True):
            cells.insert(2, number(truth))
    return Table([header], body, notes=notes)


def _made(rows: pd.DataFrame) -> str:
    return listed(VCOVS[vcov] for vcov in rows["vcov"].unique())
