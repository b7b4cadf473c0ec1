"""FEIV minus the 2023 PCIV: an exact split, with a jackknife of the whole of it."""

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation._analyses.headline import DESIGNS
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.estimation.findings import USED, result_table, true_mean, usage
from gasoline.estimation.models import Models, UnsupportedError
from gasoline.estimation.specifications import MAIN
from pciv.errors import IdentificationError
from pciv.inference._jackknife import jackknife_variance
from pciv.inference.hypotheses import critical_value

PARTS = {
    "total": "FEIV minus PCIV",
    "reweighting": "FEIV's weights on the state slopes",
    "pull_toward_least_squares": "The 2023 PCIV's pull toward least squares",
    "rest": "The rest",
}
COLUMNS = ["part", "label", "value", "std_error", "lower", "upper", *USED, "truth", "reason"]


def gap(models: Models, truth: pd.Series | None = None) -> pd.DataFrame:
    """FEIV − PCIV = (Σ ωᵢbᵢ − PCIV) + (leave-own-out − PCIV) + the rest.

    bᵢ are PCIV's slopes and ωᵢ FEIV's implicit weights (equation 7). `truth` gives the split as it
    would be with no error in any slope, when the weights are all of it.

    The bᵢ measure responses to the national price. Where states differ only in their response to
    their own price, the first part is near zero however much FEIV's weights matter.
    """
    described = [{"part": part, "label": label} for part, label in PARTS.items()]
    try:
        feiv, own, left_out = (DESIGNS[m].fit(models) for m in ("feiv", "pciv", HEADLINE_METHOD))
        values = _split(feiv, own, left_out.params["log_price"])
        rows, refits = own.data, []
        for state, estimate in pciv.influence(left_out)["log_price"].items():
            others = rows[rows["state"] != state]
            fits = feiv.refit(data=others, vcov="cluster"), own.refit(data=others, vcov="between")
            refits.append(_split(*fits, estimate))
    except IdentificationError as error:
        return result_table([row | {"reason": str(error)} for row in described], COLUMNS)
    errors = np.sqrt(jackknife_variance(np.array(refits)))
    margins = critical_value(0.95, len(refits) - 1) * errors
    used = usage(own, models.controls(MAIN))
    table = result_table([row | used for row in described], COLUMNS).assign(
        value=values, std_error=errors, lower=values - margins, upper=values + margins
    )
    if truth is not None:
        reweighting = _by_feiv_weights(feiv, truth) - true_mean(truth, own)
        table["truth"] = [reweighting, reweighting, 0.0, 0.0]
    return table


def _split(feiv: pciv.Result, own: pciv.Result, left_out: float) -> np.ndarray:
    assert own.slopes is not None
    start = own.params["log_price"]
    total = feiv.params["log_price"] - start
    reweighting = _by_feiv_weights(feiv, own.slopes["log_price"]) - start
    pull = left_out - start
    return np.array([total, reweighting, pull, total - reweighting - pull])


def _by_feiv_weights(feiv: pciv.Result, slopes: pd.Series) -> float:
    """The weights of states without a slope go to the others, as in PCIV's own mean."""
    weights = pciv.feiv_weights(feiv)["feiv_weight"].reindex(slopes.dropna().index).dropna()
    if abs(weights.sum()) < 1e-8:
        raise UnsupportedError("FEIV puts no weight on the states that have a slope.")
    return float(weights @ slopes[weights.index] / weights.sum())
