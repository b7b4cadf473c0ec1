"""Pooled two-step GMM with a cluster-robust weight matrix."""

import numpy as np

from pciv.algebra.factors import cholesky, inverse, nonzero_pivots
from pciv.algebra.layout import Array
from pciv.error_groups import error_group_codes
from pciv.errors import TooFewClustersError
from pciv.estimators.pooled import RefittedFromRows
from pciv.model import Model
from pciv.sample import Sample


class TwoStepGMM(RefittedFromRows):
    """b = (X′Z S⁻¹ Z′X)⁻¹ X′Z S⁻¹ Z′y, with S = Σᵢ Zᵢ′êᵢêᵢ′Zᵢ from pooled 2SLS.

    Controls and effects are their own instruments, so they can be partialled out without changing
    b. Their coefficients do move in the second step, by the regression of their moments on those
    of the instruments, and the residuals carry that move.
    """

    def __init__(self, model: Model, sample: Sample) -> None:
        super().__init__(model, sample)
        roles, layout = self.roles, sample.layout
        instruments = self.iv.basis[roles.instruments]
        first_residuals = self.iv.residuals()
        moments = self.cluster_sums(instruments, first_residuals)
        spread = (moments.T @ moments)[None]
        factor = cholesky(spread, np.diagonal(spread, axis1=1, axis2=2))
        if not nonzero_pivots(factor).all():
            raise TooFewClustersError(
                f"GMM's weight matrix for {roles.n_instruments} instruments is singular with "
                f"these {len(moments)} clusters. Use fewer instruments, or method='pooled'."
            )
        whiten = inverse(factor)[0].T
        regressors = self.r_factor[:, list(roles.regressors)]
        self._lever = np.linalg.pinv(whiten @ regressors[roles.instruments]) @ whiten
        self.params = self._lever @ self.r_factor[roles.instruments, -1]

        net = self.r_factor[:, -1] - regressors @ self.params
        misfit = whiten @ net[roles.instruments]
        self.hansen_j = float(misfit @ misfit)
        pulls = moments @ (whiten.T @ misfit)
        moved = layout.scale(first_residuals, pulls[error_group_codes(sample)])
        count = roles.n_controls
        shift = np.array([direction @ moved for direction in self.iv.basis[:count]])
        controls = inverse(self.r_factor[None, :count, :count])[0] @ (net[:count] - shift)
        self.control_params = np.where(self.kept_controls, controls, np.nan)
        net[:count] = shift
        on_effects = moved - self.effects.residual(moved)
        self._residuals = self.iv.layout.combine(self.iv.basis, net[None]) + on_effects

    def residuals(self) -> Array:
        return self._residuals

    def scores(self) -> Array:
        instruments = self.iv.basis[self.roles.instruments]
        return self._sums_by_cluster(instruments, self._residuals) @ self._lever.T

    def control_scores(self) -> None:  # type: ignore[override]
        return None
