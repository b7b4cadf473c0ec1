"""The comparison as lists, led by the paper's estimate."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gasoline._compat.report.headline import Headline
from gasoline.report._rows import KEY, rows_of
from gasoline.report.comparison import verdicts
from gasoline.tables.catalog import SIMULATION_TABLE_IDS, TABLE_IDS
from gasoline.tables.labels import METHODS, TERMS, WEIGHTINGS
from gasoline.words import counted, signed
from pciv.markup import Table


def summary(
    scorecard: pd.DataFrame, estimates: pd.DataFrame, headline: Headline | None
) -> list[str]:
    """How close this vintage comes. There is a verdict only on the paper's own data."""
    sentences = []
    if headline and pd.notna(headline.published):
        ours = headline.row
        inside = ours["ci_low"] <= headline.published <= ours["ci_high"]
        sentences.append(
            f"By {headline.model.words} we get {signed(ours['estimate'], 3)}, and the authors "
            f"{signed(headline.published, 3)}, which lies {'inside' if inside else 'outside'} "
            "our interval."
        )
    sentences.append(
        f"This run computes {scorecard['ours'].count():,} of the "
        f"{counted(len(scorecard), 'published number')}."
    )
    published = rows_of(scorecard, statistic="estimate").dropna(subset=[*KEY, "ours"])
    intervals = rows_of(estimates, default_vcov=True)[[*KEY, "term", "ci_low", "ci_high"]]
    if len(both := published.astype({"weighted": bool}).merge(intervals)):
        covered = both["published"].between(both["ci_low"], both["ci_high"]).sum()
        near = (both["difference_in_std_errors"].abs() <= 1).sum()
        sentences.append(
            f"Of the {counted(len(both), 'estimate')} among them, {covered:,} lie inside our 95% "
            f"interval, and {near:,} within one published standard error of ours."
        )
    return [*sentences, verdicts(scorecard)]


def details(scorecard: pd.DataFrame) -> Table:
    """Every published number of one exhibit, with ours."""
    judged = scorecard["verdict"].notna().any()
    header = [
        "Number",
        "Published",
        "Ours",
        "Difference",
        "In SEs",
        *(["Verdict"] if judged else []),
    ]
    body = [
        [
            _name(row),
            *(signed(row[column], 3) for column in ("published", "ours", "difference")),
            signed(row["difference_in_std_errors"]),
            str(row["verdict"]),
        ][: len(header)]
        for row in scorecard.to_dict("records")
    ]
    return Table([header], body, notes=list(scorecard["note"].dropna().unique()))


def _name(row: Mapping[Any, Any]) -> str:
    simulated = row["exhibit"] == "table6" and row["method"] == "pciv"
    parts = (
        row["spec"] if row["exhibit"] in TABLE_IDS + SIMULATION_TABLE_IDS else row["exhibit"],
        "PCIV" if simulated else METHODS.get(row["method"]),
        WEIGHTINGS.get(row["weighted"], "").lower(),
        TERMS[row["term"]].lower() if row["term"] in TERMS else row["term"],
        row["statistic"],
    )
    words = ", ".join(part for part in parts if part and isinstance(part, str)).replace("_", " ")
    return words + (f" ({row['flag'].replace('_', ' ')})" if pd.notna(row["flag"]) else "")
