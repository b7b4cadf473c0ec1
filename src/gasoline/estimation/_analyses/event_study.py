"""How prices and volumes move around a tax step. See docs/answer.md."""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd

import pciv
from gasoline.estimation._analyses import tax_steps
from gasoline.estimation._analyses.headline import design_sentence, volume_outcome
from gasoline.estimation._analyses.pretrend import PretrendTest
from gasoline.estimation._analyses.truth import true_mean
from gasoline.estimation._conventions import SEED
from gasoline.estimation._sample_used import USED, result_table, usage
from gasoline.estimation.findings import interval_of
from gasoline.estimation.models import PANEL, SEASON, Models, UnsupportedError
from gasoline.estimation.specifications import MAIN
from pciv.errors import IdentificationError

COLUMNS = [
    *("outcome", "horizon", "estimate", "std_error", "lower", "upper", "unit", "label"),
    *("pretrend_pvalue", "overall", "overall_lower", "overall_upper", "steps", "design"),
    *(*USED, "truth", "reason"),
]
LABELS = {
    "price": "Price, % per tax step of 1% of price",
    "volume": "Volume, % per tax step of 1% of price",
}
# Periods before and after a step. One earlier year alone could show no trend.
REACH = {"month": (12, 24), "year": (3, 2)}
SIGN_DRAWS = 9999
EARLIER_STEPS, ALL_STEPS = "earlier_steps", "all_steps"


class EventFit(NamedTuple):
    """`terms` names the regressor of each horizon."""

    result: pciv.Result
    terms: dict[int, str]
    steps: int

    @property
    def leads(self) -> list[str]:
        """The terms of the horizons before a step."""
        return [term for horizon, term in self.terms.items() if horizon < 0]

    def response(self, horizon: int) -> dict[str, float]:
        """The loadings of a horizon's coefficient less the mean of those before the step."""
        loading, term = dict.fromkeys(self.leads, -1 / len(self.leads)), self.terms[horizon]
        return loading | {term: loading.get(term, 0.0) + 1}


def event_study(
    models: Models, truth: pd.Series | None = None, draws: int = SIGN_DRAWS, seed: int = SEED
) -> pd.DataFrame:
    """A row an outcome and horizon, or one with a `reason` for an outcome that has no study.

    `overall` is the response fitted as one number for all horizons from 0.
    """
    rows: list[dict[str, Any]] = []
    for outcome, label in LABELS.items():
        shared: dict[str, Any] = {"outcome": outcome, "label": label, "unit": _unit(models)}
        try:
            study = fit_study(models, outcome)
            overall = study.result.refit(x=ALL_STEPS).combine(ALL_STEPS)
        except IdentificationError as error:
            rows.append(shared | {"reason": str(error)})
            continue
        left_out = "spliced prices" if outcome == "price" else "flagged volumes"
        regressors = f"leads and lags of the tax steps, without suspensions and {left_out}"
        shared |= interval_of(overall, ("overall_lower", "overall_upper"))
        shared |= usage(study.result, models.controls(MAIN)) | {
            "pretrend_pvalue": PretrendTest(study.result, study.leads, draws, seed).pvalue(),
            "overall": overall.estimate,
            "steps": study.steps,
            "design": design_sentence(study.result, regressors),
        }
        effect = 1.0 if outcome == "price" else true_mean(truth, study.result)
        for horizon in study.terms:
            response = study.result.combine(study.response(horizon))
            row = shared | interval_of(response, ("lower", "upper"))
            if truth is not None:
                row["truth"] = effect if horizon >= 0 else 0.0
            rows.append(row | {"horizon": horizon})
    return result_table(rows, COLUMNS)


def fit_study(models: Models, outcome: str) -> EventFit:
    """yᵢₜ = (Σₕ γₕ Δτᵢ,ₜ₋ₕ + γ · the sum of earlier steps) / P̄ₜ₋₁ + effects, by the jackknife.

    y is in levels, so γₕ is the cumulative response. Only steps inside the panel are counted.
    """
    # A suspension answers a spike in prices, so it is no step.
    changes = tax_steps.own_changes(models).mask(tax_steps.suspensions(models.panel))
    column = "log_price" if outcome == "price" else volume_outcome(models)
    national, rows = tax_steps.national_price(models), models.rows("all")
    sound = tax_steps.is_observed(rows) if outcome == "price" else ~rows["volume_flagged"].eq(True)
    known = tax_steps.by_row(changes.div(national, axis=0), rows).notna()
    rows = rows[sound & known & rows[column].notna()]
    if rows.empty:
        raise UnsupportedError(f"The vintage has no observed {outcome} beside a known tax.")
    if not (steps := int((tax_steps.by_row(changes, rows) != 0).sum())):
        raise UnsupportedError(f"No state changes its tax while the {outcome} is observed.")

    periods = rows["period"].nunique()
    before, after = REACH[_unit(models)]
    before, after = min(before, periods // 4), min(after, periods // 2)
    if before < 2:
        raise UnsupportedError(f"An event study needs 8 periods, and the {outcome} has {periods}.")
    changes = changes.fillna(0.0)
    terms = {h: f"step_{-h}_ahead" if h < 0 else f"step_{h}_ago" for h in range(-before, after + 1)}
    cents = {term: changes.shift(horizon, fill_value=0.0) for horizon, term in terms.items()}
    cents[EARLIER_STEPS] = changes.cumsum().shift(after + 1, fill_value=0.0)
    cents[ALL_STEPS] = changes.cumsum()
    shares = {name: tax_steps.by_row(t.div(national, axis=0), rows) for name, t in cents.items()}
    result = pciv.fit(
        rows.assign(**shares),
        column,
        [*terms.values(), EARLIER_STEPS],
        controls=models.controls(MAIN),
        method="feiv",
        vcov="jackknife",
        absorb=[SEASON] if models.monthly else None,
        expressions=False,
        **PANEL,
    )
    return EventFit(result, terms, steps)


def _unit(models: Models) -> str:
    return "month" if models.monthly else "year"
