"""The scorecard in a few sentences and tables."""

from collections.abc import Mapping

import pandas as pd

from gasoline.report._rows import rows_of
from gasoline.tables.catalog import TABLE_IDS
from gasoline.words import counted, listed, signed
from pciv.markup import Table

_VERDICTS = ("matches", "differs", "doubtful cell", "not a target", "not computed")


def verdicts(scorecard: pd.DataFrame) -> str:
    """The count of each verdict."""
    counts = scorecard["verdict"].value_counts()
    if counts.empty:
        return "On these data a difference is no fault, so there is no verdict."
    each = [f"{counts[name]:,} “{name}”" for name in _VERDICTS if name in counts]
    return f"The verdicts on {counted(len(scorecard), 'published number')} are {listed(each)}."


def scores_of(exhibit: str, scorecard: pd.DataFrame) -> pd.DataFrame:
    """The published numbers of a table. One table gathers those that are only in the text."""
    if exhibit == "text_results":
        return scorecard[~scorecard["exhibit"].isin(TABLE_IDS)]
    return rows_of(scorecard, exhibit=exhibit)


def by_exhibit(scorecard: pd.DataFrame, titles: Mapping[str, str]) -> Table:
    """A row for each exhibit: how many numbers we have, and how far off its estimates are."""
    judged = scorecard["verdict"].notna().any()
    column = "difference_in_std_errors" if judged else "difference_in_combined_errors"
    header = ["Exhibit", "Computed", "Median gap", "Largest gap", *(["Match"] if judged else [])]
    body = []
    for exhibit, title in titles.items():
        if (rows := scores_of(exhibit, scorecard)).empty:
            continue
        gaps = rows[column].dropna().abs()
        row = [
            title,
            f"{rows['ours'].count()} of {len(rows)}",
            *(signed(gap, 1) for gap in (gaps.median(), gaps.max())),
            str((rows["verdict"] == "matches").sum()),
        ]
        body.append(row[: len(header)])
    unit = "published standard errors" if judged else "combined errors, √(ours² + theirs²)"
    return Table([header], body, notes=[f"A gap is the distance between two estimates, in {unit}."])
