"""Whether Table 2 reproduces, in words that follow from scorecard.csv."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gasoline.report._rows import rows_of
from gasoline.tables.comparison import beside_published
from gasoline.words import counted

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
    cells = beside_published("table2", scorecard, weighted_only=True)
    return {"verdict": verdict, "evidence": evidence, "cells": cells and cells.to_dict()}


def tally(scores: pd.DataFrame) -> tuple[int, int]:
    """How many published numbers match, and how many should."""
    judged = scores["verdict"].dropna().loc[lambda verdicts: verdicts != "not a target"]
    return int((judged == "matches").sum()), len(judged)


def _by_digits(rows: pd.DataFrame) -> tuple[str, str]:
    matches, targets = tally(rows)
    verdict = "No." if not matches else "Yes." if matches == targets else "In part."
    return verdict, f"Of its {counted(targets, 'number')}, {matches} match the published ones."


def _by_errors(rows: pd.DataFrame) -> tuple[str, str]:
    estimates = rows_of(rows, statistic="estimate")
    gaps = estimates["difference_in_combined_errors"].dropna().abs()
    near = (gaps <= _AGREEMENT).sum()
    if 0 < near == len(estimates):
        verdict = "Only within the errors."
        text = f"All {near} estimates are within {gaps.max():.1f} combined standard errors"
    else:
        verdict = "In part, at best." if near else "Not on these data."
        text = f"{near} of its {len(estimates)} estimates are within 1.96 combined standard errors"
    text += " of the published ones" + (", but wide errors make agreement cheap." if near else ".")
    if opposite := (estimates["ours"] * estimates["published"] < 0).sum():
        text += f" The sign differs in {opposite}."
    if missing := len(estimates) - len(gaps):
        text += f" {missing} cannot be compared."
    return verdict, text
