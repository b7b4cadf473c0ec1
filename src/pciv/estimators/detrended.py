"""The 2019 estimator: remove what clusters share, then run 2SLS in each (equations 27 to 29)."""

from functools import cached_property

import numpy as np

from pciv.algebra.factors import cholesky, inverse, nonzero_pivots, times
from pciv.algebra.joint_regression import JointRegression
from pciv.algebra.layout import Array
from pciv.algebra.recounted_regression import ReweightedMoments
from pciv.algebra.two_stage import GroupedIV, TwoStage
from pciv.estimators.effects import (
    _common_regression,
    factor_without_effects,
    own_basis,
    require_used_columns,
    two_way_effects,
    unused_cluster_controls,
)
from pciv.estimators.per_cluster import PerCluster, Slopes
from pciv.model import Model
from pciv.sample import Sample


class Detrended(PerCluster):
    """Each variable is replaced by its residual on cluster effects, period effects and the common
    controls, fitted together so that a missing row does not move its period's effect.

    A cluster control of which that would leave nothing, such as a trend, enters as it stands:
    the common terms remove only its mean slope, and each cluster's own remains in the residuals.

    Without common parameters this is plain per-cluster 2SLS, and `pciv` is the same estimator.
    """

    def __init__(self, model: Model, sample: Sample) -> None:
        super().__init__(model, sample)
        layout = sample.layout
        self._names = (*model.cluster_controls, *model.equation)
        self._own = own_basis(sample, (), intercept=True)
        self.roles = model.roles(len(model.cluster_controls))
        self._floors = sample.floors(self._names, layout.sizes)
        self._effects = _common_regression(model, sample, self._own)
        self._undetrended: list[str] = []
        self._iv = self._detrended_iv(self._effects)
        lengths = np.linalg.norm(self._iv.r_factor, axis=1)
        vanished = np.linalg.norm(lengths, axis=0) <= np.linalg.norm(self._floors, axis=0)
        self._undetrended = [name for j, name in enumerate(model.cluster_controls) if vanished[j]]
        if self._undetrended:
            self._iv = self._detrended_iv(self._effects)
        self.absorbed_controls = [model.controls[j] for j in self._effects.absorbed]
        self.absorbed_controls += unused_cluster_controls(
            model, self._iv.basis[: self.roles.n_controls]
        )
        self.first_stage_r_factor = self._iv.r_factor
        independent = nonzero_pivots(self._iv.r_factor)
        self.n_own_controls = independent[:, : self.roles.n_controls].sum(axis=1)
        self.n_own_controls += sum(layout.dot(q, q) > 0.5 for q in self._own)
        sound = independent[:, self.roles.instruments].all() and self._iv.identified.all()
        # In a ragged panel, detrending leaves a trace of a column that the clusters' trends absorb.
        if self._undetrended or not sound:
            require_used_columns(model, sample, independent[:, self.roles.instruments].any(axis=0))
        self._average(Slopes(self._iv.slopes, self._iv.identified))

    def _detrended_iv(self, effects: JointRegression) -> GroupedIV:
        columns = (
            (effects.sweep if name in self._undetrended else effects.residual)(
                self.sample.columns[name]
            )
            for name in self._names
        )
        return GroupedIV(self.sample.layout, columns, self.roles, self._floors, self.model.liml)

    def bread(self) -> Array:
        return self._iv.bread

    def lever_rows(self) -> list[Array]:
        return self._iv.lever_rows()

    def residuals(self) -> Array:
        return self._iv.residuals()

    def equation_r_factor(self) -> Array:
        return self._iv.r_factor

    def _common_scores(self, loadings: Array) -> Array:
        """With G the cross products of a cluster's columns V, a′db = p′(dG)ρ + r′(dG)q, where
        Vρ = e, Vq = Pe, Vp = X̂(X̂′X̂)⁻¹a and Vr = (X − X̂)(X̂′X̂)⁻¹a."""
        iv, roles, layout = self._iv, self.roles, self.sample.layout
        on_basis = inverse(iv.r_factor)
        regressors = list(roles.regressors)
        rho, x_mix = np.zeros((2, *self._floors.shape))
        rho[:, : roles.n_controls] = -iv.control_coefficients()
        rho[:, regressors], rho[:, -1] = -iv.slopes, 1.0
        x_mix[:, regressors] = times(iv.bread, loadings)
        x_coordinates = times(iv.r_factor, x_mix)
        to_instruments = on_basis[:, :, roles.instruments]
        p = times(to_instruments, x_coordinates[:, roles.instruments])
        q = times(to_instruments, iv.structural_residual()[:, roles.instruments])
        first = roles.first_stage_size
        r = x_mix - times(on_basis[:, :, :first], x_coordinates[:, :first])
        gradient = p[:, :, None] * rho[:, None, :] + r[:, :, None] * q[:, None, :]
        gradient = iv.r_factor @ (gradient + gradient.mT)
        scores = np.zeros(layout.n_groups)
        for j, name in enumerate(self._names):
            if name in self._undetrended:
                continue
            pull = self._effects.solve(layout.combine(iv.basis, gradient[:, :, j]))
            scores -= layout.dot(pull, iv.column(j))
        return scores

    @cached_property
    def _moments(self) -> tuple[ReweightedMoments, Array]:
        basis, r_factor = factor_without_effects(self.model, self.sample)
        return ReweightedMoments(two_way_effects(self.sample), basis), r_factor

    def _refit_slopes(self, counts: Array) -> Slopes:
        if self.sample.absorbed or self._undetrended:
            refits = (_common_regression(self.model, self.sample, self._own, row) for row in counts)
            r_factors = np.concatenate([self._detrended_iv(refit).r_factor for refit in refits])
        else:
            r_factors = self._r_factors_from_moments(counts)
        shape, floors = counts.shape, np.tile(self._floors, (len(counts), 1))
        iv = TwoStage(r_factors, self.roles, floors, self.model.liml)
        variances = None
        if self.model.averaging == "swamy":
            squares = (iv.structural_residual() ** 2).sum(axis=1).reshape(shape)
            variances = self._conventional(iv.bread.reshape(*shape, *iv.bread.shape[1:]), squares)
        return Slopes(iv.slopes.reshape(*shape, -1), iv.identified.reshape(shape), variances)

    def _r_factors_from_moments(self, counts: Array) -> Array:
        moments, r_factor = self._moments
        grams, count = moments.by_cluster(counts), len(self.model.controls)
        if count:
            pooled = np.einsum("dg,dgab->dab", counts, grams)
            factor = cholesky(pooled, np.ones(len(r_factor)))
            on_controls = inverse(factor[:, :count, :count]) @ factor[:, :count, count:]
            identity = np.broadcast_to(
                np.eye(len(r_factor) - count), factor[:, count:, count:].shape
            )
            net = np.concatenate([-on_controls, identity], axis=1)[:, None]
            grams = net.mT @ grams @ net
        size = grams.shape[-1]
        scales = np.tile(np.diagonal(moments.grams, axis1=1, axis2=2)[:, count:], (len(counts), 1))
        return cholesky(grams.reshape(-1, size, size), scales) @ r_factor[count:, count:]
