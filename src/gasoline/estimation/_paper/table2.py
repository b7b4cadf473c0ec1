"""Table 2: P2SLS and FEIV from the panel, and PCIV from the files of `audit_chain`."""

from itertools import product

import numpy as np

from gasoline.estimation._paper.chain_files import Chain
from gasoline.estimation._paper.requests import add_model
from gasoline.estimation._sample_used import usage
from gasoline.estimation.findings import F_DEFINITIONS, Findings, Place, interval_of
from gasoline.estimation.models import Models, UnsupportedError
from gasoline.estimation.specifications import CURRENT, TABLE2
from pciv.inference.hypotheses import Combination

_NOT_FOLLOWED = (
    "Its bootstrap errors, P2SLS and FEIV come from panel.csv and do not follow the edit."
)


def estimate_table2(models: Models, chain: Chain, draws: int, seed: int) -> Findings:
    """Each of the twelve cells, with its analytic and its bootstrap error."""
    found = Findings()
    for spec, weighted, method in product(CURRENT, (False, True), TABLE2.methods):
        with found.attempt(Place("table2", spec, method, weighted)) as place:
            if method == "pciv_detrended":
                _add_pciv(found, place, models, chain, draws, seed)
            else:
                add_model(found, place, models, TABLE2, draws, seed)
    return found


def _add_pciv(
    found: Findings, place: Place, models: Models, chain: Chain, draws: int, seed: int
) -> None:
    """Each bootstrap draw detrends anew, so it starts from the panel, as the warnings do."""
    spec = CURRENT[place.spec]
    direct, controls = models.fit(spec, place.method, place.weighted), models.controls(spec)
    cell = chain.aggregates.query("spec == @place.spec and weighted == @place.weighted")
    if cell.empty:
        raise UnsupportedError(f"aggregate.csv has no row for it. {chain.edit_note or ''}".strip())
    estimate, std_error, clusters = cell[["estimate", "std_error", "clusters"]].iloc[0]
    states, periods = chain.states(place.spec, place.weighted), chain.rows(place.spec)["period"]
    # The rows of a state whose slope is not identified still bear on the period effects.
    counted = states["slope"].notna() | states["status"].ne("ok")
    cells = usage(direct, controls) | interval_of(Combination(estimate, std_error, None))
    cells |= {
        "vcov": "between",
        "nobs": int(states.loc[counted, "nobs"].sum()),
        "clusters": int(clusters),
        "first_period": periods.min(),
        "last_period": periods.max(),
        "states": " ".join(states["slope"].dropna().index),
        "edit_note": chain.edit_note,
    }
    found.add("estimates", place, term="log_price", **cells, default_vcov=True)
    if len(known := states.dropna(subset=["slope", "first_stage_f"])):
        mean_f = np.average(known["first_stage_f"], weights=known["weight"])
        found.add_statistic(place, "first_stage_f", mean_f, F_DEFINITIONS["mean of clusters"])
    for warning in direct.warnings:
        found.add("warnings", place, warning=warning)
    resampled, note = models.bootstrap(direct, draws, seed), chain.edit_note and _NOT_FOLLOWED
    found.add_terms(place, resampled, controls, default_vcov=False, draws=draws, edit_note=note)
