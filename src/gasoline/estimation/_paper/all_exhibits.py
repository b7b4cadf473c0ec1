"""Every estimate behind the paper's tables and figures: first Table 2, then the rest."""

from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from gasoline.estimation._paper import follow_ups
from gasoline.estimation._paper.audit_chain import Chain
from gasoline.estimation._paper.state_level import state_tables
from gasoline.estimation.findings import COLUMNS, F_DEFINITIONS, Findings, Place, interval_of, usage
from gasoline.estimation.models import Models, UnsupportedError
from gasoline.estimation.specifications import REQUESTS, TABLE2, Request, Spec
from pciv.inference.hypotheses import Combination

# Each bootstrap draw detrends anew, so it starts from the panel, as the warnings do.
_NOT_FOLLOWED = (
    "Its bootstrap errors, P2SLS and FEIV come from panel.csv and do not follow the edit."
)


def estimate_table2(models: Models, chain: Chain, draws: int, seed: int) -> Findings:
    """P2SLS and FEIV from the panel and PCIV from `chain`, with analytic and bootstrap errors."""
    found = Findings()
    add_request(found, models, TABLE2, draws, seed, chain)
    return found


def estimate_everything(
    panel: pd.DataFrame,
    draws: int,
    seed: int,
    chain: Chain | None = None,
    table2: Findings | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables of results, each under the name of its file.

    The other exhibits are added to `table2`. It and `chain` are computed unless they are given.
    """
    models = Models(panel)
    chain = chain or Chain.of(models)
    found = table2 or estimate_table2(models, chain, draws, seed)
    others = [request for request in REQUESTS if request is not TABLE2]
    for request in tqdm(others, desc="Estimating", unit="table", delay=5, disable=None):
        add_request(found, models, request, draws, seed)
    follow_ups.add_districts(found, models)
    follow_ups.add_slope_regressions(found, models, chain)
    follow_ups.add_tests(found, models)
    follow_ups.add_five_cents(found, models)
    slopes, first_stages = state_tables(found, models, chain)
    by_state = {"state_slopes": slopes, "state_first_stages": first_stages}
    return {name: found.table(name) for name in COLUMNS} | by_state


def add_request(
    found: Findings,
    models: Models,
    request: Request,
    draws: int,
    seed: int,
    chain: Chain | None = None,
) -> None:
    """Add an exhibit's estimates. Every bootstrap starts from `seed`, so order does not matter."""
    for name, weighted, method in product(request.specs, (False, True), request.methods):
        with found.attempt(Place(request.exhibit, name, method, weighted)) as place:
            spec, note = request.specs[name], None
            result, controls = models.fit(spec, method, weighted), models.controls(spec)
            add_terms = partial(
                found.add_terms, place, controls=controls, cumulative=spec.stage != "first"
            )
            if chain and method == "pciv_detrended":
                _add_from_chain(found, place, chain, usage(result, controls))
                note = chain.edit_note and _NOT_FOLLOWED
            else:
                add_terms(result)
                if spec.stage != "reduced_form":
                    second_stage = models.fit(replace(spec, stage="second"), method, weighted)
                    found.add_first_stage_f(place, second_stage, request.f_statistic)
            for warning in result.warnings:
                found.add("warnings", place, warning=warning)
            if spec.sample.startswith("strong"):
                _add_states_left_out(found, place, models, spec)
            if method == "pciv":
                found.add_terms(place, result.with_vcov("between"), controls, default_vcov=False)
            if request.bootstrap:
                resampled = models.bootstrap(result, draws, seed)
                add_terms(resampled, default_vcov=False, draws=draws, edit_note=note)


def _add_from_chain(found: Findings, place: Place, chain: Chain, used: dict[str, Any]) -> None:
    """A PCIV cell of Table 2 and its F. `used` is what the direct fit used."""
    cell = chain.aggregates.query("spec == @place.spec and weighted == @place.weighted")
    if cell.empty:
        raise UnsupportedError(f"aggregate.csv has no row for it. {chain.edit_note or ''}".strip())
    estimate, std_error, clusters = cell[["estimate", "std_error", "clusters"]].iloc[0]
    states, periods = chain.states(place.spec, place.weighted), chain.rows(place.spec)["period"]
    # The rows of a state whose slope is not identified still bear on the period effects.
    counted = states["slope"].notna() | states["status"].ne("ok")
    cells = used | interval_of(Combination(estimate, std_error, None), ("ci_low", "ci_high"))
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


def _add_states_left_out(found: Findings, place: Place, models: Models, spec: Spec) -> None:
    kept = set(models.rows(spec.sample)["state"].unique())
    left_out = sorted(models.states - kept)
    sentence = (
        f"The sample keeps {len(kept)} states and leaves out {', '.join(left_out) or 'none'}."
    )
    found.add_statistic(place, "states_left_out", len(left_out), sentence)
