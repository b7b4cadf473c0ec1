"""The 2023 estimator with each cluster's own first-stage slope kept out of its instrument."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pciv.algebra.factors import cholesky, inverse, orthonormalize, project_out, small_qr, times
from pciv.algebra.joint_regression import JointRegression
from pciv.algebra.layout import Array
from pciv.errors import IdentificationError
from pciv.estimators.joint import GridRefits, Joint, Stages, _SecondStage


class OtherClusters:
    """Γ₍₋ᵢ₎ = (Σⱼ≠ᵢ mⱼ zⱼ′zⱼ)⁻¹ Σⱼ≠ᵢ mⱼ zⱼ′(xⱼ − Wⱼη). `triangle` is each cluster's R factor of z.

    `counts` is draws × clusters, and other arrays are draws × clusters × instruments × regressors.
    Further copies of a cluster count among the others, as in a resampled panel.
    """

    def __init__(self, triangle: Array) -> None:
        # Instruments that are orthonormal over all clusters keep the cross products accurate.
        size = triangle.shape[-1]
        pooled = small_qr(triangle.reshape(1, -1, size), np.zeros((1, size)))[0]
        self.r_factor = pooled.reshape(triangle.shape)
        self.grams = self.r_factor.mT @ self.r_factor

    def slopes(self, own: Array, counts: Array) -> Array:
        """Γ₍₋ᵢ₎, from the coordinates of x − W η on each cluster's instruments."""
        return self.solve(sum_of_others(self.r_factor.mT @ own, counts), counts)

    def coordinates(self, own: Array, counts: Array) -> Array:
        """Those of zᵢ Γ₍₋ᵢ₎ on each cluster's instruments."""
        return self.r_factor @ self.slopes(own, counts)

    def solve(self, moments: Array, counts: Array) -> Array:
        """(Σⱼ≠ᵢ mⱼ zⱼ′zⱼ)⁻¹ times each cluster's moments."""
        grams = sum_of_others(self.grams[None], counts)
        scales = (counts @ self.grams.diagonal(axis1=1, axis2=2)).repeat(counts.shape[1], axis=0)
        root = inverse(cholesky(grams.reshape(-1, *grams.shape[2:]), scales))
        return (root @ root.mT).reshape(grams.shape) @ moments


def sum_of_others(own: Array, counts: Array) -> Array:
    """Σ mⱼ ownⱼ without one copy of each cluster's own."""
    counts = counts[:, :, None, None]
    return (counts * own).sum(axis=1, keepdims=True) - own * (counts > 0)


class LeaveOwnOut(Joint):
    """IV for y = αᵢ + x bᵢ + W δ + e, with the instrument ẑᵢ = zᵢ Γ₍₋ᵢ₎ + W η in cluster i.

    Γ₍₋ᵢ₎ is the pooled first-stage slope of the other clusters. A cluster's own Γᵢ fits some of
    its own errors, and over many clusters that biases `pciv` toward least squares. This is the
    idea of jackknife IV (JIVE), by cluster; docs/methods.md gives the sources.

    With x̂ the cluster's projection of x on ẑ and û = x − x̂, the IV slopes are the b that the
    second stage of `Joint` returns for the outcome y − û b. That fixed point is linear in b.
    """

    @cached_property
    def _others(self) -> OtherClusters:
        return OtherClusters(self._instrument_r_factor)

    def _first_stage(self, first: JointRegression) -> tuple[list[Array], Array]:
        """x − W η, and its coordinates on the instruments: 1 × clusters × instruments × x."""
        nets = [first.net(self.sample.columns[name]) for name in self.model.endogenous]
        own = [project_out(self.sample.layout, first.basis, net)[1] for net in nets]
        return nets, np.stack(own, axis=2)[None, :, len(self._own) :]

    def _borrowed_basis(self, nets: list[Array], coordinates: Array) -> tuple[list[Array], Array]:
        """Q and R of ẑ, net of the cluster's own controls."""
        model, layout = self.model, self.sample.layout
        instruments = {name: self.sample.columns[name] for name in model.x}
        for j, name in enumerate(model.endogenous):
            borrowed = layout.combine(self._instruments, coordinates[0, :, :, j])
            instruments[name] = instruments[name] - nets[j] + borrowed
        return orthonormalize(layout, instruments.values(), self._x_floors, self._own)

    def _first_stage_errors(self, first: JointRegression, counts: Array | None) -> dict[str, Array]:
        layout, columns = self.sample.layout, self.sample.columns
        counted = np.ones(layout.n_groups) if counts is None else counts
        nets, own = self._first_stage(first)
        coordinates = self._others.coordinates(own, counted[None])
        basis = [*self._own, *self._borrowed_basis(nets, coordinates)[0]]
        return {x: project_out(layout, basis, columns[x])[0] for x in self.model.endogenous}

    def _second_stage(self, stages: Stages, outcome: Array) -> Array:
        def feedback(slopes: Array) -> Array:
            return -stages.regress(self._carried_errors(stages, slopes))

        slopes = _fixed_point(feedback, stages.regress(outcome), _slope_units(stages))
        return stages.regress(outcome - self._carried_errors(stages, slopes))

    def _structural_residuals(self, stages: Stages) -> Array:
        return stages.second_residuals

    def _grid_refits(self, controls: Sequence[Array]) -> GridRefits:
        return LeaveOwnOutRefits(
            self.model, self.sample, self._own, self._instruments, controls, self._others
        )

    def _common_scores(self, loadings: Array) -> Array:
        """The stacked moments, solved backwards at a cost linear in the rows.

        With L = x̂ (x̂′x̂)⁻¹, the rows ρ = W A⁺ W′L s carry the loadings l back to the moments of δ,
        where s = l + û′ρ is the transpose of the fit's own fixed point.
        """
        stages, layout = self._stages, self.sample.layout

        def on_outcome(loads: Array) -> Array:
            return layout.combine(stages.fitted_basis, times(stages.root.mT, loads))

        def feedback(loads: Array) -> Array:
            pulled, rows = np.zeros(loads.shape), stages.second.solve(on_outcome(loads))
            for name, errors in stages.first_residuals.items():
                pulled[:, self.model.x.index(name)] = layout.dot(errors, rows)
            return pulled

        direct = on_outcome(_fixed_point(feedback, loadings, 1 / _slope_units(stages)))
        through_second = stages.second.solve(direct)
        scores = -layout.dot(through_second, stages.second_residuals)
        return scores + self._instrument_scores(direct + through_second)

    def _instrument_scores(self, pull: Array) -> Array:
        """Each cluster's effect through Γ₍₋ᵢ₎ and η, which make up ẑ."""
        layout, others = self.sample.layout, self._others
        first, once = self._first, np.ones((1, layout.n_groups))
        nets, own = self._first_stage(first)
        borrowed = others.slopes(own, once)
        gradients = self._gradients(pull, *self._borrowed_basis(nets, others.r_factor @ borrowed))
        on_slopes = np.stack([project_out(layout, self._instruments, g)[1] for g in gradients], 2)
        on_moments = others.solve(others.r_factor.mT @ on_slopes, once)
        # Cluster j enters Γ₍₋ᵢ₎ through zⱼ′(xⱼ − Wⱼη) − zⱼ′zⱼ Γ₍₋ᵢ₎.
        scores = np.einsum("lk,jlk->j", on_moments[0].sum(axis=0), others.r_factor.mT @ own[0])
        scores -= np.einsum("ab,jab->j", (borrowed @ on_moments.mT)[0].sum(axis=0), others.grams)
        through_others = others.r_factor @ sum_of_others(on_moments, once)[0]
        for k, (net, gradient) in enumerate(zip(nets, gradients, strict=True)):
            on_common = gradient - layout.combine(self._instruments, through_others[:, :, k])
            scores += layout.dot(first.solve(on_common), first.sweep(net))
        return scores

    def _gradients(self, pull: Array, basis: list[Array], r_factor: Array) -> list[Array]:
        """The derivative of the sum in the rows of each endogenous regressor's ẑ = Q R.

        It is κ (e − ẑg) + g û v, where x̂v = ẑκ and ẑg are the projections of `pull` = L s + ρ on x̂
        and of e on ẑ. Only a cluster in which some regressor does not vary has g ≠ 0.
        """
        stages, layout, root = self._stages, self.sample.layout, inverse(r_factor)
        rest, on_fitted = project_out(layout, stages.fitted_basis, pull)
        kappa = times(root, project_out(layout, basis, pull - rest)[1])
        unexplained, misfit = project_out(layout, basis, stages.second_residuals)
        carried = self._carried_errors(stages, times(stages.root, on_fitted))
        coefficients = np.stack([kappa, times(root, misfit)], axis=2)
        places = (self.model.x.index(name) for name in self.model.endogenous)
        return [layout.combine([unexplained, carried], coefficients[:, k]) for k in places]


@dataclass(eq=False)
class LeaveOwnOutRefits(GridRefits):
    """The refits of `LeaveOwnOut`, whose first stage gives an instrument ẑ for x itself."""

    others: OtherClusters

    def __post_init__(self) -> None:
        super().__post_init__()
        self._x_basis, self._x_r_factor = self._orthonormalize(list(self._x[:, None]))

    def _on_instruments(self, own: Array, counts: Array) -> Array:
        return self.others.coordinates(own, counts)

    def _second_stage(self, basis: list[Array], r_factor: Array) -> _SecondStage:
        """With ẑ's basis H and H′x = B F, x̂ = H B F, and the levers of x are H B F⁻ᵀ."""
        products = np.array([[np.vecdot(h, q) for q in self._x_basis] for h in basis])
        cross = products.transpose(2, 3, 0, 1) @ self._x_r_factor
        floors = np.tile(self._floors, (len(cross), 1))
        rotation, factor = small_qr(cross.reshape(r_factor.shape), floors)
        mix = (rotation @ inverse(factor).mT).reshape(cross.shape) @ self._x_r_factor.mT
        levers = [basis[0] * mix[:, :, 0, k, None] for k in range(len(basis))]
        for j in range(1, len(basis)):
            for k, lever in enumerate(levers):
                lever += basis[j] * mix[:, :, j, k, None]
        return self._x_basis, levers, inverse(self._x_r_factor), factor


def _slope_units(stages: Stages) -> Array:
    """Measuring each slope in its own standard error frees a tolerance of units."""
    units = np.linalg.norm(stages.root, axis=2)
    return np.where(units == 0, 1.0, units)


def _fixed_point(feedback: Callable[[Array], Array], start: Array, units: Array) -> Array:
    """The b with b = start + feedback(b), for a linear `feedback`."""
    from scipy.sparse.linalg import LinearOperator, gmres

    def apply(scaled: Array) -> Array:
        return scaled - (feedback(scaled.reshape(units.shape) * units) / units).ravel()

    operator = LinearOperator((units.size, units.size), apply, dtype=float)
    target = (start / units).ravel()
    scaled, stalled = gmres(operator, target, rtol=1e-11, restart=200, maxiter=2)
    # Rounding alone can keep the residual above the aim, as where one cluster dwarfs the rest.
    if stalled and not np.linalg.norm(apply(scaled) - target) <= 1e-7 * np.linalg.norm(target):
        raise IdentificationError(
            "The other clusters' first stages do not identify the slopes. Leave out leave_own_out."
        )
    return scaled.reshape(units.shape) * units
