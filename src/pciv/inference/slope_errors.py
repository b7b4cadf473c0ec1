"""The variance of each cluster's slope: its own errors' part, and the part that all share."""

from typing import NamedTuple

import numpy as np

from pciv.algebra.factors import orthonormalize, project_out, reciprocal
from pciv.algebra.layout import Array
from pciv.estimators.effects import own_basis
from pciv.estimators.per_cluster import PerCluster
from pciv.inference._jackknife import jackknife_variance
from pciv.inference.covariance import JACKKNIFE_CLUSTER_LIMIT
from pciv.inference.persistence import CYCLE, ROWS_FOR_SEASONS, NetPanel, Timeline
from pciv.sample import count_error_groups, error_group_codes

# More waves add degrees of freedom, but faster ones see less of a persistent error.
_COSINES = 10
_MEDIAN_OF_HALF_NORMAL = 0.6745


class SlopeErrors(NamedTuple):
    """Clusters × regressors, missing where a cluster has no slope."""

    variances: Array
    df: Array


def slope_errors(estimate: PerCluster) -> SlopeErrors:
    """The sum of the two parts, with Satterthwaite's degrees of freedom."""
    own, shared = _own_errors(estimate), _shared_variances(estimate)
    if estimate.model.has_common_parameters and not estimate.model.fits_jointly:
        # The residuals already show a part of this, so the two are not added.
        shared = np.maximum(shared, _left_by_detrending(estimate) - own.variances)
    shared_df = max(count_error_groups(estimate.sample, estimate.counted) - 1, 1)
    total = own.variances + shared
    with np.errstate(invalid="ignore"):
        share = np.nan_to_num(own.variances / total)
    df = 1 / (share**2 / own.df + (1 - share) ** 2 / shared_df)
    known = estimate.identified[:, None]
    return SlopeErrors(np.where(known, total, np.nan), np.where(known, df, np.nan))


def _own_errors(estimate: PerCluster) -> SlopeErrors:
    sample, layout = estimate.sample, estimate.sample.layout
    levers, residuals = estimate.lever_rows(), estimate.residuals()
    basis = _regressor_basis(estimate, levers)
    timeline = Timeline(layout, sample.positions)
    if sample.positions is None:
        parts = [_independent(timeline, rows, residuals, basis) for rows in levers]
    else:
        rho = max(timeline.autocorrelation(residuals), timeline.slow_autocorrelation(residuals))
        parts = [_serial(timeline, rows, residuals, basis, rho) for rows in levers]
    variances, df = (np.column_stack(values) for values in zip(*parts, strict=True))
    return SlopeErrors(variances, np.maximum(df, 1.0))


def _independent(
    timeline: Timeline, lever: Array, residuals: Array, basis: list[Array]
) -> tuple[Array, Array]:
    """HC2, with about Bell and McCaffrey's degrees of freedom."""
    layout, squares = timeline.layout, lever**2
    spare = np.maximum(1 - sum(q**2 for q in basis), 1e-8)
    rows = layout.sum(squares) ** 2 * reciprocal(layout.dot(squares, squares))
    return layout.dot(squares, residuals**2 / spare), rows * layout.sum(spare) / layout.sizes


def _serial(
    timeline: Timeline, lever: Array, residuals: Array, basis: list[Array], rho: float
) -> tuple[Array, Array]:
    """The squares of the scores' slowest cosine waves, scaled to be unbiased for AR(1) errors.

    With vⱼ the j-th wave times the lever l, net of the regressors, and R the errors' correlations,
    that is Σ (vⱼ′e)² · l′Rl / tr C, where Cⱼₖ = vⱼ′Rvₖ. It has (tr C)² / tr C² degrees of freedom.
    """
    layout = timeline.layout
    waves = [
        project_out(layout, basis, lever * timeline.wave(j))[0] for j in range(1, _COSINES + 1)
    ]
    carried = [timeline.accumulate(wave, rho) for wave in waves]
    half = np.stack([[layout.dot(v, s) for v in waves] for s in carried]).transpose(2, 0, 1)
    expected = half + half.mT - layout.gram(waves)
    trace = np.trace(expected, axis1=1, axis2=2)
    target = layout.dot(lever, 2 * timeline.accumulate(lever, rho) - lever)
    observed = sum(layout.dot(wave, residuals) ** 2 for wave in waves)
    df = trace**2 * reciprocal((expected**2).sum(axis=(1, 2)))
    return observed * target * reciprocal(trace) + _seasonal(timeline, lever, residuals), df


def _seasonal(timeline: Timeline, lever: Array, residuals: Array) -> Array:
    """The mean square of l′e as the seasonal part of e is turned through the year.

    Seasons that both share give the scores a constant mean, which no wave can show.
    """
    layout, positions = timeline.layout, timeline.positions
    assert positions is not None
    cells = layout.spread(np.arange(layout.n_groups)) * CYCLE + positions % CYCLE
    rows, levers, errors = (
        np.bincount(cells, values, layout.n_groups * CYCLE).reshape(-1, CYCLE)
        for values in (None, lever, residuals)
    )
    means = errors * reciprocal(rows)
    turned = [(levers * np.roll(means, turn, axis=1)).sum(axis=1) for turn in range(CYCLE)]
    return np.where(layout.sizes >= ROWS_FOR_SEASONS, np.mean(np.square(turned), axis=0), 0.0)


def _left_by_detrending(estimate: PerCluster) -> Array:
    """The variance of (bᵢ − β) l′p, where p is the common path of x that detrending removed.

    The residuals' slopes on p measure the spread of bᵢ − β.
    """
    layout, panel = estimate.sample.layout, NetPanel(estimate.model, estimate.sample)
    levers, residuals = estimate.lever_rows(), estimate.residuals()
    basis, total = _regressor_basis(estimate, levers), np.zeros(estimate.slopes.shape)
    for name in estimate.model.x:
        path = panel.within(name) - panel.own(name)
        rest = project_out(layout, basis, path)[0]
        lengths = layout.dot(rest, rest)
        # The median, since a weak first stage puts a large multiple of x into the residuals.
        slopes = (layout.dot(rest, residuals) * reciprocal(lengths))[estimate.identified]
        spread = np.median(np.abs(slopes)) / _MEDIAN_OF_HALF_NORMAL
        total += (spread * np.column_stack([layout.dot(rows, path) for rows in levers])) ** 2
    return total


def _regressor_basis(estimate: PerCluster, levers: list[Array]) -> list[Array]:
    layout = estimate.sample.layout
    own = own_basis(estimate.sample, estimate.model.cluster_controls, intercept=True)
    floors = 1e-9 * np.sqrt(np.column_stack([layout.dot(rows, rows) for rows in levers]))
    return own + orthonormalize(layout, levers, floors, own)[0]


def _shared_variances(estimate: PerCluster) -> Array:
    """Each slope's jackknife variance as the common parameters are refitted without a cluster."""
    if not estimate.model.has_common_parameters:
        return np.zeros(estimate.slopes.shape)
    sample = estimate.sample
    groups = count_error_groups(sample)
    if groups > JACKKNIFE_CLUSTER_LIMIT and sample.error_groups is None:
        return (estimate.slope_scores() ** 2).sum(axis=0)
    bins = min(groups, JACKKNIFE_CLUSTER_LIMIT)
    counts = error_group_codes(sample) % bins != np.arange(bins)[:, None]
    refits = estimate.refit_slopes(counts.astype(float))
    variances = jackknife_variance(refits)
    # A slope that one other cluster alone identifies has an error that the data cannot measure.
    return np.where(np.isnan(variances), np.inf, variances)
