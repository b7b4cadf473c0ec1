"""The paper's estimate, with which the report of 0.1.0 opened."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from gasoline.report._rows import KEY, rows_of
from gasoline.report.words import counted, listed, signed, span
from gasoline.tables.labels import METHODS, VCOVS, WEIGHTINGS
from pciv.markup import Span, Table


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
_BESIDE = (
    ("2023 slides, without controls", "slides_main", "no_controls"),
    ("2023 slides, with controls", "slides_main", "controls"),
    ("2019 paper, Table 2, just-identified", "table2", "just"),
    ("2019 paper, Table 2, over-identified", "table2", "over"),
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
        "meaning": (
            f"At face value, when a tax raises the pump price by 1%, the volume sold "
            f"{'falls' if row['estimate'] < 0 else 'rises'} by about {abs(row['estimate']):.2f}%."
        ),
        "method": (
            f"The estimate is from {headline.model.words}, weighted by volume, on "
            f"{counted(row['nobs'], period)} in {counted(row['clusters'], 'state')}. Its standard "
            f"error is {signed(row['std_error'])}, {VCOVS[row['vcov']]}.{fallback}"
        ),
    }


def neighbours(headline: Headline, results: Mapping[str, pd.DataFrame]) -> list[str]:
    """The estimates that a reader should see in the same glance as the headline."""

    def stated(row: Mapping[Any, Any]) -> str:
        return f"{signed(row['estimate'])} ({span(row['ci_low'], row['ci_high'])})"

    sentences = [
        f"With each state's own first stage left out of its instrument, it is {stated(row)}."
        for row in leave_own_out(headline, results["estimates"]).to_dict("records")
    ]
    table2 = rows_of(results["estimates"], exhibit="table2", spec="over", weighted=True)
    each = [
        f"{METHODS[row['method']]} {stated(row)}"
        for row in rows_of(table2, default_vcov=True).to_dict("records")
    ]
    if each:
        sentences.append(f"The 2019 paper's Table 2, over-identified, gives here {listed(each)}.")
    if "truth" in results:
        truth, row = results["truth"], headline.row
        value = (truth["elasticity"] * truth["volume_share"]).sum()
        where = "inside" if row["ci_low"] <= value <= row["ci_high"] else "outside"
        sentences.insert(0, f"The true average is {signed(value)}, {where} the interval.")
    return sentences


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


def beside(estimates: pd.DataFrame, scorecard: pd.DataFrame) -> Table:
    """The volume-weighted estimates of the slides and of Table 2, with the published ones."""
    ours = rows_of(estimates, term="log_price", default_vcov=True, weighted=True)
    published = rows_of(scorecard, term="log_price", statistic="estimate")[[*KEY, "published"]]
    both = ours.merge(published.dropna().astype({"weighted": bool}), how="left")
    body: list[Any] = []
    for heading, exhibit, spec in _BESIDE:
        if len(rows := rows_of(both, exhibit=exhibit, spec=spec)):
            body.append([Span(heading, 4)])
            body += [
                [
                    METHODS[row["method"]],
                    signed(row["estimate"]),
                    span(row["ci_low"], row["ci_high"]),
                    signed(row["published"]),
                ]
                for row in rows.to_dict("records")
            ]
    return Table([[WEIGHTINGS[True], "Estimate", "95% interval", "Published"]], body)
