"""The elasticity by five designs, the same on every vintage. See docs/answer.md."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import pciv
from gasoline.estimation._analyses.slope_check import slopes_if_equal
from gasoline.estimation._analyses.tax_steps import on_observed_prices, with_tax_steps
from gasoline.estimation._analyses.truth import true_mean
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.estimation._sample_used import USED, result_table, usage
from gasoline.estimation.findings import interval_of
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import HEADLINE, MAIN, PER_HEAD, Spec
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

    def with_trends(self) -> HeadlineDesign:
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
    rows = [
        {"method": method, "label": design.label} | _cells(models, design, truth)
        for method, design in DESIGNS.items()
    ]
    return result_table(rows, COLUMNS)


def _cells(models: Models, design: HeadlineDesign, truth: pd.Series | None) -> dict[str, Any]:
    try:
        result = design.fit(models)
        first_stage_f = _pooled_first_stage_f(result)
    except IdentificationError as error:
        return {"reason": str(error)}
    return {
        **interval_of(result.combine(result.model.x[0]), ("lower", "upper")),
        **usage(result, models.controls(design.spec)),
        "vcov": result.vcov,
        "first_stage_f": first_stage_f,
        "effective_clusters": result.effective_clusters,
        "design": design_sentence(result, design.regressors),
        "truth": true_mean(truth, result),
    }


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
