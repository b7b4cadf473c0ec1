"""The elasticity by five designs, and the states' slopes with a check on them. See answer.md."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation._analyses.tax_steps import on_observed_prices, with_tax_steps
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.estimation.findings import USED, interval_of, result_table, true_mean, usage
from gasoline.estimation.models import PANEL, SEASON, Models
from gasoline.estimation.specifications import HEADLINE, JUST, MAIN, PER_HEAD, Spec
from gasoline.words import signed
from pciv.errors import IdentificationError

COLUMNS = [
    *("method", "label", "estimate", "std_error", "lower", "upper", "vcov", "first_stage_f"),
    *("effective_clusters", "design", *USED, "truth", "reason"),
]
STATE_COLUMNS = [
    *("state", "estimate", "std_error", "lower", "upper", "nobs", "volume_share", "status"),
    *("first_stage_f", "strength_t", "strength_pvalue", "strong", "truth", "reason"),
    *("strong_observed", "if_equal", "with_trends"),
]
CHECK_COLUMNS = [
    *("correlation", "sd", "sd_if_equal", "correlation_with_trends", "clusters", "mostly_trends"),
    *("sentence", "reason"),
]
FEWEST_STATES = 10
# At this correlation, one set of slopes explains half of another's variance.
HALF_EXPLAINED = 0.5**0.5


@dataclass(frozen=True)
class HeadlineDesign:
    """A row of the headline. The tax-step designs use volume per head where there is population."""

    label: str
    spec: Spec
    method: str
    weighted: bool
    regressors: str

    def fit(self, models: Models) -> pciv.Result:
        """The model with jackknife errors."""
        spec = self.spec
        if "tax_steps" in (*spec.prices, *spec.taxes):
            models = with_tax_steps(models)
            spec = replace(spec, outcome=volume_outcome(models))
        return models.jackknife(models.fit(spec, self.method, self.weighted))

    def with_trends(self) -> "HeadlineDesign":
        """The design with a linear trend for each state."""
        return replace(self, spec=replace(self.spec, trends=True))


_BY_LOG_TAX = "log price, with log tax as the instrument"
_STEPS = "the running sum of tax changes as shares of the national price"
DESIGNS = {
    HEADLINE_METHOD: HeadlineDesign(
        "PCIV, own first stage left out",
        HEADLINE,
        "pciv",
        True,
        f"{_BY_LOG_TAX}, a slope for each state and the other states' first stage",
    ),
    "pciv": HeadlineDesign(
        "PCIV, as in the slides",
        MAIN,
        "pciv",
        True,
        f"{_BY_LOG_TAX}, and a slope and a first stage for each state",
    ),
    "feiv": HeadlineDesign("FEIV", MAIN, "feiv", True, _BY_LOG_TAX),
    "tax_steps": HeadlineDesign(
        "Tax steps",
        replace(MAIN, taxes=("tax_steps",), seasonal=True),
        "feiv",
        False,
        f"log price, instrumented by {_STEPS}",
    ),
    "tax_steps_reduced_form": HeadlineDesign(
        "Tax steps, without state prices",
        replace(MAIN, prices=("tax_steps",), taxes=(), seasonal=True),
        "feiv",
        False,
        f"{_STEPS}, which gives the elasticity if taxes pass fully into prices",
    ),
}


def volume_outcome(models: Models) -> str:
    """Volume per head, or volume if the vintage has no population."""
    return PER_HEAD if models.has(PER_HEAD) else "log_volume"


def design_sentence(result: pciv.Result, regressors: str) -> str:
    """The outcome, the regressors and the effects of a fit."""
    model = result.model
    outcome = "volume per head" if model.y == PER_HEAD else model.y.removeprefix("log_")
    effects = "each state's calendar months" if model.absorb else "each state"
    return f"Log {outcome} on {regressors}. Effects for each period and {effects}."


def headline(models: Models, truth: pd.Series | None = None) -> pd.DataFrame:
    """A row for each of `DESIGNS`, with a `reason` where the vintage cannot support it."""
    rows: list[dict[str, Any]] = []
    for method, design in DESIGNS.items():
        described = {"method": method, "label": design.label}
        try:
            result = design.fit(models)
            first_stage_f = _pooled_first_stage_f(result)
        except IdentificationError as error:
            rows.append(described | {"reason": str(error)})
            continue
        cells = interval_of(result.combine(result.model.x[0])) | {
            "vcov": result.vcov,
            "first_stage_f": first_stage_f,
            "effective_clusters": result.effective_clusters,
            "design": design_sentence(result, design.regressors),
            "truth": true_mean(truth, result),
        }
        rows.append(described | cells | usage(result, models.controls(design.spec)))
    return result_table(rows, COLUMNS)


def _pooled_first_stage_f(result: pciv.Result) -> float | None:
    """The squared jackknife t-statistic. The states' own F says nothing under persistence."""
    if not result.model.z or result.slopes is not None:
        return None
    first_stage = result.first_stage()
    return float((first_stage.params / first_stage.std_errors).iloc[0] ** 2)


def state_fits(result: pciv.Result) -> pd.DataFrame:
    """The states that have a `slope`, with the strength of their first stages."""
    assert result.clusters is not None and result.slopes is not None
    return result.clusters.assign(slope=result.slopes["log_price"]).dropna(subset="slope")


def state_intervals(models: Models, truth: pd.Series | None = None) -> pd.DataFrame:
    """The headline's slopes, with intervals and a strength that allow for persistent errors."""
    design = DESIGNS[HEADLINE_METHOD]
    try:
        result = design.fit(models)
        intervals = result.slope_intervals().xs("log_price", level="term")
    except IdentificationError as error:
        return result_table([{"reason": str(error)}], STATE_COLUMNS)
    assert result.clusters is not None
    states = result.clusters.rename(columns={"F": "first_stage_f", "weight": "volume_share"})
    states = states.join(intervals[["estimate", "std_error", "lower", "upper"]]).assign(truth=truth)
    with suppress(IdentificationError):
        states["strong_observed"] = state_fits(design.fit(on_observed_prices(models)))["strong"]
    with suppress(IdentificationError):
        states["if_equal"] = slopes_if_equal(models, result)
        states["with_trends"] = state_fits(design.with_trends().fit(models))["slope"]
    return result_table(states.rename_axis("state").reset_index().to_dict("records"), STATE_COLUMNS)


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
        return result_table([{"reason": reason}], CHECK_COLUMNS)
    _, correlation, surviving = slopes.corr()["estimate"]
    mostly_trends = bool(correlation > HALF_EXPLAINED > surviving)
    if mostly_trends:
        finding = "These slopes mostly show the states' trends, not their elasticities."
    elif surviving > HALF_EXPLAINED:
        finding = "The differences between these slopes survive state trends, but may be noise."
    else:
        finding = "The differences between these slopes do not survive state trends."
    row = {
        "correlation": correlation,
        "sd": slopes["estimate"].std(),
        "sd_if_equal": slopes["if_equal"].std(),
        "correlation_with_trends": surviving,
        "clusters": len(slopes),
        "mostly_trends": mostly_trends,
        "sentence": f"{finding} Over {len(slopes)} states, their correlation is "
        f"{signed(correlation)} with the slopes that equal elasticities would give, under the "
        "states' real trends, seasons and controls. With slopes fitted beside a trend for each "
        f"state it is {signed(surviving)}.",
    }
    return result_table([row], CHECK_COLUMNS)
