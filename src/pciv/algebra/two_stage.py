"""2SLS and LIML in each of many groups, from a QR decomposition of each group's columns.

The argument `triangle` is always its R factor: groups × columns × columns, in the order of `Roles`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pciv.algebra.factors import (
    inverse,
    nonzero_pivots,
    orthonormalize,
    reciprocal,
    small_qr,
    times,
)
from pciv.algebra.layout import Array, Layout


@dataclass(frozen=True)
class Roles:
    """Columns come as controls, instruments, regressors that are not instruments, outcome."""

    n_controls: int
    n_instruments: int
    regressors: tuple[int, ...]

    @property
    def first_stage_size(self) -> int:
        return self.n_controls + self.n_instruments

    @property
    def instruments(self) -> slice:
        return slice(self.n_controls, self.first_stage_size)

    @property
    def endogenous(self) -> list[int]:
        return [j for j in self.regressors if j >= self.first_stage_size]


class TwoStage:
    """b = (X′PX)⁻¹X′Py in each group, where P projects on the instruments net of the controls.

    In the coordinates of R, PX is the block R_zx, so b is a least-squares fit of R_zy on R_zx
    and no cross-product matrix loses digits. LIML uses P − (κ − 1)M in place of P, where
    κ = 1/(1 − ρ²) and ρ is the least canonical correlation of (X, y) with the instruments.
    """

    def __init__(self, triangle: Array, roles: Roles, floors: Array, liml: bool = False) -> None:
        self.r_factor, self.roles = triangle, roles
        regressors = list(roles.regressors)
        fitted = triangle[:, roles.instruments][:, :, regressors]
        basis, factor = small_qr(fitted, floors[:, regressors])
        root = inverse(factor)
        self.identified: Array = np.all(nonzero_pivots(factor), axis=1)
        self.bread: Array = root @ root.mT
        # PX (X′PX)⁻¹, in the coordinates of the instruments.
        self.lever: Array = basis @ root.mT
        self.slopes: Array = times(self.lever.mT, triangle[:, roles.instruments, -1])
        if liml:
            self._switch_to_liml(fitted, root)

    def structural_residual(self) -> Array:
        """The coordinates of y − Xb − Cδ, which is orthogonal to the controls C."""
        coordinates = self._net_outcome()
        coordinates[:, : self.roles.n_controls] = 0.0
        return coordinates

    def control_coefficients(self) -> Array:
        """δ."""
        count = self.roles.n_controls
        return times(inverse(self.r_factor[:, :count, :count]), self._net_outcome()[:, :count])

    def _net_outcome(self) -> Array:
        explained = times(self.r_factor[:, :, list(self.roles.regressors)], self.slopes)
        return self.r_factor[:, :, -1] - explained

    def _switch_to_liml(self, fitted: Array, root: Array) -> None:
        columns = [*self.roles.regressors, -1]
        excess = np.nan_to_num(least_odds(self.r_factor, self.roles, columns), posinf=0.0)
        excess *= self.identified
        rest = self.r_factor[:, self.roles.first_stage_size :][:, :, columns]
        shrink = excess[:, None, None] * (rest.mT @ rest)
        # In the coordinates that make X′PX the identity, the units of x are out of the solve.
        middle = np.eye(len(columns) - 1) - root.mT @ shrink[:, :-1, :-1] @ root
        self.bread = root @ np.linalg.pinv(middle, hermitian=True) @ root.mT
        explained = times(fitted.mT, self.r_factor[:, self.roles.instruments, -1])
        self.slopes = times(self.bread, explained - shrink[:, :-1, -1])
        self.lever = fitted @ self.bread


class GroupedIV(TwoStage):
    """`TwoStage` from the rows, which gives residuals and robust variances too."""

    def __init__(
        self,
        layout: Layout,
        columns: Iterable[Array],
        roles: Roles,
        floors: Array,
        liml: bool = False,
        given: Sequence[Array] = (),
    ) -> None:
        self.layout = layout
        self.basis, r_factor = orthonormalize(layout, columns, floors, given)
        super().__init__(r_factor, roles, floors, liml)

    def column(self, position: int) -> Array:
        """The rows of one of the columns."""
        return self.layout.combine(self.basis, self.r_factor[:, :, position])

    def residuals(self) -> Array:
        """e = y − Xb − Cδ."""
        count = self.roles.n_controls
        return self.layout.combine(self.basis[count:], self.structural_residual()[:, count:])

    def lever_rows(self) -> list[Array]:
        """The columns of PX (X′PX)⁻¹. Each, times e, is the rows' influence on one slope."""
        instruments = self.basis[self.roles.instruments]
        return [self.layout.combine(instruments, lever) for lever in np.moveaxis(self.lever, 2, 0)]


def least_odds(triangle: Array, roles: Roles, columns: Sequence[int]) -> Array:
    """ρ²/(1 − ρ²) for the least canonical correlation ρ of some columns with the instruments."""
    block = triangle[:, roles.n_controls :][:, :, list(columns)]
    basis, _ = small_qr(block, 1e-12 * np.linalg.norm(block, axis=1))
    explained, rest = basis[:, : roles.n_instruments], basis[:, roles.n_instruments :]
    least, most = _eigenvalues(explained)[:, 0], _eigenvalues(rest)[:, -1]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(least, 0.0) / most


def cragg_donald(triangle: Array, roles: Roles, residual_df: Array) -> Array:
    """(df / L) · ρ²/(1 − ρ²) with L excluded instruments. For one regressor, the usual F."""
    own = len(roles.regressors) - len(roles.endogenous)
    excluded = nonzero_pivots(triangle)[:, roles.instruments].sum(axis=1) - own
    odds = least_odds(triangle, roles, roles.regressors)
    with np.errstate(invalid="ignore"):
        return np.where(excluded > 0, odds * residual_df * reciprocal(excluded), np.nan)


def first_stage_slopes(triangle: Array, roles: Roles, residual_df: Array) -> tuple[Array, Array]:
    """Coefficients and conventional standard errors: groups × instruments × endogenous."""
    block = triangle[:, roles.instruments, roles.instruments]
    root = inverse(block)
    coefficients = root @ triangle[:, roles.instruments][:, :, roles.endogenous]
    squares = (triangle[:, roles.first_stage_size :][:, :, roles.endogenous] ** 2).sum(axis=1)
    variances = (root**2).sum(axis=2)[:, :, None] * (squares / residual_df[:, None])[:, None, :]
    missing = np.where(nonzero_pivots(block), 1.0, np.nan)[:, :, None]
    return coefficients * missing, np.sqrt(variances) * missing


def _eigenvalues(matrices: Array) -> Array:
    """Ascending eigenvalues of each M′M."""
    if matrices.shape[2] == 1:
        return (matrices**2).sum(axis=1)
    return np.linalg.eigvalsh(matrices.mT @ matrices)
