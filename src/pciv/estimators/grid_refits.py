"""Both stages of the joint estimators, for many counts of the clusters and many outcomes at once.

Columns are grids net of each cluster's own controls, as `RecountedRegression` takes them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pciv.algebra.factors import inverse, nonzero_pivots, orthonormalize, small_qr
from pciv.algebra.layout import Array, Layout
from pciv.algebra.recounted_regression import RecountedRegression, combine
from pciv.estimators.other_clusters import OtherClusters
from pciv.model import Model
from pciv.sample import Sample


class Refits(NamedTuple):
    """What each draw gives for each cluster."""

    slopes: Array
    """Outcomes × draws × clusters × regressors."""
    residual_squares: Array
    """Outcomes × draws × clusters. Only Swamy's weights need them, so they are otherwise zero."""
    root: Array
    """R⁻¹ of X̂ᵢ: draws × clusters × regressors × regressors."""
    identified: Array
    sound: Array
    """The draws that kept their rank. The others' values mean nothing."""

    @classmethod
    def blank(cls, n_outcomes: int, counts: Array, n_regressors: int) -> "Refits":
        """Room for the values, with no draw sound."""
        return cls(
            np.zeros((n_outcomes, *counts.shape, n_regressors)),
            np.zeros((n_outcomes, *counts.shape)),
            np.zeros((*counts.shape, n_regressors, n_regressors)),
            np.zeros(counts.shape, dtype=bool),
            np.zeros(len(counts), dtype=bool),
        )


class _SecondStage(NamedTuple):
    regressors: list[Array]
    levers: list[Array]
    to_slopes: Array
    """From coefficients on `regressors` to those on x."""
    r_factor: Array
    """R of X̂ᵢ, for each draw and cluster."""


class GridRefits:
    """The refits of `Joint`. `own` and `instruments` are orthonormal within each cluster."""

    def __init__(
        self,
        model: Model,
        sample: Sample,
        own: Sequence[Array],
        instruments: Sequence[Array],
        controls: Sequence[Array],
    ) -> None:
        self._model, self._floors = model, sample.floors(model.x, sample.layout.sizes)
        self._regression = RecountedRegression(sample.layout, own, controls)
        self._instruments = self._regression.grids(instruments)
        self._x = self._regression.grids([sample.columns[name] for name in model.x])

    def refit(self, outcomes: Array, counts: Array) -> Refits:
        """Fit each row of `outcomes` for each row of `counts`."""
        fitted, sound = self._first_stage(counts)
        stage = self._second_stage(*self._orthonormalize(fitted))
        targets = self._regression.grids(list(outcomes))
        fit = self._regression.fit(counts, targets, stage.regressors, stage.levers)
        shape = (*counts.shape, len(fitted), len(fitted))
        slopes = np.moveaxis(stage.to_slopes.reshape(-1, *shape[1:]) @ fit.own, 3, 0)
        squares = np.zeros(slopes.shape[:3])
        if self._model.averaging == "swamy":
            for j, target in enumerate(targets):
                explained = self._regression.common_part(fit, j) + combine(self._x, slopes[j])
                squares[j] = ((target - explained) ** 2).sum(axis=2)
        r_factor = stage.r_factor
        identified = np.all(nonzero_pivots(r_factor).reshape(shape[:3]), axis=2)
        root = inverse(r_factor).reshape(shape)
        return Refits(slopes, squares, root, identified, sound & fit.sound)

    def _first_stage(self, counts: Array) -> tuple[list[Array], Array]:
        """Each draw's x̂, and the draws in which it is sound."""
        fitted = [np.broadcast_to(x, (len(counts), *x.shape)) for x in self._x]
        places = [self._model.x.index(name) for name in self._model.endogenous]
        if not places:
            return fitted, np.ones(len(counts), dtype=bool)
        shared = list(self._instruments[:, None])
        fit = self._regression.fit(counts, self._x[places], shared, shared)
        coordinates = self._on_instruments(fit.own, counts)
        for j, k in enumerate(places):
            fitted[k] = self._regression.common_part(fit, j)
            fitted[k] += combine(self._instruments, coordinates[..., j])
        return fitted, fit.sound

    def _orthonormalize(self, columns: Sequence[Array]) -> tuple[list[Array], Array]:
        draws, clusters, periods = shape = columns[0].shape
        basis, r_factor = orthonormalize(
            Layout.even(draws * clusters, periods),
            (column.reshape(-1) for column in columns),
            np.tile(self._floors, (draws, 1)),
        )
        return [rows.reshape(shape) for rows in basis], r_factor

    def _on_instruments(self, own: Array, counts: Array) -> Array:
        """The coordinates of x̂ − W η on each cluster's instruments, from those of x − W η."""
        return own

    def _second_stage(self, basis: list[Array], r_factor: Array) -> _SecondStage:
        return _SecondStage(basis, basis, inverse(r_factor), r_factor)


class LeaveOwnOutRefits(GridRefits):
    """The refits of `LeaveOwnOut`, whose first stage gives an instrument ẑ for x itself."""

    def __init__(
        self,
        model: Model,
        sample: Sample,
        own: Sequence[Array],
        instruments: Sequence[Array],
        controls: Sequence[Array],
        others: OtherClusters,
    ) -> None:
        super().__init__(model, sample, own, instruments, controls)
        self._others = others
        self._x_basis, self._x_triangle = self._orthonormalize(list(self._x[:, None]))

    def _on_instruments(self, own: Array, counts: Array) -> Array:
        return self._others.coordinates(own, counts)

    def _second_stage(self, basis: list[Array], r_factor: Array) -> _SecondStage:
        """With ẑ's basis H and H′x = B F, x̂ = H B F, and the levers of x are H B F⁻ᵀ."""
        products = np.array([[np.vecdot(h, q) for q in self._x_basis] for h in basis])
        cross = products.transpose(2, 3, 0, 1) @ self._x_triangle
        floors = np.tile(self._floors, (len(cross), 1))
        rotation, factor = small_qr(cross.reshape(r_factor.shape), floors)
        mix = (rotation @ inverse(factor).mT).reshape(cross.shape) @ self._x_triangle.mT
        levers = [basis[0] * mix[:, :, 0, k, None] for k in range(len(basis))]
        for j in range(1, len(basis)):
            for k, lever in enumerate(levers):
                lever += basis[j] * mix[:, :, j, k, None]
        return _SecondStage(self._x_basis, levers, inverse(self._x_triangle), factor)
