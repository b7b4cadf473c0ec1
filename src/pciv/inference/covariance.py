"""The covariance of the coefficients, by each `vcov`. See docs/methods.md.

`pooled`, `fd`, `feiv` and `pciv_detrended` resample from per-cluster cross products. `pciv` keeps
its first-stage factors and redoes the second stage, since x̂ changes with every draw. `gmm` and
`reiv` refit from the rows.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pciv.algebra.layout import Array
from pciv.errors import SpecificationError, TooFewClustersError
from pciv.estimators.base import _CELLS_PER_BLOCK, Estimate
from pciv.estimators.effects import shared_effects_per_row
from pciv.inference._jackknife import jackknife_covariance
from pciv.model import Model, _check_draws, _check_switch, check_choice
from pciv.sample import (
    count_error_groups,
    error_group_codes,
    error_group_labels,
    sum_by_error_group,
)
from pciv.threads import blas_threads_for

VCOVS = ("cluster", "between", "between_within", "sandwich", "jackknife", "bootstrap")

# The jackknife costs one fit a cluster. By this many, the sandwich agrees with it.
JACKKNIFE_CLUSTER_LIMIT = 200
# Effects that few clusters share take about their share of the rows out of a pooled variance.
# A spread of slopes suffers only where two clusters share them, and become mirror images.
_MANY_SHARED_EFFECTS_POOLED, _MANY_SHARED_EFFECTS_PER_CLUSTER = 0.2, 0.4


@dataclass(frozen=True)
class Inference:
    """The arguments of `pciv.fit` that decide the standard errors."""

    vcov: str | None = None
    small_sample: bool = False
    draws: int = 999
    seed: int = 0
    progress: bool = False

    def check(self, model: Model) -> None:
        """Refuse options that are invalid, or do not suit the model."""
        _check_draws(self.draws, self.seed)
        _check_switch("small_sample", self.small_sample)
        _check_switch("progress", self.progress)
        if self.vcov is None:
            return
        check_choice("vcov", self.vcov, VCOVS)
        unfit = ["cluster"] if model.per_cluster else ["between", "between_within"]
        if model.liml and model.has_common_parameters:
            unfit.append("sandwich")
        if self.vcov in unfit:
            raise SpecificationError(
                f"vcov {self.vcov!r} is not available for this model ({model.title}). "
                f"Choose from {', '.join(name for name in VCOVS if name not in unfit)}."
            )


@dataclass(frozen=True)
class Covariance:
    """A covariance with its recipe. The reference is t(`df`), or normal if `df` is None."""

    name: str
    matrix: Array
    factor: float
    df: int | None
    replicates: Array | None = None
    failed_draws: int = 0


def default_vcov(estimate: Estimate) -> str:
    """The defaults that the coverage study in docs/methods.md supports."""
    model = estimate.model
    if not model.per_cluster:
        return "cluster"
    if not model.fits_jointly:
        return "between"
    many = count_error_groups(estimate.sample, estimate.counted) > JACKKNIFE_CLUSTER_LIMIT
    return "sandwich" if many else "jackknife"


def covariance(estimate: Estimate, inference: Inference) -> Covariance:
    name = inference.vcov or default_vcov(estimate)
    between = name in ("between", "between_within")
    groups = count_error_groups(estimate.sample, estimate.averaged if between else estimate.counted)
    if groups < 2:
        raise TooFewClustersError(
            f"The clusters that bear on the estimate lie in one {estimate.model.error_cluster}, "
            "and standard errors need at least 2."
        )
    df = groups - 1 if inference.small_sample else None
    with blas_threads_for(estimate.sample.layout.n_rows):
        if name == "jackknife":
            return _jackknife(estimate, inference)
        if name == "bootstrap":
            return _bootstrap(estimate, inference, df)
        if between:
            matrix = estimate.between_covariance(within=name == "between_within")
            return Covariance(name, matrix, groups / (groups - 1), df)
        factor = estimate.score_factor(inference.small_sample)
        scores = sum_by_error_group(estimate.sample, estimate.scores())
        return Covariance(name, factor * scores.T @ scores, factor, df)


def shared_effects_warning(estimate: Estimate, covariance: Covariance) -> str | None:
    """Say so if `absorb` ties clusters together that this covariance takes as independent."""
    model, share = estimate.model, shared_effects_per_row(estimate.sample)
    most = _MANY_SHARED_EFFECTS_PER_CLUSTER if model.per_cluster else _MANY_SHARED_EFFECTS_POOLED
    counts_effects = not model.per_cluster and covariance.df is not None
    if share <= most or covariance.replicates is not None or counts_effects:
        return None
    return (
        f"There is an absorbed effect that clusters share for every {1 / share:.1f} rows, so these "
        "standard errors are too small. Name the groups that share the effects as error_cluster, "
        "or use vcov='jackknife'."
    )


def small_sample_factor(estimate: Estimate) -> float:
    """G/(G − 1), for a pooled estimator times (n − 1)/(n − k)."""
    return estimate.score_factor(small_sample=True)


def _jackknife(estimate: Estimate, inference: Inference) -> Covariance:
    refits = leave_group_out(estimate, inference.progress)
    failed = np.isnan(refits).any(axis=1)
    if failed.any():
        model, sample = estimate.model, estimate.sample
        group = np.unique(error_group_codes(sample)[estimate.counted])[failed][0]
        analytic = "sandwich" if model.per_cluster else "cluster"
        raise TooFewClustersError(
            f"Without {model.error_cluster or model.cluster} {error_group_labels(sample)[group]} "
            "the model is not identified, so the jackknife has no value. The estimate rests on "
            "too few clusters for reliable standard errors; "
            f"vcov={analytic!r} gives it with errors that are too small."
        )
    df = len(refits) - 1
    return Covariance("jackknife", jackknife_covariance(refits), df / len(refits), df, refits)


def _bootstrap(estimate: Estimate, inference: Inference, df: int | None) -> Covariance:
    refits = bootstrap(estimate, inference.draws, inference.seed, inference.progress)
    usable = refits[~np.isnan(refits).any(axis=1)]
    if len(usable) < 2:
        raise TooFewClustersError(
            f"The model is identified in {len(usable)} of {len(refits)} bootstrap draws."
        )
    matrix = np.atleast_2d(np.cov(usable, rowvar=False))
    return Covariance("bootstrap", matrix, 1.0, df, usable, len(refits) - len(usable))


def leave_one_out(estimate: Estimate, progress: bool = False) -> Array:
    """The coefficients without each counted cluster in turn."""
    return _leave_out(estimate, np.arange(estimate.sample.layout.n_groups), progress)


def leave_group_out(estimate: Estimate, progress: bool = False) -> Array:
    """The coefficients without each `error_cluster` in turn, or else without each cluster."""
    return _leave_out(estimate, error_group_codes(estimate.sample), progress)


def bootstrap(estimate: Estimate, draws: int, seed: int, progress: bool = False) -> Array:
    """The coefficients on clusters drawn with replacement (Bates and Kim 2019, equation 13).

    With `error_cluster`, whole groups are drawn. They are drawn in the order of their labels, so
    the order of the rows does not matter.
    """
    counted, generator = estimate.counted, np.random.default_rng(seed)
    groups, of_cluster = np.unique(error_group_codes(estimate.sample)[counted], return_inverse=True)
    chances = np.full(len(groups), 1 / len(groups))

    def counts(start: int, stop: int) -> Array:
        block = np.zeros((stop - start, len(counted)))
        drawn = generator.multinomial(len(groups), chances, size=stop - start)
        block[:, counted] = drawn[:, of_cluster]
        return block

    return _refit_in_blocks(estimate, draws, counts, "bootstrap" if progress else None)


def _leave_out(estimate: Estimate, group_of_cluster: Array, progress: bool) -> Array:
    groups = np.unique(group_of_cluster[estimate.counted])

    def counts(start: int, stop: int) -> Array:
        return (group_of_cluster != groups[start:stop, None]).astype(float)

    return _refit_in_blocks(estimate, len(groups), counts, "jackknife" if progress else None)


def _refit_in_blocks(
    estimate: Estimate, total: int, counts: Callable[[int, int], Array], label: str | None
) -> Array:
    from tqdm import tqdm

    size = max(_CELLS_PER_BLOCK // estimate.cells_per_draw(), 1)
    blocks = []
    bar = tqdm(total=total, desc=label, unit="fit", disable=label is None, delay=2)
    with bar, blas_threads_for(estimate.sample.layout.n_rows):
        for start in range(0, total, size):
            blocks.append(estimate.refit(counts(start, min(start + size, total))))
            bar.update(len(blocks[-1]))
    return np.concatenate(blocks)
