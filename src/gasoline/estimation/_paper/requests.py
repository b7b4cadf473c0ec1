"""Estimate the models that `specifications.REQUESTS` lists."""

from dataclasses import replace
from itertools import product

from gasoline.estimation.findings import Findings, Place
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import Request, Spec


def add_request(found: Findings, models: Models, request: Request, draws: int, seed: int) -> None:
    """Add an exhibit's estimates. Every bootstrap starts from `seed`, so order does not matter."""
    for name, weighted, method in product(request.specs, (False, True), request.methods):
        with found.attempt(Place(request.exhibit, name, method, weighted)) as place:
            add_model(found, place, models, request, draws, seed)


def add_model(
    found: Findings, place: Place, models: Models, request: Request, draws: int, seed: int
) -> None:
    """Add the estimates, first-stage F and warnings of one of a request's models."""
    spec, method, weighted = request.specs[place.spec], place.method, place.weighted
    result, controls = models.fit(spec, method, weighted), models.controls(spec)
    cumulative = spec.stage != "first"
    found.add_terms(place, result, controls, cumulative=cumulative)
    for warning in result.warnings:
        found.add("warnings", place, warning=warning)
    if spec.stage != "reduced_form":
        second_stage = models.fit(replace(spec, stage="second"), method, weighted)
        found.add_first_stage_f(place, second_stage, request.f_statistic)
    if spec.sample.startswith("strong"):
        _add_states_left_out(found, place, models, spec)
    if method == "pciv":
        found.add_terms(place, result.with_vcov("between"), controls, default_vcov=False)
    if request.bootstrap:
        resampled = models.bootstrap(result, draws, seed)
        found.add_terms(
            place, resampled, controls, cumulative=cumulative, default_vcov=False, draws=draws
        )


def _add_states_left_out(found: Findings, place: Place, models: Models, spec: Spec) -> None:
    kept = set(models.rows(spec.sample)["state"].unique())
    left_out = sorted(models.states - kept)
    sentence = (
        f"The sample keeps {len(kept)} states and leaves out {', '.join(left_out) or 'none'}."
    )
    found.add_statistic(place, "states_left_out", len(left_out), sentence)
