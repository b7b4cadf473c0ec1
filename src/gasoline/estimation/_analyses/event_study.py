"""How prices and volumes move around a tax step. See docs/answer.md."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation._analyses import tax_steps
from gasoline.estimation._analyses.headline import design_sentence, volume_outcome
from gasoline.estimation._conventions import SEED
from gasoline.estimation.findings import USED, interval_of, result_table, true_mean, usage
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
    rows = []
    for outcome, label in LABELS.items():
        shared: dict[str, Any] = {"outcome": outcome, "label": label, "unit": models.unit}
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
            row = shared | interval_of(response)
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
    before, after = REACH[models.unit]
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


class PretrendTest:
    """A wild cluster bootstrap of "the coefficients on `leads` are all equal".

    The statistic is their sum of squares about their mean. Each draw flips the signs of whole
    states' residuals from the fit with equal coefficients. A state's come from the fit to the other
    states, since its own would be too small if it carries much of the instrument. A Wald test would
    have to estimate the covariance of a dozen leads from those few states.
    """

    def __init__(self, result: pciv.Result, leads: Sequence[str], draws: int, seed: int) -> None:
        model, rows = result.model, result.data
        others = [name for name in (*model.x, *model.controls) if name not in leads]
        self._outcome = model.y
        self._rows = rows.dropna(subset=[model.y, *others])
        net = self._net(self._rows[[*leads, *others]])
        flat = np.column_stack([net[list(leads)].sum(axis=1), net[others]])
        levers = np.linalg.pinv(net.to_numpy())[: len(leads)]
        levers -= levers.mean(axis=0)
        states = self._rows.groupby("state").indices.values()
        self._pulls = [_pull_of(own, flat, levers) for own in states]
        self._levers = levers
        self._signs = np.random.default_rng(seed).choice([-1.0, 1.0], (draws, len(states)))

    def pvalue(self) -> float:
        """For the fit's own outcome."""
        return self.pvalues(self._rows[[self._outcome]])[0]

    def pvalues(self, outcomes: pd.DataFrame) -> list[float]:
        """For each column in its place, on the same rows. This is how the size is measured."""
        net = self._net(outcomes.loc[self._rows.index].rename(columns=str)).to_numpy()
        statistics = ((self._levers @ net) ** 2).sum(axis=0)
        pulls = np.array([pull @ net for pull in self._pulls])
        drawn = np.array([((self._signs @ each.T) ** 2).sum(axis=1) for each in pulls.T])
        return ((1 + (drawn >= statistics[:, None]).sum(axis=1)) / (1 + len(self._signs))).tolist()

    def _net(self, columns: pd.DataFrame) -> pd.DataFrame:
        """A row that its period's effect fits exactly has no residual."""
        rows = columns.join(self._rows[[SEASON, "period"]])
        return pciv.detrend(
            rows, list(columns), cluster=SEASON, time="period", expressions=False
        ).fillna(0.0)


def _pull_of(own: np.ndarray, flat: np.ndarray, levers: np.ndarray) -> np.ndarray:
    """The map from outcomes to `levers` times one state's residuals from the others' flat fit."""
    gram = flat.T @ flat - flat[own].T @ flat[own]
    scale = np.sqrt(np.maximum((flat**2).sum(axis=0), np.finfo(float).tiny))
    inverse = np.linalg.pinv(gram / scale / scale[:, None], 1e-10, hermitian=True)
    pull = -(levers[:, own] @ flat[own] / scale @ inverse / scale) @ flat.T
    pull[:, own] = levers[:, own]
    return pull
