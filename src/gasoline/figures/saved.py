"""The saved results that a vintage's figures are drawn from."""

from typing import NamedTuple

import pandas as pd

from gasoline.figures.exhibit import Unsupported
from pciv import weak_by_f
from pciv.plots.rows import are_few_rows

_ABSENT = pd.DataFrame()


class Saved(NamedTuple):
    """Each table is the CSV file of its name. A job reads those that its figures need."""

    estimates: pd.DataFrame = _ABSENT
    scorecard: pd.DataFrame = _ABSENT
    sensitivity: pd.DataFrame = _ABSENT
    state_slopes: pd.DataFrame = _ABSENT
    state_first_stages: pd.DataFrame = _ABSENT
    unsupported: pd.DataFrame = _ABSENT
    panel: pd.DataFrame = _ABSENT
    states: pd.DataFrame = _ABSENT
    headline: pd.DataFrame = _ABSENT
    state_intervals: pd.DataFrame = _ABSENT
    slope_check: pd.DataFrame = _ABSENT
    event_study: pd.DataFrame = _ABSENT
    horizons: pd.DataFrame = _ABSENT
    horizon_thresholds: pd.DataFrame = _ABSENT
    horizon_events: pd.DataFrame = _ABSENT
    pass_through: pd.DataFrame = _ABSENT
    placebo: pd.DataFrame = _ABSENT

    def slopes(self, model: str, term: str | None = None) -> pd.DataFrame:
        """One model's estimates by state, with `weak` set where the first stage is weak."""
        rows = self.state_slopes[self.state_slopes["model"] == model]
        if rows["estimate"].isna().all():
            asked = self.unsupported[self.unsupported["spec"] == model]
            raise Unsupported(reasons(asked[asked["exhibit"] == "state_slopes"]))
        if term:
            rows = rows[rows["term"] == term]
        weak = weak_by_f(rows["first_stage_f"], rows["constant_instrument"])
        return rows.assign(weak=weak).set_index("state")


def tested_slopes(state_intervals: pd.DataFrame) -> pd.DataFrame:
    """The rows of state_intervals.csv by state, with `weak` set unless a state tested strong."""
    estimated(state_intervals)
    rows = state_intervals.rename(columns={"lower": "ci_low", "upper": "ci_high"})
    few = are_few_rows(rows["nobs"])
    return rows.assign(weak=rows["strong"].ne(True), few_rows=few).set_index("state")


def on_few_rows(slopes: pd.DataFrame) -> str:
    """A sentence that names the states whose slope rests on few rows; empty if none does."""
    few = slopes[are_few_rows(slopes["nobs"])].dropna(subset="estimate")
    named = ", ".join(f"{state} ({rows:.0f})" for state, rows in few["nobs"].items())
    return f"Slopes that rest on few rows: {named}." if named else ""


def reasons(unsupported: pd.DataFrame) -> str:
    """Why the models in these rows of unsupported.csv were not estimated."""
    return " ".join(unsupported["reason"].unique()) or "The data give no estimate to draw."


def estimated(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that have an estimate. If none has, their reasons are the figure's."""
    if rows["estimate"].isna().all():
        raise Unsupported(reasons(rows.dropna(subset="reason")))
    return rows.dropna(subset="estimate")


def without_estimate(slopes: pd.DataFrame) -> str:
    """A sentence that names the states with no slope; empty if all have one."""
    absent = slopes.index[slopes["estimate"].isna()].unique()
    return f"No estimate for {', '.join(absent)}." if len(absent) else ""
