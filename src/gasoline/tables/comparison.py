"""A published table in its own grid, with the published number under ours in each cell."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from gasoline.tables.catalog import SIMULATION_TABLES, VINTAGE_TABLES
from gasoline.tables.layout import Key, Line, Panel, TablePlan
from gasoline.tables.numbers import key_of
from gasoline.tables.render import BRACKETS, header_of
from pciv.markup import Row, Span, Table, number

_Scores = Mapping[Key, Mapping[Any, Any]]
_PLANS = {plan.exhibit: plan for plan in VINTAGE_TABLES + SIMULATION_TABLES}
_SOURCES = {"ours": "Ours", "published": "Published"}
_GAP = "difference_in_combined_errors"
_DOUBTED = ("garbled", "doubtful", "not_a_target")
# A note is printed if the table holds its sign.
_KEYS = {
    "(": "Standard errors are in parentheses.",
    "Gap": "The gap is ours less the published estimate, over the root of the sum of their squared "
    "standard errors. It ignores the samples' overlap, and wide errors make agreement cheap.",
    "≠": "≠ marks a number of ours that differs by more than the scorecard's tolerance.",
    "§": "§ marks a published number that is in doubt, or is not what its label says.",
}


def beside_published(
    table_id: str, scorecard: pd.DataFrame, weighted_only: bool = False
) -> Table | None:
    """The table's published numbers with ours, or None if the scorecard has none of them.

    `weighted_only` keeps the volume-weighted estimates and their errors alone.
    """
    plan = _PLANS[table_id]
    scores = _by_key(scorecard, plan)
    if weighted_only:
        plan = replace(plan, columns=[c for c in plan.columns if c.fields.get("weighted")])
    body: list[Row] = []
    for panel in plan.panels:
        rows = [
            row
            for line in _published_lines(plan, panel, scores)
            # A standard error has no line of its own: it goes beside its estimate.
            if line.fields.get("statistic") != "std_error"
            if not weighted_only or line.fields.get("statistic") == "estimate"
            for row in _rows(line.label, plan.keys_in(panel, line), scores)
        ]
        if rows and panel.heading:
            body.append([Span(panel.heading, 2 + len(plan.columns))])
        body += rows
    if not body:
        return None
    printed = "".join(cell for row in body for cell in row[1:] if isinstance(cell, str))
    notes = [note for sign, note in _KEYS.items() if sign in printed]
    shown = (scores[key] for key in plan.all_keys() if key in scores)
    notes += dict.fromkeys(
        ("§ " if score["flag"] in _DOUBTED else "") + score["note"]
        for score in shown
        if pd.notna(score["note"]) and score["flag"] != "twin"
    )
    header = [["", *row] for row in header_of(plan)]
    name = plan.title.partition(".")[0]
    return Table(header, body, f"{name}: ours beside the published", notes, text_columns=2)


def compared_values(table_id: str, scorecard: pd.DataFrame) -> pd.DataFrame:
    """The same grid in full precision, with a row for each statistic and `source`."""
    plan = _PLANS[table_id]
    scores = _by_key(scorecard, plan)
    labels = [" ".join(column.labels) for column in plan.columns]
    return pd.DataFrame(
        {"panel": panel.heading, **line.fields, "source": source}
        | {
            label: scores.get(key, {}).get(source)
            for label, key in zip(labels, plan.keys_in(panel, line), strict=True)
        }
        for panel in plan.panels
        for line in _published_lines(plan, panel, scores)
        for source in [*_SOURCES, *([_GAP] if line.fields.get("statistic") == "estimate" else [])]
    )


def _by_key(scorecard: pd.DataFrame, plan: TablePlan) -> _Scores:
    rows = scorecard[scorecard["exhibit"].isin({key.exhibit for key in plan.all_keys()})]
    return {key_of(row): row for row in rows.to_dict("records")}


def _published_lines(plan: TablePlan, panel: Panel, scores: _Scores) -> list[Line]:
    return [line for line in panel.lines if scores.keys() & plan.keys_in(panel, line)]


def _rows(label: str, keys: list[Key], scores: _Scores) -> list[list[str]]:
    rows = [
        ["", name, *(_cell(key, scores, source) for key in keys)]
        for source, name in _SOURCES.items()
    ]
    rows[0][0] = label or "Bootstrap error"
    # On the paper's own data the two estimates are not independent, and the verdict decides.
    scored = (scores.get(key, {}) for key in keys)
    gaps = ["" if score.get("paper_data") else number(score.get(_GAP), 1) for score in scored]
    return [*rows, ["", "Gap", *gaps]] if any(gaps) else rows


def _cell(key: Key, scores: _Scores, source: str) -> str:
    if key not in scores:
        return ""
    score = scores[key]
    text = number(score[source], int(score["decimals"]), BRACKETS.get(key.statistic, ""))
    if source == "ours" and score["verdict"] in ("differs", "doubtful cell"):
        text += "≠"
    if source == "published" and score["flag"] in _DOUBTED:
        text += "§"
    if key.statistic == "estimate":
        text += " " + _cell(key._replace(statistic="std_error"), scores, source)
    return text.strip()
