"""Least squares on each cluster's own regressors, period effects and common controls together."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pciv.algebra.factors import inverse, project_out, reciprocal
from pciv.algebra.layout import Array, Layout
from pciv.algebra.semidefinite import factor_complement

# A null direction is computed to about 1e-16 over the smallest pivot kept.
_NULL_TOLERANCE = 1e-5


class JointRegression:
    """The regression v = Qᵢ cᵢ + W θ + e, with no matrix of indicators.

    Qᵢ (`basis`) is orthonormal within cluster i, and M = I − QQ′ sweeps it out. W holds the
    layout's period indicators and the `controls`. Then θ = A⁺ W′M v with A = W′MW (Frisch, Waugh
    and Lovell). Columns arrive multiplied by `root_weights`. Cluster i counts `counts[i]` times.
    With controls, the basis must start with the intercept, and W θ is given up to an intercept.
    A control whose residual is no longer than its floor is left out and listed in `absorbed`.
    """

    def __init__(
        self,
        layout: Layout,
        basis: Sequence[Array],
        controls: Sequence[Array] = (),
        floors: Sequence[float] = (),
        root_weights: Array | None = None,
        counts: Array | None = None,
    ) -> None:
        self.layout, self.basis = layout, basis
        self._root_weights, self._counts = root_weights, counts
        self._periods: PeriodSystem | None = None
        if layout.n_periods:
            totals = layout.period_sum(self.weigh(self.weigh(np.ones(layout.n_rows))), counts)
            self.grids = [layout.grid(self.weigh(direction)) for direction in basis]
            self._periods = PeriodSystem(totals, self.grids, counts)

        # Combinations of the columns of W that are orthonormal after M.
        self.directions: list[Array] = []
        self._null_directions: list[Array] = []
        self._r_factor = np.zeros((len(controls), len(controls)))
        self.absorbed: list[int] = []
        for j, (control, floor) in enumerate(zip(controls, floors, strict=True)):
            self._add_control(j, control, floor)

    @property
    def period_rank(self) -> int:
        """How many period effects the clusters' own regressors leave to estimate."""
        return 0 if self._periods is None else self.layout.n_periods - self._periods.nullity

    def weigh(self, rows: Array) -> Array:
        """The rows times the root weights."""
        return rows if self._root_weights is None else rows * self._root_weights

    def sweep(self, column: Array) -> Array:
        """M v."""
        return project_out(self.layout, self.basis, column)[0]

    def solve(self, rows: Array) -> Array:
        """W A⁺ W′ h."""
        if self._periods is None:
            total = np.zeros(self.layout.n_rows)
        else:
            sums = self.layout.period_sum(self.weigh(rows), self._counts)
            total = self.weigh(self.layout.period_spread(self._periods.solve(sums[:, None])[:, 0]))
        for direction in self.directions:
            total += self._inner(direction, rows) * direction
        return total

    def net(self, column: Array) -> Array:
        """v − W θ: the column without its common part."""
        if self._periods is None and not self.directions:
            return column
        common = self.solve(self.sweep(column))
        return np.subtract(column, common, out=common)

    def residual(self, column: Array) -> Array:
        """M (v − W θ)."""
        return self.sweep(self.net(column))

    def control_coefficients(self, column: Array) -> Array:
        """The controls' part of θ, missing for absorbed controls."""
        kept = np.delete(np.arange(len(self._r_factor)), self.absorbed)
        coefficients = np.full(len(self._r_factor), np.nan)
        if len(kept):
            r_factor = self._r_factor[np.ix_(kept, kept)]
            coefficients[kept] = inverse(r_factor[None])[0] @ self._coordinates(self.sweep(column))
        return coefficients

    def undetermined(self, directions: Sequence[Array]) -> Array:
        """The clusters whose coefficients on these basis columns trade off against θ."""
        null_rows = list(self._null_directions)
        # A constant is always shared between the period effects and the clusters' intercepts.
        if self._periods is not None and self._periods.nullity > 1:
            null_rows.append(self.layout.period_spread(self._periods.null_vector()))
        touched = np.zeros(self.layout.n_groups, dtype=bool)
        for rows in null_rows:
            for direction in directions:
                touched |= np.abs(self.layout.dot(direction, rows)) > _NULL_TOLERANCE
        return touched

    def _add_control(self, position: int, control: Array, floor: float) -> None:
        kept = np.delete(np.arange(position), self.absorbed)
        # Centring keeps a large offset out of the inner products.
        direction = project_out(self.layout, self.basis[:1], control)[0]
        # A second pass, where the first cancels most of the control, restores lost digits.
        for _ in range(2):
            before = self.sweep(direction)
            self._r_factor[kept, position] += self._coordinates(before)
            direction = direction - self.solve(before)
            after = self.sweep(direction)
            length = np.sqrt(self._inner(after, after))
            if length <= floor or length**2 > 1e-4 * self._inner(before, before):
                break
        if length > floor:
            self._r_factor[position, position] = length
            direction /= length
            self.directions.append(direction)
        else:
            self.absorbed.append(position)
            if floor > 0:
                self._null_directions.append(direction * (_NULL_TOLERANCE / floor))

    def _coordinates(self, rows: Array) -> Array:
        return np.array([self._inner(direction, rows) for direction in self.directions])

    def _inner(self, left: Array, right: Array) -> float:
        if self._counts is None:
            return float(left @ right)
        return float(self._counts @ self.layout.dot(left, right))


class PeriodSystem:
    """Solves A τ = r, where A = diag(n) − Σₖ Uₖ′ diag(m) Uₖ.

    n holds the periods' total weights, m the times each cluster is counted, and Uₖ, clusters by
    periods, the k-th column of the clusters' orthonormal bases. With S = diag(n)^(−1/2) and B the
    stacked diag(m)^(1/2) Uₖ S, the matrix is S⁻¹(I − B′B)S⁻¹. Where periods outnumber the rows of
    B, the Woodbury identity leaves the smaller I − BB′ to factor, so the cost is never T³.
    """

    def __init__(self, totals: Array, grids: list[Any], counts: Array | None = None) -> None:
        self._totals, self._grids, self._counts = totals, grids, counts
        self._scale = reciprocal(np.sqrt(totals))
        self._stack: Any = None
        self.nullity = 0
        if not grids:
            return
        if counts is not None:
            drawn = counts.nonzero()[0]
            root_counts = np.sqrt(counts[drawn])[:, None]
            grids = [grid[drawn] * root_counts for grid in grids]
        if len(grids) * grids[0].shape[0] < len(totals):
            self._stack = _stacked(grids) * self._scale
            overlap = self._stack @ self._stack.T
        else:
            overlap = sum(grid.T @ grid for grid in grids) * self._scale * self._scale[:, None]
        self._factor = factor_complement(overlap)
        self.nullity = self._factor.nullity

    def solve(self, sums: Array) -> Array:
        """One solution for each column of `sums`, periods × columns."""
        scaled = sums * self._scale[:, None]
        if self._stack is not None:
            scaled = scaled + self._stack.T @ self._factor.solve(self._stack @ scaled)
        elif self._grids:
            scaled = self._factor.solve(scaled)
        return scaled * self._scale[:, None]

    def null_vector(self) -> Array:
        """A generic τ with A τ = 0: period effects that the clusters' own terms can mimic."""
        guess = np.random.default_rng(0).standard_normal(len(self._totals))
        counts = 1.0 if self._counts is None else self._counts
        image = self._totals * guess - sum(u.T @ (counts * (u @ guess)) for u in self._grids)
        return guess - self.solve(image[:, None])[:, 0]


def _stacked(grids: list[Any]) -> Any:
    if isinstance(grids[0], np.ndarray):
        return np.vstack(grids)
    from scipy.sparse import vstack

    return vstack(grids, format="csr")
