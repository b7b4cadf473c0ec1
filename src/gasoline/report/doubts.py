"""Checks on the headline, each in a sentence or two computed from the saved results."""

from collections.abc import Iterator, Mapping

import pandas as pd

from gasoline.estimation.fixed import HEADLINE_METHOD, LEAST_COVERAGE, TEST_SIZE
from gasoline.report._ranges import WEAK_VOLUME_SHARE, ranges
from gasoline.report.words import Finding, counted, p_value, signed, span


def checks(results: Mapping[str, pd.DataFrame]) -> list[Finding]:
    """Each check that the data allow; none if there is no headline."""
    headline = _own(results["headline"]).dropna(subset=["lower", "upper"])
    if headline.empty:
        return []
    row = headline.iloc[0]
    sensitivity = _own(results["sensitivity"]).dropna(subset="estimate")
    return [
        precision(row),
        *strength(results["state_intervals"].dropna(subset="estimate")),
        *shuffled(_own(results["placebo"]).dropna(subset="first_stage_pvalue")),
        *calibration(_own(results["calibration"]).dropna(subset="coverage")),
        *earlier_trends(results["event_study"].dropna(subset="pretrend_pvalue")),
        *spliced_prices(row, sensitivity),
        *ranges(sensitivity, (row["upper"] - row["lower"]) / 2),
    ]


def precision(row: pd.Series) -> Finding:
    """Whether the interval lies below zero, and how many states carry it."""
    if row["upper"] < 0:
        text = "The interval lies below zero."
    elif row["lower"] > 0:
        text = "The interval lies above zero, the wrong sign for a demand curve."
    else:
        text = "The interval includes zero."
    if pd.notna(effective := row["effective_clusters"]):
        text += f" In effect, about {effective:.0f} of the {row['clusters']:.0f} states carry it."
    return Finding("Precision", text, bool(row["upper"] >= 0), "headline_estimates")


def strength(states: pd.DataFrame) -> Iterator[Finding]:
    """How much of the weight lies in states whose own tax is shown to move their price."""
    if len(states):
        strong = states["strong"].eq(True)
        share = states.loc[strong, "volume_share"].sum()
        text = (
            f"The tax is shown to be a strong instrument in {strong.sum()} of "
            f"{counted(len(states), 'state')}, with {share:.0%} of the weight."
        )
        yield Finding("Strength", text, bool(1 - share > WEAK_VOLUME_SHARE), "slides_states")


def shuffled(draws: pd.DataFrame) -> Iterator[Finding]:
    """Whether the true taxes move prices more than other states' taxes do."""
    for value in draws["first_stage_pvalue"].head(1):
        verb = "explain" if value <= TEST_SIZE else "are not shown to explain"
        text = f"The true taxes {verb} prices better than shuffled ones ({p_value(value)})."
        yield Finding("Placebo", text, bool(value > TEST_SIZE), "placebo")


def calibration(rows: pd.DataFrame) -> Iterator[Finding]:
    """How the estimator fares where the truth is known."""
    if len(rows):
        coverage, bias = rows["coverage"].min(), rows.loc[rows["bias"].abs().idxmax(), "bias"]
        text = (
            f"On panels like this one, the interval holds the truth at least {coverage:.0%} of "
            f"the time, and the largest bias is {signed(bias)}."
        )
        yield Finding("Calibration", text, bool(coverage < LEAST_COVERAGE), "calibration")


def earlier_trends(event_study: pd.DataFrame) -> Iterator[Finding]:
    """Whether price or volume moves before a tax step. The outcomes share the level."""
    tests = event_study.groupby("outcome", sort=False)["pretrend_pvalue"].first()
    if len(tests):
        each = "; ".join(f"{outcome}, {p_value(value)}" for outcome, value in tests.items())
        moves = bool(tests.min() < TEST_SIZE / len(tests))
        text = f"There is {'a' if moves else 'no clear'} movement before tax steps ({each})."
        yield Finding("Earlier trends", text, moves, "event_study")


def spliced_prices(row: pd.Series, sensitivity: pd.DataFrame) -> Iterator[Finding]:
    """Whether the estimate depends on constructed prices. A move of one standard error counts."""
    observed = sensitivity[
        (sensitivity["choice"] == "prices") & (sensitivity["variant"] == "observed")
    ]
    for other in observed[observed["nobs"] < row["nobs"]].to_dict("records"):
        text = (
            f"On observed prices alone, {other['nobs'] / row['nobs']:.0%} of the sample, it is "
            f"{signed(other['estimate'])} ({span(other['ci_low'], other['ci_high'])})."
        )
        moved = abs(other["estimate"] - row["estimate"]) > row["std_error"]
        yield Finding("Spliced prices", text, bool(moved), "sensitivity")


def _own(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["method"] == HEADLINE_METHOD]
