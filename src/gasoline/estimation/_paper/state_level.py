"""Each state's slopes, first stages and weights, for the figures."""

from dataclasses import replace

import pandas as pd

import pciv
from gasoline.estimation._paper.audit_chain import Chain
from gasoline.estimation.findings import Findings, Place
from gasoline.estimation.models import Models, flag_constant_taxes
from gasoline.estimation.specifications import CURRENT, STATE_MODELS, WEATHER, Spec

SLOPE_COLUMNS = [
    *("model", "method", "state", "term", "estimate", "std_error", "nobs", "status"),
    *("constant_instrument", "first_stage_f", "volume_share", "feiv_weight", "feiv_weight_volume"),
    *("tax_variance", "price_tax_covariance"),
]
FIRST_STAGE_COLUMNS = [*SLOPE_COLUMNS[:4], "instrument", "coefficient", "t_statistic"]


def state_tables(
    found: Findings, models: Models, chain: Chain | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of state_slopes.csv and of state_first_stages.csv. Table 2's are from `chain`."""
    chain = chain or Chain.of(models)
    slopes, first_stages = [], []
    for name, spec, method in STATE_MODELS:
        with found.attempt(Place("state_slopes", name, method, True)):
            result = models.fit(spec, method, weighted=True)
            states = flag_constant_taxes(slope_rows(result), models.panel)
            if name in CURRENT:
                (states, stages), rows = _from_chain(chain, name, states), chain.rows(name)
            else:
                # The model keeps the states without weather, so that must not cut them here.
                others = tuple(control for control in spec.controls if control not in WEATHER)
                stages = first_stage_rows(result)
                rows = models.detrended(replace(spec, controls=others))
            states = states.join(_variation(rows).join(_feiv_weights(models, spec)), on="state")
            slopes += states.assign(model=name, method=method).to_dict("records")
            first_stages += stages.assign(model=name, method=method).to_dict("records")
    return (
        pd.DataFrame(slopes, columns=SLOPE_COLUMNS),
        pd.DataFrame(first_stages, columns=FIRST_STAGE_COLUMNS),
    )


def slope_rows(result: pciv.Result) -> pd.DataFrame:
    """A row a state and term of a per-state fit. `volume_share` is the weight in its average."""
    slopes, states = result.slopes, result.clusters
    assert slopes is not None and states is not None
    shared = states.rename(columns={"F": "first_stage_f", "weight": "volume_share"})
    by_term = [
        shared.assign(term=term, estimate=slopes[term], std_error=states[f"std_error:{term}"])
        for term in slopes
    ]
    return pd.concat(by_term).rename_axis("state").reset_index()


def first_stage_rows(result: pciv.Result) -> pd.DataFrame:
    """A row a state, price term and instrument; none for a least-squares fit."""
    states = result.clusters
    assert states is not None
    rows = [
        (state, price, tax, coefficient, t_statistic)
        for price in result.model.endogenous
        for tax in result.model.z
        for state, coefficient, t_statistic in states[
            [f"first_stage:{price}:{tax}", f"first_stage_t:{price}:{tax}"]
        ].itertuples()
    ]
    return pd.DataFrame(rows, columns=FIRST_STAGE_COLUMNS[2:])


def _from_chain(chain: Chain, name: str, direct: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Like `slope_rows` and `first_stage_rows`. `direct` names the states that the chain lacks."""
    direct = direct.set_index("state")
    states = chain.states(name, True).combine_first(direct[["status", "constant_instrument"]])
    states = states.rename(columns={"slope": "estimate", "weight": "volume_share"})
    states = states.fillna({"volume_share": 0.0, "nobs": 0}).astype({"nobs": int})
    by_hand = states["estimate"].isna() & states["status"].eq("ok")
    states.loc[by_hand, "status"] = "excluded: by hand"
    states = states.assign(term="log_price").reset_index()
    stages = [
        states[["state", "term"]].assign(
            instrument=tax,
            coefficient=states[f"first_stage_{tax}"],
            t_statistic=states[f"first_stage_t_{tax}"],
        )
        for tax in CURRENT[name].taxes
    ]
    return states, pd.concat(stages)


def _variation(rows: pd.DataFrame) -> pd.DataFrame:
    """Within-state moments of detrended rows."""
    products = rows[["log_tax", "log_price"]].mul(rows["log_tax"], axis="index")
    means = products.groupby(rows["state"]).mean()
    return means.set_axis(["tax_variance", "price_tax_covariance"], axis="columns")


def _feiv_weights(models: Models, spec: Spec) -> pd.DataFrame:
    """FEIV (FE for a reduced form) is a weighted sum of state slopes only with one regressor."""
    weights = {}
    for column, weighted in (("feiv_weight", False), ("feiv_weight_volume", True)):
        result = models.fit(spec, "feiv", weighted)
        if len(result.model.x) == 1:
            weights[column] = pciv.feiv_weights(result)["feiv_weight"]
    return pd.DataFrame(weights)
