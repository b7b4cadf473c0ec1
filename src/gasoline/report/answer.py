"""A vintage's answer in one sentence. The end of a run prints it, so this loads no pandas."""

import csv
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.words import signed, span


def sentence(vintage: str, root: Path = Path()) -> str:
    """A vintage's elasticity with its interval and its data; empty without `headline.csv`."""
    headline = root / "results" / vintage / "headline.csv"
    description = root / "data" / "processed" / vintage / "vintage.json"
    if not (headline.is_file() and description.is_file()):
        return ""
    return stated(headline_row(headline), json.loads(description.read_text(encoding="utf-8")))


def headline_row(headline: Path) -> dict[str, str]:
    """The cells of the one estimator that leads, whatever the other rows hold."""
    with headline.open(encoding="utf-8-sig", newline="") as lines:
        rows = [row for row in csv.DictReader(lines) if row.get("method") == HEADLINE_METHOD]
    return rows[0] if rows else {}


def stated(row: Mapping[str, str], vintage: Mapping[str, Any] | None = None) -> str:
    """The sentence for a row of headline.csv. With `vintage`, it says whose the data are."""
    if vintage is None:
        the = "The"
    elif vintage["synthetic"]:
        the = "On synthetic data, which say nothing about real demand, the"
    elif vintage["paper_data"]:
        the = "On the paper's data, the"
    else:
        the = f"On the {vintage['name']} data, which are not the paper's, the"
    if not row.get("estimate"):
        return f"{the} elasticity cannot be estimated. {row.get('reason') or ''}".strip()
    text = f"{the} price elasticity of gasoline demand is {signed(float(row['estimate']))}"
    if not (row.get("lower") and row.get("upper")):
        return f"{text}, with no interval."
    return f"{text}, with a 95% interval from {span(float(row['lower']), float(row['upper']))}."
