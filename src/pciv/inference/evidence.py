"""What can be said of an estimate's reliability. Each part is computed once, when asked for."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pciv.algebra.layout import Array
from pciv.errors import IdentificationError
from pciv.estimators.base import Estimate
from pciv.estimators.choice import estimate
from pciv.inference.few_clusters import effective_clusters
from pciv.inference.slope_errors import SlopeErrors, slope_errors
from pciv.inference.strength import Strength, cluster_strength
from pciv.sample import sum_by_error_group
from pciv.threads import blas_threads_for

T = TypeVar("T")


class Pull(NamedTuple):
    """For each regressor. Both errors are sandwich errors."""

    leave_own_out: Array
    pull: Array
    std_error: Array
    estimate_std_error: Array


def least_squares_pull(fitted: Estimate) -> Pull | None:
    """`pciv` less `leave_own_out` on the same sample; None where either does not apply."""
    model, sample = fitted.model, fitted.sample
    if not (model.fits_jointly and model.endogenous) or model.leave_own_out:
        return None
    try:
        left_out = estimate(replace(model, leave_own_out=True), sample)
        theirs = sum_by_error_group(sample, left_out.scores())
    except IdentificationError:
        return None
    own, factor = sum_by_error_group(sample, fitted.scores()), fitted.score_factor(False)
    errors = (np.sqrt(factor * (scores**2).sum(axis=0)) for scores in (own - theirs, own))
    return Pull(left_out.params, fitted.params - left_out.params, *errors)


class Evidence:
    """None of it depends on `vcov`."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate = estimate

    @cached_property
    def strength(self) -> Strength:
        return self._computed(cluster_strength)

    @cached_property
    def slope_errors(self) -> SlopeErrors:
        return self._computed(slope_errors)

    @cached_property
    def pull(self) -> Pull | None:
        return self._computed(least_squares_pull)

    @cached_property
    def effective_clusters(self) -> float:
        return self._computed(effective_clusters)

    def _computed(self, measure: Callable[[Any], T]) -> T:
        with blas_threads_for(self._estimate.sample.layout.n_rows):
            return measure(self._estimate)
