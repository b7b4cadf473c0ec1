"""Anderson–Rubin confidence sets, which keep their level however weak the instruments are."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Protocol

import numpy as np
import pandas as pd

from pciv.algebra.factors import nonzero_pivots, wald_statistic
from pciv.algebra.layout import Array
from pciv.errors import DataError, SpecificationError, TooFewClustersError
from pciv.estimators.base import Estimate
from pciv.estimators.per_cluster import PerCluster
from pciv.estimators.pooled import Pooled
from pciv.inference.evidence import Evidence
from pciv.inference.few_clusters import are_few, rests_on
from pciv.inference.hypotheses import checked_level
from pciv.inference.slope_errors import SlopeErrors


class Fit(Protocol):
    """What is needed of a `Result`."""

    @property
    def fitted(self) -> Estimate: ...
    @property
    def evidence(self) -> Evidence: ...


@dataclass(frozen=True)
class ConfidenceSet:
    """A union of closed intervals. It can be empty, unbounded or in several pieces.

    Attributes:
        intervals: The lower and upper end of each piece.
        warnings: Why the set may cover too seldom, and the remedy.

    Examples:
        >>> 2.5 in ConfidenceSet(((0.0, 1.0), (2.0, 3.0)))
        True
    """

    intervals: tuple[tuple[float, float], ...]
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def bounded(self) -> bool:
        """Whether every end is finite."""
        return bool(np.isfinite(self.intervals).all())

    def __contains__(self, value: float) -> bool:
        return any(lower <= value <= upper for lower, upper in self.intervals)

    def __str__(self) -> str:
        return " or ".join(f"[{low:.4g}, {high:.4g}]" for low, high in self.intervals) or "empty"


def anderson_rubin(
    result: Fit, level: float = 0.95, *, robust: bool = False
) -> ConfidenceSet | pd.Series:
    """The values b of the endogenous slope at which the instruments do not explain y − xb.

    A pooled estimator such as FEIV gives one set, from a cluster-robust Wald test against χ²(L).
    A per-cluster fit gives a Series of sets, from each cluster's conventional F test; these take
    the common parameters as known and the errors as independent with one variance.

    Args:
        result: A fit with one instrumented regressor.
        level: The coverage, as a share.
        robust: For a pooled fit, take the variance under the null, which holds with few clusters.
            For each cluster, scale F for serial correlation and the shared error, as
            `slope_intervals` does.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> -1.0 in pciv.anderson_rubin(fit.refit(method="feiv"), robust=True)
        True
    """
    checked_level(level)
    estimate = result.fitted
    if len(estimate.model.endogenous) != 1:
        raise SpecificationError("Anderson–Rubin sets need exactly one endogenous regressor.")
    if isinstance(estimate, Pooled):
        found = _cluster_robust_set(estimate, level, robust)
        effective = result.evidence.effective_clusters
        if robust or not are_few(estimate, effective):
            return found
        warning = f"The set {rests_on(estimate.sample, effective)}, and may be too small."
        return replace(found, warnings=(f"{warning} Use robust=True.",))
    assert isinstance(estimate, PerCluster)
    sets = _cluster_sets(estimate, level, result.evidence.slope_errors if robust else None)
    if not robust:
        warning = "The set assumes independent errors and known common parameters. Use robust=True."
        sets = [replace(found, warnings=(warning,)) for found in sets]
    return pd.Series(sets, index=estimate.sample.member_labels, name="anderson_rubin")


def _cluster_sets(
    estimate: PerCluster, level: float, errors: SlopeErrors | None
) -> list[ConfidenceSet]:
    """F(b) ≤ c is a quadratic inequality in b."""
    from scipy.special import fdtri

    r_factor, roles = estimate.equation_r_factor(), estimate.roles
    pair = r_factor[:, :, [roles.endogenous[0], -1]]
    explained, rest = pair[:, roles.instruments], pair[:, roles.first_stage_size :]
    exogenous = [j for j in roles.regressors if j not in roles.endogenous]
    own = r_factor[:, roles.instruments][:, :, exogenous]
    explained = explained - own @ np.linalg.pinv(own) @ explained if own.size else explained
    independent = nonzero_pivots(r_factor)[:, roles.instruments].sum(axis=1)
    df = estimate.sample.layout.sizes - estimate.n_own_controls - independent
    tested = np.maximum(independent - own.shape[2], 1)
    bound = fdtri(tested, df, level) * tested / df
    if errors is not None:
        k = estimate.model.x.index(estimate.model.endogenous[0])
        with np.errstate(divide="ignore", invalid="ignore"):
            inflation = errors.variances[:, k] / estimate.variances()[:, k, k]
        bound = fdtri(tested, errors.df[:, k], level) * tested / df * np.maximum(inflation, 1.0)
    unknown = ~np.isfinite(bound)
    explained, bound = explained * ~unknown[:, None, None], np.where(unknown, 1.0, bound)
    forms = explained.mT @ explained - bound[:, None, None] * (rest.mT @ rest)
    return [_where_not_positive(form[0, 0], -2 * form[0, 1], form[1, 1]) for form in forms]


def _where_not_positive(a: float, b: float, c: float) -> ConfidenceSet:
    roots = np.roots([a, b, c])
    return _between_roots(roots[np.isreal(roots)].real, lambda v: (a * v + b) * v + c <= 0)


def _cluster_robust_set(estimate: Pooled, level: float, robust: bool) -> ConfidenceSet:
    """g′S⁻¹g = c where det(c S − gg′) = 0, a quadratic eigenvalue problem in b."""
    from scipy.linalg import eigvals
    from scipy.special import chdtri

    position = estimate.roles.endogenous[0]
    on_x, x_scores = estimate.projection_on_excluded(position)
    on_y, y_scores = estimate.projection_on_excluded(-1)
    if robust:
        x_scores, y_scores = (_scores_under_null(estimate, column) for column in (position, -1))
        on_x, on_y = x_scores.sum(axis=0), y_scores.sum(axis=0)
    size, critical = len(on_x), float(chdtri(len(on_x), 1 - level))
    if size >= len(x_scores):
        raise TooFewClustersError(f"{len(x_scores)} clusters cannot test {size} instruments.")
    # Solving in units of y over units of x keeps the eigenvalue problem well scaled.
    x_unit, y_unit = np.linalg.norm(estimate.r_factor[:, [position, -1]], axis=0)
    if y_unit == 0:
        raise DataError(f"{estimate.model.y!r} does not vary, so there is nothing to test.")
    x_part, y_part = np.vstack([x_scores, on_x]) / x_unit, np.vstack([y_scores, on_y]) / y_unit
    signs = np.append(np.full(len(x_scores), critical), -1.0)[:, None]
    cross = x_part.T @ (signs * y_part)
    terms = np.array([y_part.T @ (signs * y_part), -cross - cross.T, x_part.T @ (signs * x_part)])
    constant, linear, quadratic = terms / np.abs(terms).max()
    identity, zero = np.eye(size), np.zeros((size, size))
    roots = eigvals(
        np.block([[zero, identity], [-constant, -linear]]),
        np.block([[identity, zero], [zero, quadratic]]),
    )

    def accepts(slope: float) -> bool:
        scores = y_scores - slope * x_scores
        return wald_statistic(on_y - slope * on_x, scores.T @ scores) <= critical

    real = roots[np.isfinite(roots) & np.isreal(roots)].real
    return _between_roots(real * y_unit / x_unit, accepts)


def _scores_under_null(estimate: Pooled, position: int) -> Array:
    """Each cluster's Σ z · column, with the column net of all but the excluded instruments z."""
    iv, roles = estimate.iv, estimate.roles
    own = [j for j in roles.regressors if j not in roles.endogenous]
    rotation = np.linalg.qr(estimate.r_factor[roles.instruments, own], mode="complete").Q
    excluded = rotation[:, len(own) :]
    coordinates = estimate.r_factor[:, position].copy()
    coordinates[: roles.n_controls] = 0.0
    coordinates[roles.instruments] = excluded @ (coordinates[roles.instruments] @ excluded)
    column = iv.layout.combine(iv.basis, coordinates[None])
    return estimate.cluster_sums(iv.basis[roles.instruments], column) @ excluded


def _between_roots(roots: Array, accepts: Callable[[float], bool]) -> ConfidenceSet:
    """The accepted stretches of a test whose verdict can change only at the roots."""
    reach = 2 * float(np.abs(roots).max(initial=0.0)) or 1.0
    intervals: list[tuple[float, float]] = []
    for lower, upper in pairwise([-np.inf, *np.unique(roots).tolist(), np.inf]):
        if accepts((max(lower, -reach) + min(upper, reach)) / 2):
            joined = intervals and intervals[-1][1] == lower
            intervals.append((intervals.pop()[0] if joined else lower, upper))
    return ConfidenceSet(tuple(intervals))
