"""How far to trust the paper's estimate, as the report of 0.1.0 put it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from gasoline._compat.report.headline import Headline, leave_own_out, own_rows, rows_of
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.report import doubts
from gasoline.report.words import Finding, counted, listed, signed
from gasoline.tables.labels import METHODS
from pciv import STRONG_F, weak_by_f

WEAK_VOLUME_SHARE = doubts._WEAK_VOLUME_SHARE
ranges = doubts._ranges


def findings(
    headline: Headline, vintage: Mapping[str, Any], results: Mapping[str, pd.DataFrame]
) -> list[Finding]:
    """`results` holds estimates, state_slopes, sensitivity and warnings."""
    slopes = rows_of(results["state_slopes"], model=headline.model.states)
    warnings = own_rows(results["warnings"], headline.model)["warning"].unique().tolist()
    return [
        data(vintage),
        precision(headline, results["estimates"]),
        *strength(slopes.dropna(subset="estimate")),
        *lean(headline, results["estimates"]),
        *choices(headline, results["sensitivity"].dropna(subset="estimate")),
        Finding(
            "Warnings",
            f"The estimator gives {counted(len(warnings), 'warning')}."
            + (" Its clusters are the states." if warnings else ""),
            bool(warnings),
            headline.model.exhibit,
            warnings,
        ),
    ]


def verdict(found: Sequence[Finding], vintage: Mapping[str, Any]) -> str:
    """One sentence over the findings."""
    if vintage["synthetic"]:
        return "Do not cite this number: it shows only that the workflow runs."
    return f"Doubts are raised by {sum(each.doubt for each in found)} of {len(found)} checks."


def data(vintage: Mapping[str, Any]) -> Finding:
    """Whether the data are the paper's."""
    whose = "the paper's" if vintage["paper_data"] else "not the paper's"
    text = f"These data are {'synthetic' if vintage['synthetic'] else whose}."
    return Finding("Data", text, not vintage["paper_data"], "audit")


def precision(headline: Headline, estimates: pd.DataFrame) -> Finding:
    """Whether the interval lies below zero."""
    row = headline.row.rename({"ci_low": "lower", "ci_high": "upper"})
    row["effective_clusters"] = None
    return doubts.precision(row)._replace(link=headline.model.exhibit)


def strength(slopes: pd.DataFrame) -> Iterator[Finding]:
    """How many states, and how much of the volume, rest on a weak first stage."""
    if slopes.empty:
        return
    weak = weak_by_f(slopes["first_stage_f"], slopes["constant_instrument"])
    share = slopes.loc[weak, "volume_share"].sum()
    text = (
        f"The tax is a strong instrument (it changes, and its first-stage F is above {STRONG_F:g}) "
        f"in {(~weak).sum()} of {counted(len(slopes), 'state')}, with {1 - share:.0%} of volume. "
        "That F assumes independent errors, and overstates strength where they persist."
    )
    yield Finding("Instrument strength", text, bool(share > WEAK_VOLUME_SHARE), "slides_states")


def lean(headline: Headline, estimates: pd.DataFrame) -> Iterator[Finding]:
    """How far the estimate moves once no state's own errors enter its instrument.

    A move of over half a standard error counts as a doubt.
    """
    estimate = headline.row["estimate"]
    for moved in leave_own_out(headline, estimates)["estimate"]:
        errors = abs(moved - estimate) / headline.row["std_error"]
        text = (
            "Leaving out each state's own first stage moves the estimate from "
            f"{signed(estimate)} to {signed(moved)}, by {errors:.1f} times its standard error."
        )
        yield Finding("Own first stages", text, bool(errors > 0.5), "leave_own_out")


def choices(headline: Headline, sensitivity: pd.DataFrame) -> Iterator[Finding]:
    """How far other choices, single states and other estimators move the estimate."""
    allowed = (headline.row["ci_high"] - headline.row["ci_low"]) / 2
    yield from ranges(rows_of(sensitivity, method=headline.model.method), allowed)
    baselines = rows_of(sensitivity, choice="baseline")
    if len(baselines := baselines[baselines["method"] != HEADLINE_METHOD]) > 1:
        values = baselines["estimate"]
        each = [
            f"{signed(value)} by {METHODS[method]}"
            for method, value in zip(baselines["method"], values, strict=True)
        ]
        text = f"On one over-identified model, the estimates are {listed(each)}."
        yield doubts._range("Estimators", text, values, allowed)
