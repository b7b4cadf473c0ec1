"""Whether the states' slopes are more than their trends. See docs/answer.md."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation._sample_used import result_table
from gasoline.estimation.models import PANEL, SEASON, Models
from gasoline.estimation.specifications import JUST
from gasoline.words import signed

COLUMNS = [
    *("correlation", "sd", "sd_if_equal", "correlation_with_trends", "clusters", "mostly_trends"),
    *("sentence", "reason"),
]
FEWEST_STATES = 10
# At this correlation, one set of slopes explains half of another's variance.
HALF_EXPLAINED = 0.5**0.5


def slopes_if_equal(models: Models, result: pciv.Result) -> pd.Series:
    """The slopes that the fit finds when every state's true slope is its estimate β.

    Volume is rebuilt as β log price plus what a state's own trend, calendar months and controls
    explain of the rest, net of state and period effects.
    """
    rows = result.data.dropna(subset=list(result.model.variables))
    common = result.params["log_price"] * rows["log_price"]
    rest = pciv.detrend(rows.assign(rest=rows["log_volume"] - common), "rest", **PANEL)["rest"]
    trend = pd.PeriodIndex(rows["period"], freq="M" if models.monthly else "Y").astype("int64")
    terms = rows[models.controls(JUST)].assign(trend=trend)
    explained = pd.Series(0.0, rows.index)
    for _, own in terms.groupby(rows["state"]):
        seasons = pd.get_dummies(rows.loc[own.index, SEASON])
        columns = np.column_stack([seasons, own.dropna(axis=1)]).astype(float)
        explained[own.index] = columns @ np.linalg.lstsq(columns, rest[own.index].fillna(0.0))[0]
    slopes = result.refit(data=rows.assign(log_volume=common + explained), vcov="between").slopes
    assert slopes is not None
    return slopes["log_price"]


def check_slopes(states: pd.DataFrame) -> pd.DataFrame:
    """One row, from state_intervals.csv. A short state's wild slope would decide it, and is out.

    True differences also look like trends when the national price trends, so a high `correlation`
    alone proves nothing. True differences survive a trend for each state, and false ones do not.
    """
    names = ["estimate", "if_equal", "with_trends"]
    slopes = states.loc[states["nobs"] >= states["nobs"].dropna().median() / 2, names].dropna()
    if len(slopes) < FEWEST_STATES:
        reason = f"The check needs {FEWEST_STATES} states with a slope, with and without trends."
        return result_table([{"reason": reason}], COLUMNS)
    _, correlation, surviving = slopes.corr()["estimate"]
    row = {
        "correlation": correlation,
        "sd": slopes["estimate"].std(),
        "sd_if_equal": slopes["if_equal"].std(),
        "correlation_with_trends": surviving,
        "clusters": len(slopes),
        "mostly_trends": bool(correlation > HALF_EXPLAINED > surviving),
    }
    return result_table([row | {"sentence": _sentence(row)}], COLUMNS)


def _sentence(row: dict[str, Any]) -> str:
    if row["mostly_trends"]:
        finding = "These slopes mostly show the states' trends, not their elasticities."
    elif row["correlation_with_trends"] > HALF_EXPLAINED:
        finding = "The differences between these slopes survive state trends, but may be noise."
    else:
        finding = "The differences between these slopes do not survive state trends."
    return (
        f"{finding} Over {row['clusters']} states, their correlation is "
        f"{signed(row['correlation'])} with the slopes that equal elasticities would give, under "
        "the states' real trends, seasons and controls. With slopes fitted beside a trend for each "
        f"state it is {signed(row['correlation_with_trends'])}."
    )
