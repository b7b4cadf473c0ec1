"""Least squares with any sets of fixed effects, at a cost in memory that is linear in the rows."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from pciv.algebra.factors import project_out, reciprocal
from pciv.algebra.indicators import connected_parts, enclosing, indicator_matrix, n_levels
from pciv.algebra.joint_regression import JointRegression
from pciv.algebra.layout import Array, Layout
from pciv.algebra.semidefinite import DenseFactor
from pciv.errors import IdentificationError

# Up to this many levels a dense factor is quicker than iterating, and gives the exact rank.
_FACTOR_UP_TO_LEVELS = 600
# Keeps the iteration finite where rounding error leaves the range of a singular system.
_RIDGE = 1e-13
_TOLERANCE_OF_ROWS = 1e-14
# The error of a cross product is of the order of this tolerance squared.
_TOLERANCE_OF_MOMENTS = 1e-8
_TOUCHED_ABOVE = 1e-5


class Cells:
    """One set of effects nested in the clusters. Their indicators are orthogonal as they stand."""

    def __init__(self, codes: Array, root_weights: Array) -> None:
        self.codes = codes
        self.direction = root_weights / np.sqrt(np.bincount(codes, root_weights**2))[codes]
        self._runs = Layout(np.bincount(codes)) if (codes[1:] >= codes[:-1]).all() else None

    def sweep(self, column: Array) -> Array:
        """The column less its cells' means."""
        if self._runs is not None:
            return project_out(self._runs, [self.direction], column)[0]
        means = np.bincount(self.codes, self.direction * column)
        return column - self.direction * means[self.codes]


class EffectSystem:
    """The normal equations A(m) τ = r of the effects that cross clusters.

    D holds their indicators, U the clusters' orthonormal own columns, and m each cluster's count:
    A(m) = D′ m D − (U′D)′ m (U′D). Conjugate gradients solve for many m at once, and a small A
    at the regression's own counts preconditions them, so that a jackknife takes a few steps.
    """

    def __init__(
        self,
        cluster: Array,
        crossed: Sequence[Array],
        own: Sequence[tuple[Array, Array]],
        root_weights: Array,
        counts: Array,
    ) -> None:
        self._cluster, self._counts = cluster, counts
        squares = root_weights**2 * counts[cluster]
        totals = [np.bincount(codes, squares) for codes in crossed]
        entries = [
            root_weights / np.sqrt(np.where(total > 0, total, 1.0))[codes]
            for codes, total in zip(crossed, totals, strict=True)
        ]
        self.indicators = indicator_matrix(crossed, entries)
        self.size: int = self.indicators.shape[1]
        self._orthogonal = len(crossed) == 1
        self._ends = np.cumsum([len(total) for total in totals])[:-1]
        self._observed = np.concatenate(totals)[:, None] > 0
        # The blocks of D′mD that link two sets, and those of U′D, a set at a time.
        self._links = {
            (a, b): _by_level(crossed[a], crossed[b], entries[a] * entries[b] * counts[cluster])
            for a, b in combinations(range(len(crossed)), 2)
        }
        self._owner = np.zeros(0, dtype=int)
        self._overlaps = [np.zeros((0, len(total))) for total in totals]
        if own:
            codes, directions = zip(*own, strict=True)
            self._owner = np.concatenate([enclosing(levels, cluster) for levels in codes])
            transposed = indicator_matrix(codes, directions).T.tocsr()
            self._overlaps = [
                _dense_if_filled(transposed @ indicator_matrix([levels], [values]))
                for levels, values in zip(crossed, entries, strict=True)
            ]
        self.factor: DenseFactor | None = None
        if self.size <= _FACTOR_UP_TO_LEVELS:
            from scipy.sparse import csr_array, hstack

            matrix = _gram(self.indicators, counts[cluster])
            overlap = hstack([csr_array(block) for block in self._overlaps], format="csr")
            matrix -= _gram(overlap, counts[self._owner])
            self.factor = DenseFactor(np.eye(self.size) - matrix)

    def cluster_sums(self, rows: Array) -> Any:
        """Dᵢ′vᵢ: sparse levels × clusters."""
        return self.indicators.T @ indicator_matrix([self._cluster], [rows])

    def fitted(self, rows: Array) -> Array:
        """D A⁺ D′ m h, at the regression's own counts."""
        counted = rows * self._counts[self._cluster]
        sums = self.indicators.T @ counted
        return self.indicators @ self._solve(sums, float(np.sqrt(counted @ rows)))

    def null_rows(self) -> Array:
        """D τ for a generic τ with A τ = 0: effects that the clusters' own terms can mimic."""
        guess = np.random.default_rng(0).standard_normal(self.size)
        image = self._product(self._counts[:, None])(guess[:, None])[:, 0]
        return self.indicators @ (guess - self._solve(image, float(np.linalg.norm(guess))))

    def iterate(self, sums: Array, counts: Array, tolerance: float) -> tuple[Array, Array]:
        """τ and r − A(m) τ for each column of `sums` and of `counts`, clusters × columns."""
        solution, left = np.zeros(sums.shape), sums.copy()
        direction, before = np.zeros(sums.shape), np.zeros(sums.shape[1])
        times = self._product(counts)
        for _ in range(100 + 10 * self.size):
            descent = left if self.factor is None else self.factor.solve(left)
            energy = np.einsum("lc,lc->c", left, descent)
            energy[energy <= tolerance**2] = 0.0
            if not energy.any():
                return solution, left
            direction = descent + energy * reciprocal(before) * direction
            image = times(direction) + _RIDGE * direction
            step = energy * reciprocal(np.einsum("lc,lc->c", direction, image))
            solution += step * direction
            left -= step * image
            before = energy
        raise IdentificationError(
            "The absorbed effects are too loosely connected to be told apart. Absorb fewer."
        )

    def cells_per_column(self) -> int:
        """About how many numbers `iterate` holds for each column."""
        return 4 * self.size + len(self._owner) + (0 if self._orthogonal else len(self._cluster))

    def _solve(self, sums: Array, length: float) -> Array:
        if self.factor is not None:
            return self.factor.solve(sums[:, None])[:, 0]
        tolerance = _TOLERANCE_OF_ROWS * length
        return self.iterate(sums[:, None], self._counts[:, None], tolerance)[0][:, 0]

    def _product(self, counts: Array) -> Callable[[Array], Array]:
        """τ ↦ A(m) τ, for each column of `counts`."""
        of_own, direct = counts[self._owner], self._direct_product(counts)

        def times(effects: Array) -> Array:
            parts = zip(self._overlaps, np.split(effects, self._ends), strict=True)
            own = of_own * sum(block @ part for block, part in parts)
            return direct(effects) - np.vstack([block.T @ own for block in self._overlaps])

        return times

    def _direct_product(self, counts: Array) -> Callable[[Array], Array]:
        """τ ↦ D′ m D τ."""
        if np.array_equal(counts, self._counts[:, None]):
            return self._times_own_gram
        if self._orthogonal:
            totals = self._totals @ counts
            return lambda effects: totals * effects
        weights = counts[self._cluster]
        return lambda effects: self.indicators.T @ (weights * (self.indicators @ effects))

    def _times_own_gram(self, effects: Array) -> Array:
        """At the regression's own counts each column of D has length 1, or 0 if it has no rows."""
        image = effects * self._observed
        parts, images = np.split(effects, self._ends), np.split(image, self._ends)
        for (a, b), block in self._links.items():
            images[a] += block @ parts[b]
            images[b] += block.T @ parts[a]
        return image

    @cached_property
    def _totals(self) -> Any:
        return self.cluster_sums(self.indicators.data)


class AbsorbedRegression(JointRegression):
    """`JointRegression` with the `crossed` effects in place of the layout's periods.

    `cells` are swept out with the basis, which must be orthogonal to them.
    """

    def __init__(
        self,
        layout: Layout,
        basis: Sequence[Array],
        crossed: Sequence[Array],
        controls: Sequence[Array] = (),
        floors: Sequence[float] = (),
        root_weights: Array | None = None,
        counts: Array | None = None,
        cells: Cells | None = None,
    ) -> None:
        self.cells, self._crossed = cells, crossed
        self._cluster = layout.spread(np.arange(layout.n_groups))
        own = [] if cells is None else [(cells.codes, cells.direction)]
        own += [(self._cluster, direction) for direction in basis]
        self.system: EffectSystem | None = None
        if crossed:
            self.system = EffectSystem(
                self._cluster,
                crossed,
                own,
                np.ones(layout.n_rows) if root_weights is None else root_weights,
                np.ones(layout.n_groups) if counts is None else counts,
            )
        super().__init__(Layout(layout.sizes), basis, controls, floors, root_weights, counts)

    @cached_property
    def period_rank(self) -> int:
        """How many effects the basis leaves to estimate, the cells included.

        With many levels it counts only the constants that pairs of sets share, as reghdfe does.
        """
        rank = 0 if self.cells is None else n_levels(self.cells.codes)
        if self.system is None:
            return rank
        if self.system.factor is not None:
            return rank + self.system.size - self.system.factor.nullity
        earlier = [] if self.cells is None else [self.cells.codes]
        for codes in self._crossed:
            shared = max((connected_parts(codes, other) for other in earlier), default=0)
            rank += n_levels(codes) - shared
            earlier.append(codes)
        return rank

    def sweep(self, column: Array) -> Array:
        return super().sweep(column if self.cells is None else self.cells.sweep(column))

    def solve(self, rows: Array) -> Array:
        total = super().solve(rows)
        return total if self.system is None else total + self.system.fitted(rows)

    def net(self, column: Array) -> Array:
        # The second sweep takes out the first's rounding error, which no effect could explain.
        return column - self.solve(self.sweep(self.sweep(column)))

    def undetermined(self, directions: Sequence[Array]) -> Array:
        touched = super().undetermined(directions)
        if self.system is not None:
            rows = self.system.null_rows()
            for direction in directions:
                touched |= np.abs(self.layout.dot(direction, rows)) > _TOUCHED_ABOVE
        return touched


class AbsorbedMoments:
    """Pooled cross products of unit columns V, with the effects refitted for any counts."""

    def __init__(self, effects: AbsorbedRegression, columns: Sequence[Array]) -> None:
        self._grams, self._system = effects.layout.gram(columns), effects.system
        if self._system is not None:
            self._sums = [self._system.cluster_sums(effects.sweep(column)) for column in columns]

    def pooled(self, counts: Array) -> tuple[Array, Array]:
        """Σ mᵢ Vᵢ′Vᵢ − τ′A(m)τ for each draw, and the sums of squares that judge its rank."""
        total = np.tensordot(counts, self._grams, axes=1)
        scales = np.diagonal(total, axis1=1, axis2=2)
        if self._system is None:
            return total, scales
        size = len(self._sums)
        sums = np.hstack([by_cluster @ counts.T for by_cluster in self._sums])
        shifts, left = self._system.iterate(sums, np.tile(counts.T, size), _TOLERANCE_OF_MOMENTS)
        sums, shifts, left = (a.reshape(-1, size, len(counts)).T for a in (sums, shifts, left))
        # r′τ + τ′r − τ′Aτ is stationary in τ, so the iteration's error enters only squared.
        return total - sums @ shifts.mT - shifts @ left.mT, scales


def _gram(matrix: Any, weights: Array) -> Array:
    return (matrix.T @ (matrix * weights[:, None])).toarray()


def _by_level(first: Array, second: Array, rows: Array) -> Any:
    """The rows' sum for each pair of levels: dense, unless that takes more room than the rows."""
    from scipy.sparse import coo_array

    sums = coo_array((rows, (first, second)))
    return sums.toarray() if sums.shape[0] * sums.shape[1] <= len(rows) else sums


def _dense_if_filled(matrix: Any) -> Any:
    return matrix.toarray() if 2 * matrix.nnz > matrix.shape[0] * matrix.shape[1] else matrix
