"""Whether Table 2 reproduces, in words that follow from scorecard.csv."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from gasoline.report._rows import rows_of
from gasoline.tables.comparison import beside_published
from gasoline.words import counted
from pciv.markup import Span, Table

# Two independent estimates of one number lie this close, in combined errors, 95% of the time.
_AGREEMENT = 1.96


def table2(vintage: Mapping[str, Any], scorecard: pd.DataFrame) -> dict[str, Any]:
    """The `verdict`, its `evidence`, and the volume-weighted `cells` beside the published ones."""
    rows = rows_of(scorecard, exhibit="table2")
    if rows["ours"].isna().all():
        reasons = rows["reason"].dropna().head(1)
        return {"verdict": "It cannot be estimated.", "evidence": "".join(reasons), "cells": None}
    verdict, evidence = _by_digits(rows) if vintage["paper_data"] else _by_errors(rows)
    if vintage["synthetic"]:
        verdict, evidence = "Synthetic data cannot say.", "Any agreement is no evidence."
    return {"verdict": verdict, "evidence": evidence, "cells": _weighted_cells(scorecard)}


def tally(scores: pd.DataFrame) -> tuple[int, int]:
    """How many published numbers match, and how many should."""
    judged = scores["verdict"].dropna().loc[lambda verdicts: verdicts != "not a target"]
    return int((judged == "matches").sum()), len(judged)


def _weighted_cells(scorecard: pd.DataFrame) -> dict[str, Any] | None:
    """The grid less its first column, which says only "Log price"."""
    grid = beside_published("table2", scorecard, weighted_only=True)
    if grid is None:
        return None
    body = [row[1:] or [Span(row[0][0], grid.n_columns - 1)] for row in grid.body]
    return Table([row[1:] for row in grid.header], body, notes=grid.notes).to_dict()


def _by_digits(rows: pd.DataFrame) -> tuple[str, str]:
    matches, targets = tally(rows)
    evidence = f"We match {matches} of its {counted(targets, 'published number')}."
    if not tally(rows_of(rows, statistic="estimate"))[0]:
        return "No.", evidence
    return "Yes." if matches == targets else "In part.", evidence


def _by_errors(rows: pd.DataFrame) -> tuple[str, str]:
    estimates = rows_of(rows, statistic="estimate")
    gaps = estimates["difference_in_combined_errors"].dropna().abs()
    near = (gaps <= _AGREEMENT).sum()
    if 0 < near == len(estimates):
        verdict = "Only within the standard errors."
        bound = math.ceil(10 * gaps.max()) / 10
        text = f"All {near} estimates are within {bound:.1f} combined standard errors"
    else:
        verdict = "In part, at best." if near else "Not on these data."
        text = f"{near} of its {len(estimates)} estimates are within 1.96 combined standard errors"
    text += " of the published ones" + (", but wide errors make agreement cheap." if near else ".")
    if opposite := (estimates["ours"] * estimates["published"] < 0).sum():
        text += f" The sign differs in {opposite} of the {len(gaps)}."
    if missing := len(estimates) - len(gaps):
        text += f" {missing} cannot be compared."
    return verdict, text
