"""The comparison's earlier parts, from today's."""

import pandas as pd

from gasoline._compat.report.headline import Headline
from gasoline.report.comparison import verdicts
from gasoline.words import counted
from pciv.markup import Table, number


def summary(
    scorecard: pd.DataFrame, estimates: pd.DataFrame, headline: Headline | None
) -> list[str]:
    """How many published numbers the run computes, and their verdicts."""
    published = counted(len(scorecard), "published number")
    computed = f"This run computes {scorecard['ours'].count():,} of the {published}."
    return [computed, verdicts(scorecard)]


def details(scorecard: pd.DataFrame) -> Table:
    """Every published number, with ours."""
    names = scorecard.loc[:, "exhibit":"statistic"]
    numbers = scorecard[["published", "ours", "difference"]].map(number)
    body = [
        [", ".join(name.dropna().map(str)), *cells]
        for (_, name), cells in zip(names.iterrows(), numbers.to_numpy(), strict=True)
    ]
    return Table([["Number", "Published", "Ours", "Difference"]], body)
