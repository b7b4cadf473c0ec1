"""`JointRegression` for many counts of the clusters at once, on grids or from cross products.

A grid is a column as clusters × periods, zero where no row is. A leading axis indexes the draws,
and has length 1 for a column that all draws share. `counts` is draws × clusters.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pciv.algebra.factors import project_out, reciprocal, solve_checked
from pciv.algebra.joint_regression import JointRegression, PeriodSystem
from pciv.algebra.layout import Array, Layout

# With more, one draw is work enough to hide Python's share, and a batch would crowd the cache.
_MOST_PATTERNS = 64
_NULL_EIGENVALUE = 1e-10
# A bootstrap leaves out a third of the clusters, which is worth a copy of the rest.
_DROP_BELOW_SHARE = 0.85

Selection = slice | tuple[Array, Array]
_BYTES = 16 * 2**20


class RecountedFit(NamedTuple):
    """The coefficients of each draw."""

    periods: Array
    """Draws × outcomes × periods."""
    controls: Array
    """Draws × outcomes × controls."""
    own: Array
    """Draws × clusters × regressors × outcomes."""
    sound: Array
    """The draws whose equations have one solution. The others' coefficients mean nothing."""


class RecountedRegression:
    """v = Oᵢ aᵢ + Rᵢ cᵢ + W θ + e, where Oᵢ′e = 0, Lᵢ′e = 0 and Σ mᵢ Wᵢ′e = 0.

    Oᵢ (`own`) is orthonormal within cluster i, and W holds the period indicators and `controls`.
    The regressors Rᵢ and their levers Lᵢ are orthogonal to Oᵢ, with Lᵢ′Rᵢ = I; for least squares
    they are one orthonormal basis. With Nᵢ = I − OᵢOᵢ′ − RᵢLᵢ′, θ solves Σ mᵢ Wᵢ′Nᵢ (v − Wθ) = 0.
    """

    def __init__(self, layout: Layout, own: Sequence[Array], controls: Sequence[Array]) -> None:
        keep_freed_memory()
        self._layout, self._own_rows = layout, own
        self._cells = _cells(layout)
        self._present = self._cells.grid(np.ones(layout.n_rows))
        self._own = np.array([self._cells.grid(column) for column in own])
        self._controls = self.grids(controls)
        self._controls /= np.sqrt((self._controls**2).sum(axis=(1, 2), keepdims=True))
        self._periods = RecountedPeriods(self._present, self._own) if layout.n_periods else None

    @staticmethod
    def suits(layout: Layout) -> bool:
        """Whether the rows fill enough of a grid."""
        return _cells(layout).fills_grid

    def grids(self, columns: Sequence[Array]) -> Array:
        """The columns net of each cluster's own terms: columns × clusters × periods."""
        grids = np.empty((len(columns), *self._present.shape))
        for j, column in enumerate(columns):
            grids[j] = self._cells.grid(project_out(self._layout, self._own_rows, column)[0])
        return grids

    def fit(
        self, counts: Array, outcomes: Array, regressors: Sequence[Array], levers: Sequence[Array]
    ) -> RecountedFit:
        """Fit `outcomes` (from `grids`) for each row of `counts`."""
        count = len(self._controls)
        columns = np.concatenate([self._controls, outcomes])
        on_levers = [_dots(lever, columns) for lever in levers]
        periods = np.zeros((len(counts), len(columns), columns.shape[2]))
        sound = np.ones(len(counts), dtype=bool)
        if self._periods is not None:
            sums = _net_sums(counts, columns, regressors, on_levers)
            periods, sound = self._periods.solve(counts, sums, regressors, levers)
        controls = np.zeros((len(counts), len(outcomes), count))
        if count:
            # Frisch, Waugh and Lovell: the controls' equations once the periods are solved for.
            on_regressors = [_dots(regressor, self._controls) for regressor in regressors]
            products = np.tensordot(counts, _dots(self._controls, columns), axes=(1, 1))
            for left, right in zip(on_regressors, on_levers, strict=True):
                products -= (counts[:, :, None] * left).mT @ right
            products -= _net_sums(counts, self._controls, levers, on_regressors) @ periods.mT
            solution, solved = solve_checked(products[:, :, :count], products[:, :, count:])
            controls, sound = solution.mT, sound & solved
        periods = periods[:, count:] - controls @ periods[:, :count]
        own = [
            dots[:, :, count:] - dots[:, :, :count] @ controls.mT - lever @ periods.mT
            for lever, dots in zip(levers, on_levers, strict=True)
        ]
        return RecountedFit(periods, controls, np.stack(own, axis=2), sound)

    def common_part(self, fit: RecountedFit, outcome: int) -> Array:
        """W θ net of each cluster's own terms: draws × clusters × periods."""
        periods = fit.periods[:, outcome]
        part = combine(self._own, -(self._own @ periods.T).T)
        part += self._present * periods[:, None]
        if len(self._controls):
            part += np.tensordot(fit.controls[:, outcome], self._controls, axes=1)
        return part


def combine(grids: Array, coefficients: Array) -> Array:
    """Σⱼ gridⱼ · coefficients[draw, cluster, j]: draws × clusters × periods."""
    return np.einsum("jgt,dgj->dgt", grids, coefficients)


def _cells(layout: Layout) -> Layout:
    """The layout, with each row's place in its cluster standing in where there are no periods."""
    if layout.n_periods:
        return layout
    return Layout(layout.sizes, np.arange(layout.n_rows) - layout.spread(layout.starts))


def _dots(left: Array, grids: Array) -> Array:
    """Each cluster's inner products: left × clusters × grids."""
    return np.einsum("dgt,jgt->dgj", left, grids)


def _net_sums(counts: Array, grids: Array, basis: Sequence[Array], dots: Sequence[Array]) -> Array:
    """Each period's Σ mᵢ (vᵢ − Σₖ basisₖ · dotsₖ): draws × grids × periods."""
    sums = (counts @ grids).swapaxes(0, 1)
    for column, coordinates in zip(basis, dots, strict=True):
        sums -= (counts[:, :, None] * coordinates).mT @ column
    return sums


class ReweightedMoments:
    """Per-cluster sufficient statistics of columns V from which `effects` are already removed.

    Counting cluster i mᵢ times moves the period effects by τ = A(m)⁺ Σ mᵢ Dᵢ′Vᵢ, and leaves
    Vᵢ − MᵢDᵢτ. Its cross products need only Vᵢ′Vᵢ and Dᵢ′Vᵢ.
    """

    def __init__(self, effects: JointRegression, columns: Sequence[Array]) -> None:
        keep_freed_memory()
        layout = effects.layout
        self.grams = layout.gram(columns)
        self._has_periods = layout.n_periods > 0
        if self._has_periods:
            self._basis = effects.grids
            self._weights = layout.grid(effects.weigh(effects.weigh(np.ones(layout.n_rows))))
            self._sums = [layout.grid(effects.weigh(column)) for column in columns]
            self._periods: RecountedPeriods | None = None
            if layout.fills_grid:
                periods = RecountedPeriods(self._weights, self._basis)
                self._periods = periods if periods.n_patterns <= _MOST_PATTERNS else None

    def pooled(self, counts: Array) -> tuple[Array, Array]:
        """Σ mᵢ Vᵢ′Vᵢ − τ′A τ for each draw, and the sums of squares that judge its rank."""
        total = np.tensordot(counts, self.grams, axes=1)
        scales = np.diagonal(total, axis1=1, axis2=2)
        if not self._has_periods:
            return total, scales
        sums, shifts = self._shifts(counts)
        return total - sums @ shifts.mT, scales

    def by_cluster(self, counts: Array) -> Array:
        """(Vᵢ − MᵢDᵢτ)′(Vᵢ − MᵢDᵢτ): draws × clusters × columns × columns."""
        draws, (clusters, size, _) = len(counts), self.grams.shape
        grams = np.empty((size, size, draws, clusters))
        grams[:] = self.grams.transpose(1, 2, 0)[:, :, None]
        if self._has_periods:
            shifts = np.ascontiguousarray(self._shifts(counts)[1].swapaxes(0, 1))
            flat = shifts.reshape(size * draws, -1)
            own = [(flat @ grid.T).reshape(grams.shape[1:]) for grid in self._basis]
            for a, sums in enumerate(self._sums):
                crossed = (flat @ sums.T).reshape(grams.shape[1:])
                grams[a] -= crossed
                grams[:, a] -= crossed
                squares = (shifts[a] * shifts[a:]).reshape((size - a) * draws, -1)
                change = (squares @ self._weights.T).reshape(-1, draws, clusters)
                for swept in own:
                    change -= swept[a] * swept[a:]
                grams[a, a:] += change
                grams[a + 1 :, a] += change[1:]
        return grams.transpose(2, 3, 0, 1)

    def _shifts(self, counts: Array) -> tuple[Array, Array]:
        """Σ mᵢ Dᵢ′Vᵢ and τ: draws × columns × periods."""
        sums = np.stack([counts @ grid for grid in self._sums], axis=1)
        if self._periods is None:
            shifts, sound = np.empty(sums.shape), np.zeros(len(counts), dtype=bool)
        else:
            shifts, sound = self._periods.solve(counts, sums)
        for draw in np.flatnonzero(~sound):
            system = PeriodSystem(counts[draw] @ self._weights, self._basis, counts[draw])
            shifts[draw] = system.solve(sums[draw].T).T
        return sums, shifts


class RecountedPeriods:
    """Solves A τ = r, where A = diag(Σ mᵢ wᵢ) − Σ mᵢ (OᵢOᵢ′ + RᵢLᵢ′), for each row m of `counts`.

    `weights` holds the w, clusters × periods, and `own` one such grid for each column of O. The
    regressors R and their levers L may change from draw to draw.

    Clusters whose columns of O are proportional share one outer product, so the intercepts of a
    nearly balanced panel need only a few. The Woodbury identity leaves a system as large as the
    number of products, where that is below the number of periods.
    """

    def __init__(self, weights: Array, own: Sequence[Array] | Array) -> None:
        self._weights = weights
        columns = np.reshape(own, (-1, weights.shape[1]))
        peaks = np.abs(columns).max(axis=1)
        columns = columns * reciprocal(peaks)[:, None]
        alike: dict[bytes, list[int]] = {}
        for position in np.flatnonzero(peaks).tolist():
            alike.setdefault(columns[position].tobytes(), []).append(position)
        self._patterns = columns[[positions[0] for positions in alike.values()]]
        self.n_patterns = len(alike)
        order = np.array([at for positions in alike.values() for at in positions], dtype=int)
        self._owners, self._squared_peaks = order % len(weights), peaks[order] ** 2
        sizes = np.array([len(positions) for positions in alike.values()], dtype=int)
        self._starts = np.cumsum(sizes) - sizes
        self._free = np.ones(weights.shape[1])
        if alike:
            self._free[self._reference_periods()] = 0.0

    def solve(
        self,
        counts: Array,
        sums: Array,
        regressors: Sequence[Array] = (),
        levers: Sequence[Array] = (),
    ) -> tuple[Array, Array]:
        """τ for `sums`, draws × columns × periods, and the draws in which it is the only solution
        up to what the own columns mimic in the whole sample."""
        inverse = (self._free * reciprocal(counts @ self._weights))[:, None]
        if not (self.n_patterns or regressors):
            return sums * inverse, np.ones(len(counts), dtype=bool)
        counted = np.hstack([self._pattern_counts(counts), *(counts for _ in regressors)])
        kept = _drawn(counted)
        counted, right = counted[kept], self._stack(regressors, kept)
        left = right if levers is regressors else self._stack(levers, kept)
        if right.shape[1] < right.shape[2]:
            root, sums = np.sqrt(counted)[:, :, None], sums * inverse
            overlaps = _products(left, right, inverse, root)
            solution, sound = _solve_complement(overlaps, root * (left @ sums.mT))
            return sums + (root * solution).mT @ right * inverse, sound
        scale, transposed = np.sqrt(inverse), right.mT
        other = transposed if left is right else left.mT
        overlaps = _products(transposed, other, counted[:, None], scale.mT)
        solution, sound = _solve_complement(overlaps, (sums * scale).mT)
        return solution.mT * scale, sound

    def _pattern_counts(self, counts: Array) -> Array:
        return np.add.reduceat(counts[:, self._owners] * self._squared_peaks, self._starts, axis=1)

    def _reference_periods(self) -> Array:
        """One period to hold at zero for each path that the own columns mimic, as a constant."""
        from scipy.linalg import qr

        counted = self._pattern_counts(np.ones((1, len(self._weights)))).T
        stack = self._patterns * np.sqrt(counted * reciprocal(self._weights.sum(axis=0)))
        is_wide = len(stack) < stack.shape[1]
        values, vectors = np.linalg.eigh(stack @ stack.T if is_wide else stack.T @ stack)
        paths = vectors[:, values > 1 - _NULL_EIGENVALUE].T
        if len(paths) == 0:
            return np.zeros(0, dtype=int)
        # Pivoting picks well-filled periods, which few draws leave empty.
        return qr(paths @ stack if is_wide else paths, mode="r", pivoting=True)[1][: len(paths)]

    def _stack(self, columns: Sequence[Array], kept: Selection) -> Array:
        """The patterns above the clusters' columns: draws (or 1) × products × periods."""
        draws = max((len(column) for column in columns), default=1)
        patterns = np.broadcast_to(self._patterns, (draws, *self._patterns.shape))
        stack = np.concatenate([patterns, *columns], axis=1)
        if isinstance(kept, slice):
            return stack
        return np.broadcast_to(stack, (len(kept[0]), *stack.shape[1:]))[kept]


def _drawn(counted: Array) -> Selection:
    """Each draw's products that count, padded to one length, where that leaves out many."""
    most = np.count_nonzero(counted, axis=1).max()
    if most > _DROP_BELOW_SHARE * counted.shape[1]:
        return slice(None)
    return np.arange(len(counted))[:, None], np.argsort(counted == 0, kind="stable")[:, :most]


def _products(left: Array, right: Array, weights: Array, scales: Array) -> Array:
    """diag(scales) · left · diag(weights) · right′ · diag(scales), for each draw."""
    if left is right:
        # BLAS does half the work for a matrix times its own transpose.
        weighted = left * np.sqrt(weights)
        products = weighted @ weighted.mT
    else:
        products = (left * weights) @ right.mT
    products *= scales
    products *= scales.mT
    return products


def _solve_complement(overlaps: Array, right: Array) -> tuple[Array, Array]:
    """Solve (I − S) v = r as (S − I) v = −r, which overwrites only the diagonal of S."""
    np.einsum("dii->di", overlaps)[:] -= 1.0
    return solve_checked(overlaps, -right)


@cache
def keep_freed_memory() -> None:
    """Free one large array, untouched, which costs nothing.

    glibc hands freed memory back to the system beyond twice the largest array freed so far (see
    mallopt(3)). Each block would then fault its pages in anew, a third of a jackknife's time.
    """
    np.empty(_BYTES, dtype=np.uint8)
