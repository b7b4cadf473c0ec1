"""Evidence on cluster slopes that must recur in separate stretches of time.

A persistent error can mimic a slope within one stretch, but not the same slope in the next. So
these statistics need no estimate of the errors' serial correlation.

The tests are our own, a kind of sample splitting. Their constants are judgements, not results of
theory: what supports them is the rejection rates under Coverage in docs/methods.md.
"""

import numpy as np

from pciv.algebra.factors import orthonormalize, project_out, reciprocal, times
from pciv.algebra.layout import Array, Layout
from pciv.errors import DataError
from pciv.estimators.base import Estimate
from pciv.inference._jackknife import jackknife_variance
from pciv.inference.persistence import CYCLE, ROWS_FOR_SEASONS, NetPanel, Timeline
from pciv.sample import sum_by_error_group

# More stretches are shorter, and neighbours then share more of a persistent error.
_MOST_STRETCHES = 4
# With fewer rows, a stretch's own level and trend would take much of its variation.
_ROWS_FOR_TREND = 12
# So many standard errors miss the true common slope once in 2,000, which adds little to the size.
_PLAUSIBLE_ERRORS = 3.5
# Leaving a tenth of the stretches' own products in keeps the least value finite if h is weak.
_OWN_PRODUCTS_REMOVED = 0.9


class Stretches:
    """Moments h′y and h′x for each cluster and stretch, after quasi-differencing.

    y and x are net of the effects. The instrument h is the pooled first stage's fit; for an
    estimator whose slopes use the common path of x, it holds that path too.
    """

    def __init__(self, estimate: Estimate) -> None:
        model, self._sample = estimate.model, estimate.sample
        panel = NetPanel(model, self._sample)
        x, z = (np.column_stack([*map(panel.own, names)]) for names in (model.x, model.instruments))
        y, z = panel.own(model.y), z * reciprocal(np.linalg.norm(z, axis=0))
        own = z @ np.linalg.lstsq(z, x)[0]
        path = np.column_stack([*map(panel.within, model.x)]) - x if model.fits_jointly else 0.0
        self._cut(panel, own[:, 0])
        rho = panel.timeline.autocorrelation(y - x @ np.linalg.lstsq(own, y)[0])
        given = [panel.within(name) for name in model.cluster_controls]
        columns = self._cleaned([*(own + path).T, *own.T, *x.T, y], given, rho)

        k, layout = len(model.x), self._layout
        products: Array = np.zeros((panel.layout.n_groups * self._count, 3 * k + 1, 3 * k + 1))
        products[self._cells] = layout.gram(columns)
        products = products.reshape(-1, self._count, 3 * k + 1, 3 * k + 1)
        self._products, self._size = products, k
        lengths = np.sqrt(np.diagonal(products.sum(axis=1), axis1=1, axis2=2))
        # Weights that depended on y would bias the moments of short clusters.
        scales = reciprocal(lengths[:, :k]) * estimate.averaged[:, None]
        self._moments = products[:, :, :k, 2 * k :] * scales[:, None, :, None]

    def recurrence(self) -> float:
        """A normal statistic, large if clusters' departures from a common slope recur.

        With sᵢₖ = h′(y − xb) in stretch k, it sums Σₖ≠ₗ sᵢₖsᵢₗ / Σₖ sᵢₖ² over clusters, at the b
        that makes the products least, among those that pooled IV leaves plausible. Its reference
        is that under random signs of the sᵢₖ, as in a wild bootstrap, but from its moments.
        """
        moments = self._moments
        totals = moments.sum(axis=1)
        across = np.einsum("gha,ghb->ab", totals, totals)
        within = np.einsum("gkha,gkhb->ab", moments, moments)
        form = across - _OWN_PRODUCTS_REMOVED * within
        refits = self._pooled_slopes()
        pooled = refits[0]
        reach = _PLAUSIBLE_ERRORS * np.sqrt(jackknife_variance(refits[1:], around=pooled))
        # An absurd b would drown the slopes' differences in the noise of h′x.
        free = np.linalg.lstsq(form[:-1, :-1], form[:-1, -1])[0]
        ends = [*(pooled + np.diag(reach)), *(pooled - np.diag(reach))]
        tried = [np.append(-b, 1.0) for b in (free.clip(pooled - reach, pooled + reach), *ends)]
        scores = moments @ min(tried, key=lambda loading: loading @ form @ loading)
        scores *= reciprocal(np.sqrt((scores**2).sum(axis=(1, 2))))[:, None, None]
        products = scores @ scores.mT * (1 - np.eye(self._count))
        products = sum_by_error_group(self._sample, products)
        variance = 2 * (products**2).sum()
        statistic = _ratio(products.sum(), variance)
        # Wilson and Hilferty's cube root takes out the skew that few clusters leave.
        skew = max(8 * (products @ products * products).sum() / variance**1.5, 1e-6)
        return float(6 / skew * (np.cbrt(1 + skew * statistic / 2) - 1) + skew / 6)

    def relation_to_strength(self, regressor: int) -> float:
        """A normal statistic, positive if slopes are higher where instruments move x more.

        Strength is the rank of FEIV's implicit weight, with the first stage from the cluster's
        other stretches, so that it shares no error with the score that it multiplies.
        """
        k, j, products = self._size, regressor, self._products
        variance, moved = products[:, :, k + j, k + j], products[:, :, k + j, 2 * k + j]
        total, prior = variance.sum(axis=1, keepdims=True), variance.mean()
        others = moved.sum(axis=1, keepdims=True) - moved
        strength = total * (others + prior) / (total - variance + prior)
        used = self._moments.any(axis=(1, 2, 3))
        ordered = np.sort(strength[used], axis=None)
        ranks = sum(np.searchsorted(ordered, strength, side) for side in ("left", "right"))
        ranks = (ranks - len(ordered)) * used[:, None]
        tested = np.einsum("gk,gka->ga", ranks, self._moments[:, :, j])

        # The mean slope can rest on few clusters, so its error is carried by the jackknife.
        sums = self._jackknife_sums(tested)
        totals = sums[:, -1] - (sums[:, :-1] * self._pooled_slopes()).sum(axis=1)
        return _ratio(totals[0], float(jackknife_variance(totals[1:], around=totals[0])))

    def _pooled_slopes(self) -> Array:
        """IV on all the stretches, and then without each group of errors."""
        k = self._size
        sums = self._jackknife_sums(self._products[:, :, k : 2 * k, 2 * k :].sum(axis=1))
        return times(np.linalg.pinv(sums[:, :, :-1]), sums[:, :, -1])

    def _jackknife_sums(self, by_cluster: Array) -> Array:
        groups = sum_by_error_group(self._sample, by_cluster)
        return groups.sum(axis=0) - np.concatenate([np.zeros_like(groups[:1]), groups])

    def _cut(self, panel: NetPanel, instrument: Array) -> None:
        layout, ranks = panel.layout, panel.timeline.ranks
        typical, positions = int(np.median(layout.sizes)), self._sample.positions
        self._seasonal = positions is not None and typical >= 2 * ROWS_FOR_SEASONS
        least_rows = ROWS_FOR_SEASONS if self._seasonal else _ROWS_FOR_TREND
        self._count = int(np.clip(typical // least_rows, 2, _MOST_STRETCHES))
        self._trend = positions is not None and typical >= 2 * _ROWS_FOR_TREND
        cluster = layout.spread(np.arange(layout.n_groups))
        if positions is None:
            # Rows have no order, so they are dealt out in that of the instrument.
            stretch = np.empty(layout.n_rows, dtype=int)
            stretch[np.lexsort((instrument, cluster))] = ranks % self._count
        else:
            stretch = ranks * self._count // layout.spread(layout.sizes)
        cells = cluster * self._count + stretch
        self._order = np.argsort(cells, kind="stable")
        self._cells, sizes = np.unique(cells, return_counts=True)
        self._layout = Layout(sizes)

    def _cleaned(self, columns: list[Array], given: list[Array], rho: float) -> list[Array]:
        """Quasi-differences net of each stretch's own level, trend, seasons and controls."""
        layout, positions = self._layout, self._sample.positions
        count, columns = len(columns), [rows[self._order] for rows in (*columns, *given)]
        sizes = [np.sqrt(np.mean(rows**2)) for rows in columns]
        if positions is not None and self._trend:
            columns.append(positions - layout.spread(positions[layout.starts]).astype(float))
        if positions is not None and self._seasonal:
            seasons = layout.spread(np.arange(layout.n_groups)) * CYCLE + positions % CYCLE
            share = reciprocal(np.bincount(seasons))
            columns = [rows - (np.bincount(seasons, rows) * share)[seasons] for rows in columns]
        columns = Timeline(layout, positions).whiten([*columns, np.ones(layout.n_rows)], rho)
        lengths = np.sqrt(np.column_stack([layout.dot(rows, rows) for rows in columns[count:]]))
        basis = orthonormalize(layout, columns[count:], 1e-9 * lengths)[0]
        cleaned = [project_out(layout, basis, rows)[0] for rows in columns[:count]]
        return [
            layout.scale(rows, layout.dot(rows, rows) > 1e-18 * size**2 * layout.sizes)
            for rows, size in zip(cleaned, sizes, strict=False)
        ]


def _ratio(total: float, variance: float) -> float:
    if not variance > 0:
        raise DataError(
            "The test compares stretches of each cluster's rows, and no cluster has two in which "
            "the instruments vary. It needs at least 4 rows a cluster."
        )
    return float(total / np.sqrt(variance))
