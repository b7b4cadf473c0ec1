"""The 2023 estimator: cluster slopes and common parameters fitted together in both stages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pciv.algebra.factors import inverse, nonzero_pivots, orthonormalize, project_out, times
from pciv.algebra.joint_regression import JointRegression
from pciv.algebra.layout import Array, Layout
from pciv.algebra.recounted_regression import RecountedRegression, combine
from pciv.errors import IdentificationError
from pciv.estimators.effects import (
    _common_regression,
    crosses_clusters,
    own_basis,
    require_used_columns,
    unused_cluster_controls,
)
from pciv.estimators.per_cluster import PerCluster, Slopes
from pciv.model import Model
from pciv.sample import Sample

# The regressors, their levers, the map from their coefficients to those on x, and R of X̂ᵢ.
_SecondStage = tuple[list[Array], list[Array], Array, Array]


@dataclass
class Stages:
    """Both stages' regressions for one count of the clusters."""

    first: JointRegression | None
    first_residuals: dict[str, Array]
    second: JointRegression
    fitted_basis: list[Array]
    root: Array
    """R⁻¹ of X̂ᵢ net of the cluster's own controls."""
    identified: Array
    outcome: Array = field(init=False)
    slopes: Array = field(init=False)
    second_residuals: Array = field(init=False)

    def regress(self, outcome: Array) -> Array:
        """Fit the second stage to this outcome, and return the slopes."""
        second = self.second
        self.outcome = outcome
        self.second_residuals, fit = project_out(second.layout, second.basis, second.net(outcome))
        self.slopes = times(self.root, fit[:, -len(self.fitted_basis) :])
        return self.slopes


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


class Joint(PerCluster):
    """Two least-squares fits (Bates and Kim 2023, equation 1 and "General estimator"):

        x = aᵢ + z Γᵢ + W η + u        y = αᵢ + x̂ bᵢ + W δ + e

    where W holds the period indicators and the common controls, x̂ = x − û, and the intercepts
    stand for the cluster controls too.
    """

    def __init__(self, model: Model, sample: Sample) -> None:
        super().__init__(model, sample)
        layout = sample.layout
        self._own = own_basis(sample, model.cluster_controls, intercept=True)
        self.n_own_controls = np.sum([layout.dot(q, q) > 0.5 for q in self._own], axis=0)
        self.roles = model.roles(0)
        self._floors = sample.floors(model.equation, layout.sizes)
        self._x_floors = self._floors[:, list(self.roles.regressors)]
        instruments = [sample.columns[name] for name in model.instruments]
        self._instruments, self._instrument_r_factor = orthonormalize(
            layout, instruments, self._floors[:, : len(instruments)], self._own
        )

        self._stages = stages = self._prepare_stages(None)
        self._second_stage(stages, sample.columns[model.y])
        self._first = stages.first or stages.second
        self._first_undetermined = self._first.undetermined(self._instruments)
        used: Array = np.any(nonzero_pivots(self._instrument_r_factor), axis=0)
        if self._first_undetermined.any() or not (used.all() and stages.identified.any()):
            # Names the column if the fault is in the whole sample rather than in some clusters.
            require_used_columns(model, sample, used)
        if not stages.identified.any():
            raise IdentificationError(
                f"The clusters' slopes on {list(model.x)} cannot be told apart from the period "
                "effects and controls. The instruments must vary differently across clusters."
            )
        self.absorbed_controls = [model.controls[j] for j in stages.second.absorbed]
        self.absorbed_controls += unused_cluster_controls(model, self._own)
        self.control_params = stages.second.control_coefficients(stages.outcome)
        self._average(Slopes(stages.slopes, stages.identified))

    def _prepare_stages(self, counts: Array | None) -> Stages:
        model, sample = self.model, self.sample
        first, errors = None, {}
        if model.endogenous:
            first = _common_regression(model, sample, [*self._own, *self._instruments], counts)
            errors = self._first_stage_errors(first, counts)
        fitted = (sample.columns[name] - errors.get(name, 0.0) for name in model.x)
        basis, r_factor = orthonormalize(sample.layout, fitted, self._x_floors, self._own)
        second = _common_regression(model, sample, [*self._own, *basis], counts)
        identified = nonzero_pivots(r_factor).all(axis=1) & ~second.undetermined(basis)
        return Stages(first, errors, second, basis, inverse(r_factor), identified)

    def _first_stage_errors(self, first: JointRegression, counts: Array | None) -> dict[str, Array]:
        return {name: first.residual(self.sample.columns[name]) for name in self.model.endogenous}

    def _second_stage(self, stages: Stages, outcome: Array) -> Array:
        return stages.regress(outcome)

    def _carried_errors(self, stages: Stages, slopes: Array) -> Array:
        """û bᵢ: what y holds of x beyond x̂."""
        carried = np.zeros(self.sample.layout.n_rows)
        for name, errors in stages.first_residuals.items():
            carried += self.sample.layout.scale(errors, slopes[:, self.model.x.index(name)])
        return carried

    def _structural_residuals(self, stages: Stages) -> Array:
        return stages.second_residuals - self._carried_errors(stages, stages.slopes)

    def _r_factor_with(self, columns: list[Array]) -> Array:
        """Each cluster's R of the instruments followed by these columns."""
        layout, count = self.sample.layout, len(self._instruments)
        floors = self._floors[:, count : count + len(columns)]
        r_factor = np.zeros((layout.n_groups, count + len(columns), count + len(columns)))
        r_factor[:, :count, :count] = self._instrument_r_factor
        given = [*self._own, *self._instruments]
        swept = [project_out(layout, given, column) for column in columns]
        for j, (_, coordinates) in enumerate(swept):
            r_factor[:, :count, count + j] = coordinates[:, len(self._own) :]
        r_factor[:, count:, count:] = orthonormalize(layout, (rows for rows, _ in swept), floors)[1]
        return r_factor

    @cached_property
    def first_stage_r_factor(self) -> Array:  # type: ignore[override]
        nets = [self._first.net(self.sample.columns[name]) for name in self.model.endogenous]
        r_factor = self._r_factor_with(nets)
        # Such a cluster's Γᵢ is arbitrary, although its x̂ is not.
        r_factor[self._first_undetermined, : len(self._instruments)] = 0.0
        return r_factor

    def equation_r_factor(self) -> Array:
        columns, stages = self.sample.columns, self._stages
        outcome = columns[self.model.y] - (stages.outcome - stages.second.net(stages.outcome))
        return self._r_factor_with([*(columns[name] for name in self.model.endogenous), outcome])

    def bread(self) -> Array:
        return self._stages.root @ self._stages.root.mT

    def lever_rows(self) -> list[Array]:
        basis, root = self._stages.fitted_basis, self._stages.root
        return [self.sample.layout.combine(basis, root[:, k]) for k in range(len(basis))]

    def residuals(self) -> Array:
        return self._structural_residuals(self._stages)

    def _common_scores(self, loadings: Array) -> Array:
        """The stacked moments of both stages, solved backwards: one solve for δ, and one for η
        for each endogenous regressor, whatever the number of clusters."""
        stages, layout = self._stages, self.sample.layout
        direct = times(stages.root.mT, loadings)
        on_outcome = layout.combine(stages.fitted_basis, direct)
        through_second = stages.second.solve(on_outcome)
        scores = -layout.dot(through_second, stages.second_residuals)
        if stages.first is None:
            return scores
        through_second, coordinates = project_out(layout, stages.second.basis, through_second)
        on_outcome -= through_second
        del through_second
        on_residual = times(stages.root, direct + coordinates[:, len(self._own) :])
        for name, errors in stages.first_residuals.items():
            k = self.model.x.index(name)
            on_fitted = layout.scale(stages.second_residuals, on_residual[:, k])
            on_fitted -= layout.scale(on_outcome, stages.slopes[:, k])
            on_fitted = stages.first.sweep(on_fitted)
            scores += layout.dot(stages.first.solve(on_fitted), errors)
        return scores

    def refit_outcomes(self, outcomes: Array, counts: Array) -> Array:
        means = [
            [self._mean_of(slopes, block) for slopes in self._slopes_of(outcomes, block)]
            for block in self._blocks(counts)
        ]
        return np.concatenate(means, axis=1)

    def cells_per_draw(self) -> int:
        layout = self.sample.layout
        cells = max(layout.n_groups * layout.n_periods if layout.fills_grid else 0, layout.n_rows)
        return cells * (len(self._own) + len(self._instruments) + len(self.model.x))

    def _refit_slopes(self, counts: Array) -> Slopes:
        return self._slopes_of(self.sample.columns[self.model.y][None], counts)[0]

    def _slopes_of(self, outcomes: Array, counts: Array) -> list[Slopes]:
        """Each outcome's slopes: on grids, and from the rows in any draw that loses rank."""
        if self._grids is None:
            refits = Refits.blank(len(outcomes), counts, len(self.model.x))
        else:
            refits = self._grids.refit(outcomes, counts)
        for draw in np.flatnonzero(~refits.sound).tolist():
            self._refit_from_rows(outcomes, counts[draw], refits, draw)
        if self.model.averaging != "swamy":
            return [Slopes(values, refits.identified) for values in refits.slopes]
        variances = self._conventional(refits.root @ refits.root.mT, refits.residual_squares)
        return [Slopes(b, refits.identified, variances[j]) for j, b in enumerate(refits.slopes)]

    def _refit_from_rows(self, outcomes: Array, counts: Array, into: Refits, draw: int) -> None:
        stages = self._prepare_stages(counts)
        into.identified[draw], into.root[draw] = stages.identified, stages.root
        for j, outcome in enumerate(outcomes):
            try:
                into.slopes[j, draw] = self._second_stage(stages, outcome)
            except IdentificationError:
                into.identified[draw] = False
            residuals = self._structural_residuals(stages)
            into.residual_squares[j, draw] = self.sample.layout.dot(residuals, residuals)

    @cached_property
    def _grids(self) -> "GridRefits | None":
        if crosses_clusters(self.sample) or self._first.absorbed != self._stages.second.absorbed:
            return None
        suits = RecountedRegression.suits(self.sample.layout)
        return self._grid_refits(self._first.directions) if suits else None

    def _grid_refits(self, controls: Sequence[Array]) -> "GridRefits":
        return GridRefits(self.model, self.sample, self._own, self._instruments, controls)


@dataclass(eq=False)
class GridRefits:
    """Both stages of `Joint`, for many counts of the clusters and many outcomes at once.

    `own` and `instruments` are orthonormal within each cluster.
    """

    model: Model
    sample: Sample
    own: Sequence[Array]
    instruments: Sequence[Array]
    controls: Sequence[Array]

    def __post_init__(self) -> None:
        model, sample = self.model, self.sample
        self._floors = sample.floors(model.x, sample.layout.sizes)
        self._regression = RecountedRegression(sample.layout, self.own, self.controls)
        self._instruments = self._regression.grids(self.instruments)
        self._x = self._regression.grids([sample.columns[name] for name in model.x])

    def refit(self, outcomes: Array, counts: Array) -> Refits:
        """Fit each row of `outcomes` for each row of `counts`."""
        fitted, sound = self._first_stage(counts)
        regressors, levers, to_slopes, r_factor = self._second_stage(*self._orthonormalize(fitted))
        targets = self._regression.grids(list(outcomes))
        fit = self._regression.fit(counts, targets, regressors, levers)
        shape = (*counts.shape, len(fitted), len(fitted))
        slopes = np.moveaxis(to_slopes.reshape(-1, *shape[1:]) @ fit.own, 3, 0)
        squares = np.zeros(slopes.shape[:3])
        if self.model.averaging == "swamy":
            for j, target in enumerate(targets):
                explained = self._regression.common_part(fit, j) + combine(self._x, slopes[j])
                squares[j] = ((target - explained) ** 2).sum(axis=2)
        identified = np.all(nonzero_pivots(r_factor).reshape(shape[:3]), axis=2)
        root = inverse(r_factor).reshape(shape)
        return Refits(slopes, squares, root, identified, sound & fit.sound)

    def _first_stage(self, counts: Array) -> tuple[list[Array], Array]:
        """Each draw's x̂, and the draws in which it is sound."""
        fitted = [np.broadcast_to(x, (len(counts), *x.shape)) for x in self._x]
        places = [self.model.x.index(name) for name in self.model.endogenous]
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
        return basis, basis, inverse(r_factor), r_factor
