"""Table 2's PCIV columns in four steps, each a function of the previous step's table alone."""

import logging

import numpy as np
import pandas as pd

import pciv
from gasoline.errors import InputError
from gasoline.estimation.models import WEIGHT, Models
from gasoline.estimation.own_taxes import flag_constant_taxes
from gasoline.estimation.specifications import CURRENT, OVER
from gasoline.variables import own_controls, with_own_controls
from pciv.errors import IdentificationError

logger = logging.getLogger(__name__)

DETRENDED_COLUMNS = [
    *("spec", "state", "period", "log_volume", *OVER.prices, *OVER.taxes, *OVER.controls),
    *(WEIGHT, "constant_instrument"),
]
STATE_COLUMNS = [
    *("spec", "state", "slope", "std_error", "nobs", "status", "constant_instrument", WEIGHT),
    "first_stage_f",
    *(f"first_stage{kind}_{tax}" for tax in OVER.taxes for kind in ("", "_t")),
]
WEIGHT_COLUMNS = ["spec", "weighted", "state", "slope", WEIGHT, "weight", "contribution"]


def detrend(panel: pd.DataFrame, models: Models | None = None) -> pd.DataFrame:
    """Residuals on state and period effects, for each spec in its own sample."""
    models, parts = models or Models(panel), []
    for name, spec in CURRENT.items():
        try:
            sample = models.fit(spec, "pciv_detrended").fitted.sample
        except IdentificationError as error:
            logger.info("No rows for the %s-identified model: %s", name, error)
            continue
        # A state too short for a slope has no part in the period effects either.
        used = models.rows("all")
        used = used[used["state"].isin(sample.member_labels)]
        rows = models.detrended(spec, used)
        for control in models.controls(spec):
            # The effects leave nothing of a national series, but each state has a slope on it.
            if not rows[control].any():
                values = used.loc[rows.index, control].groupby(rows["state"])
                rows[control] = values.transform(lambda own: own - own.iloc[0])
        constant = pd.Series(sample.never_changes(spec.taxes), sample.member_labels)
        rows = rows.assign(spec=name, constant_instrument=rows["state"].map(constant))
        parts.append(flag_constant_taxes(rows, models.panel))
    return _stacked(parts, [*DETRENDED_COLUMNS, *own_controls(panel.columns)])


def estimate_states(detrended: pd.DataFrame) -> pd.DataFrame:
    """2SLS in each state, with its own intercept and slopes on the controls (equations 27, 28)."""
    parts = []
    for name, rows in detrended.groupby("spec", sort=False):
        spec = CURRENT[str(name)]
        controls = with_own_controls(spec.controls, rows.columns)
        result = pciv.fit(
            rows,
            "log_volume",
            spec.prices,
            spec.taxes,
            cluster_controls=[control for control in controls if rows[control].notna().any()],
            cluster="state",
            method="pciv_detrended",
            expressions=False,
        )
        assert result.clusters is not None and result.slopes is not None
        states = result.clusters.rename(columns=lambda text: text.replace(":log_price:", "_"))
        states = states.rename(columns={"std_error:log_price": "std_error", "F": "first_stage_f"})
        carried = rows.groupby("state").agg({WEIGHT: "mean", "constant_instrument": "all"})
        states = states.assign(spec=name, slope=result.slopes["log_price"], **carried)
        parts.append(states.rename_axis("state").reset_index())
    return _stacked(parts, STATE_COLUMNS)


def weigh(state_estimates: pd.DataFrame) -> pd.DataFrame:
    """Equal and volume weights over the states with a slope. Contributions sum to the estimate."""
    states = state_estimates.dropna(subset="slope")
    table = pd.concat([states.assign(weighted=flag) for flag in (False, True)], ignore_index=True)
    sizes = table[WEIGHT].where(table["weighted"], 1.0).astype(float)
    table["weight"] = sizes / sizes.groupby([table["spec"], table["weighted"]]).transform("sum")
    table["contribution"] = table["weight"] * table["slope"]
    return table.sort_values(WEIGHT_COLUMNS[:3])[WEIGHT_COLUMNS]


def averaged(weights: pd.DataFrame) -> pd.DataFrame:
    """The rows with a weight, scaled to sum to one in each model, as after an edit they may not."""
    rows = weights[weights["weight"] > 0]
    totals = rows.groupby(["spec", "weighted"])["weight"].transform("sum")
    return rows.assign(weight=rows["weight"] / totals)


def aggregate(weights: pd.DataFrame) -> pd.DataFrame:
    """β = Σ wᵢbᵢ (equation 29), with variance N/(N − 1) · Σ wᵢ²(bᵢ − β)²."""
    rows = []
    for (spec, weighted), states in averaged(weights).groupby(["spec", "weighted"]):
        count, estimate = len(states), (states["weight"] * states["slope"]).sum()
        if count < 2:
            raise InputError(f"The {spec}-identified average needs two states with a weight.")
        squares = ((states["weight"] * (states["slope"] - estimate)) ** 2).sum()
        rows.append((spec, weighted, estimate, np.sqrt(count / (count - 1) * squares), count))
    return pd.DataFrame(rows, columns=["spec", "weighted", "estimate", "std_error", "clusters"])


def _stacked(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return (pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()).reindex(
        columns=columns
    )
