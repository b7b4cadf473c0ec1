"""The paper's estimate, with which the report of 0.1.0 opened."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from gasoline.report._rows import rows_of
from gasoline.report.first_screen import meaning
from gasoline.tables.comparison import beside_published
from gasoline.tables.labels import VCOVS
from gasoline.words import counted, signed, span
from pciv.markup import Table

KEY = ["exhibit", "spec", "method", "weighted"]


class Candidate(NamedTuple):
    """A volume-weighted estimate that can lead the report. `states` is its state-level model."""

    exhibit: str
    spec: str
    method: str
    states: str
    words: str


# The first that the data support leads the report.
CANDIDATES = (
    Candidate(
        "slides_main", "no_controls", "pciv", "no_controls", "the 2023 per-cluster estimator"
    ),
    Candidate("table2", "just", "pciv_detrended", "just", "the 2019 per-cluster estimator"),
    Candidate("table2", "just", "feiv", "just", "fixed-effects instrumental variables"),
)


class Headline(NamedTuple):
    """`row` is the estimate's row of estimates.csv; `published` is missing if there is none."""

    model: Candidate
    row: pd.Series
    published: float


def own_rows(table: pd.DataFrame, model: Candidate) -> pd.DataFrame:
    """The rows of a results file that belong to a candidate."""
    return rows_of(
        table, exhibit=model.exhibit, spec=model.spec, method=model.method, weighted=True
    )


def choose(estimates: pd.DataFrame, scorecard: pd.DataFrame) -> Headline | None:
    """The first candidate with an estimate and an interval."""
    for model in CANDIDATES:
        rows = rows_of(own_rows(estimates, model), term="log_price", default_vcov=True)
        if len(rows := rows.dropna(subset=["estimate", "ci_low", "ci_high"])):
            published = rows_of(own_rows(scorecard, model), term="log_price", statistic="estimate")
            return Headline(model, rows.iloc[0], published["published"].mean())
    return None


def opening(headline: Headline, vintage: Mapping[str, Any]) -> dict[str, str]:
    """The words of the report's first screen."""
    row = headline.row
    period = {"monthly": "state-month", "annual": "state-year"}[vintage["frequency"]]
    fallback = "" if headline.model == CANDIDATES[0] else " The 2023 estimator could not be run."
    return {
        "estimate": signed(row["estimate"]),
        "interval": span(row["ci_low"], row["ci_high"]),
        "meaning": meaning(row.rename({"ci_low": "lower", "ci_high": "upper"})),
        "method": (
            f"The estimate is from {headline.model.words}, weighted by volume, on "
            f"{counted(row['nobs'], period)} in {counted(row['clusters'], 'state')}. Its standard "
            f"error is {signed(row['std_error'])}, {VCOVS[row['vcov']]}.{fallback}"
        ),
    }


def neighbours(headline: Headline, results: Mapping[str, pd.DataFrame]) -> list[str]:
    """The estimate that a reader should see in the same glance as the headline."""
    return [
        "With each state's own first stage left out of its instrument, it is "
        f"{signed(row['estimate'])} ({span(row['ci_low'], row['ci_high'])})."
        for row in leave_own_out(headline, results["estimates"]).to_dict("records")
    ]


def leave_own_out(headline: Headline, estimates: pd.DataFrame) -> pd.DataFrame:
    """The headline's twin, whose instruments come from the other states' first stages."""
    twin = own_rows(estimates, headline.model._replace(exhibit="leave_own_out"))
    return rows_of(twin, default_vcov=True).dropna(subset="estimate")


def ruler(headline: Headline) -> dict[str, Any]:
    """Places in percent of a scale that holds zero, the interval and the published estimate."""
    values = headline.row[["estimate", "ci_low", "ci_high"]].astype(float)
    values = pd.concat([values, pd.Series({"zero": 0.0, "published": headline.published})]).dropna()
    places = 12 + 76 * (values - values.min()) / (values.max() - values.min())
    return {"at": places.round(2).to_dict(), "published": signed(headline.published)}


def beside(estimates: pd.DataFrame, scorecard: pd.DataFrame) -> Table | None:
    """The volume-weighted estimates of Table 2, with the published ones."""
    return beside_published("table2", scorecard, weighted_only=True)
