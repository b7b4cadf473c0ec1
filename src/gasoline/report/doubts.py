"""Checks on the headline, each in a sentence or two computed from the saved results."""

from collections.abc import Iterator, Mapping

import pandas as pd

from gasoline.estimation._analyses.verdicts import main_pass_through
from gasoline.estimation._conventions import HEADLINE_METHOD, LEAST_COVERAGE, OBSERVED, TEST_SIZE
from gasoline.report.words import Finding, counted, p_value, signed, span
from pciv.errors import IdentificationError

# Above this share of volume in states with a weak first stage, the strength counts as a doubt.
_WEAK_VOLUME_SHARE = 0.1


def checks(results: Mapping[str, pd.DataFrame]) -> list[Finding]:
    """Each check that the data allow; none if there is no headline."""
    headline = _own(results["headline"]).dropna(subset=["lower", "upper"])
    if headline.empty:
        return []
    row = headline.iloc[0]
    sensitivity = _own(results["sensitivity"]).dropna(subset="estimate")
    return [
        precision(row),
        *_pass_through(results.get("pass_through")),
        *strength(results["state_intervals"].dropna(subset="estimate")),
        *shuffled(results["placebo"]),
        *calibration(_own(results["calibration"]).dropna(subset="coverage")),
        *earlier_trends(results["event_study"].dropna(subset="pretrend_pvalue")),
        *_drift(sensitivity),
        *spliced_prices(row, sensitivity),
        *_ranges(sensitivity, (row["upper"] - row["lower"]) / 2),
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


def _pass_through(table: pd.DataFrame | None) -> Iterator[Finding]:
    """Whether taxes are shown to pass into observed prices, and into this vintage's own."""
    if table is None:
        return
    try:
        interval, text = main_pass_through(table)
        shown = interval.lower > 0
    except IdentificationError as error:
        shown, text = False, f"It cannot be tested. {error}"
    warnings = list(table["warning"].dropna().unique())
    doubt = bool(warnings or not shown)
    yield Finding("Pass-through", " ".join([text, *warnings]), doubt, "pass_through")


def strength(states: pd.DataFrame) -> Iterator[Finding]:
    """How much of the weight lies in states whose own tax is shown to move their price.

    Only observed prices can show it, as a spliced one holds the tax by construction.
    """
    if len(states):
        strong = states.get("strong_observed", states["strong"]).eq(True)
        share = states.loc[strong, "volume_share"].sum()
        text = (
            f"On observed prices the tax is shown to be a strong instrument in {strong.sum()} of "
            f"{counted(len(states), 'state')}, with {share:.0%} of the weight."
        )
        if (with_spliced := states["strong"].eq(True).sum()) != strong.sum():
            text += f" With spliced prices the count is {with_spliced}."
        yield Finding("Strength", text, bool(1 - share > _WEAK_VOLUME_SHARE), "slides_states")


def shuffled(draws: pd.DataFrame) -> Iterator[Finding]:
    """Whether the true taxes move observed prices more than other states' taxes do."""
    pvalues = draws.groupby("method")["first_stage_pvalue"].first().astype(float)
    if pd.isna(on_all := pvalues.get(HEADLINE_METHOD)):
        return
    value = pvalues.get(HEADLINE_METHOD + OBSERVED, on_all)
    verb = "explain" if value <= TEST_SIZE else "are not shown to explain"
    text = f"The true taxes {verb} observed prices better than shuffled ones"
    text += f" ({p_value(value) or 'too few prices are observed'})."
    if HEADLINE_METHOD + OBSERVED in pvalues:
        text += f" With spliced prices, which hold the tax by construction, {p_value(on_all)}."
    yield Finding("Placebo", text, not value <= TEST_SIZE, "placebo")


def calibration(rows: pd.DataFrame) -> Iterator[Finding]:
    """How the estimator fares where the truth is known."""
    if len(rows):
        coverage, bias = rows["coverage"].min(), rows.loc[rows["bias"].abs().idxmax(), "bias"]
        text = (
            f"On panels like this one, the interval holds the truth at least {coverage:.0%} of "
            f"the time, and the largest bias is {signed(bias)}. Like the placebo it shuffles the "
            "taxes, so it cannot check that tax changes do not follow demand."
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


def _drift(sensitivity: pd.DataFrame) -> Iterator[Finding]:
    """Whether the interval stays below zero when states or regions may drift apart."""
    others = sensitivity[sensitivity["choice"].isin(["state_trends", "region_periods"])]
    if len(others := others.dropna(subset=["ci_low", "ci_high"])):
        text = " ".join(
            f"With {other['label'][:1].lower()}{other['label'][1:]}, it is "
            f"{signed(other['estimate'])} ({span(other['ci_low'], other['ci_high'])})."
            for other in others.to_dict("records")
        )
        yield Finding("Drift", text, bool((others["ci_high"] >= 0).any()), "sensitivity")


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


def _ranges(own: pd.DataFrame, allowed: float) -> Iterator[Finding]:
    """How far choices and single states move one estimator, from its rows of sensitivity.csv.

    A range counts as a doubt if it spans zero or is wider than `allowed`.
    """

    def extremes(rows: pd.DataFrame, name: str) -> str:
        ends = rows.sort_values("estimate").iloc[[0, -1]].to_dict("records")
        return " to ".join(f"{signed(end['estimate'])} ({name.format(**end)})" for end in ends)

    left_out = own["choice"] == "leave_out"
    if len(varied := own[~left_out]) > 1:
        words = varied.assign(label=varied["label"].str[:1].str.lower() + varied["label"].str[1:])
        text = f"Over {len(varied)} ways to specify the model, it runs from "
        text += extremes(words, "{label}") + "."
        yield _range("Choices", text, varied["estimate"], allowed)
    if left_out.sum() > 1:
        text = "With one state left out at a time, the baseline model's estimate runs from "
        text += extremes(own[left_out], "without {variant}") + "."
        yield _range("Single states", text, own.loc[left_out, "estimate"], allowed)


def _range(topic: str, text: str, values: pd.Series, allowed: float) -> Finding:
    low, high = values.min(), values.max()
    return Finding(topic, text, bool(low < 0 < high or high - low > allowed), "sensitivity")


def _own(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["method"] == HEADLINE_METHOD]
