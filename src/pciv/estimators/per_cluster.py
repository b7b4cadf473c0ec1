"""What the two per-cluster estimators share: a slope for each cluster, and their average."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pciv.algebra.factors import nonzero_pivots, reciprocal, times
from pciv.algebra.layout import Array
from pciv.algebra.two_stage import Roles, cragg_donald
from pciv.errors import TooFewClustersError, WeightError
from pciv.estimators.base import _CELLS_PER_BLOCK, Estimate
from pciv.sample import count_error_groups, error_group_codes, sum_by_error_group

_MAIN_DIRECTIONS, _SPARE_DIRECTIONS = 64, 32
# A forward difference of this size is good to about four digits, ample for a standard error.
_COUNT_STEP = 1e-5


class Slopes(NamedTuple):
    """Clusters' slopes and whether each is identified. Leading axes index resampling draws."""

    values: Array
    identified: Array
    variances: Array | None = None
    """Conventional variances, which only Swamy's weights need."""


class PerCluster(Estimate):
    """β = Σ Wᵢ bᵢ over the clusters that have a slope (Bates and Kim 2019, equations 9 and 29)."""

    roles: Roles
    n_own_controls: Array
    """The intercept and the cluster controls that vary, in each cluster."""
    first_stage_r_factor: Array
    """Each cluster's R of its own controls, instruments and regressors, net of common terms."""

    def _average(self, slopes: Slopes) -> None:
        model, layout, weights = self.model, self.sample.layout, self.sample.weights
        self.identified = slopes.identified
        self.slopes = np.where(self.identified[:, None], slopes.values, np.nan)
        if self.identified.sum() < 2:
            raise TooFewClustersError(
                f"{self.identified.sum()} of {layout.n_groups} clusters have a slope, and an "
                f"average needs 2. In the others {list(model.instruments)} do not vary on their "
                f"own, or do not move {list(model.x)}."
            )
        sizes = layout.sizes if model.averaging == "size" else np.ones(layout.n_groups)
        means = 1.0 if weights is None else layout.sum(weights) / layout.sizes
        self._unscaled_weights = sizes * means * self.identified
        if np.count_nonzero(self._unscaled_weights) < 2:
            raise WeightError(
                f"{model.weights!r} is positive in fewer than 2 clusters with a slope."
            )
        if model.averaging == "swamy":
            self.weights = swamy_weights(self.slopes, self.variances(), self._unscaled_weights)
        else:
            shares = self._unscaled_weights / self._unscaled_weights.sum()
            self.weights = shares[:, None, None] * np.eye(len(model.x))
        self.params = times(self.weights, np.nan_to_num(self.slopes)).sum(axis=0)

    @property
    def averaged(self) -> Array:
        """The clusters that have a slope and a weight."""
        return self._unscaled_weights > 0

    @property
    def counted(self) -> Array:
        # A cluster outside the average still helps to estimate the common parameters.
        return self.averaged | self.model.has_common_parameters

    @property
    def shares(self) -> Array:
        """Each cluster's weight; for Swamy's matrices, the mean of the diagonal."""
        return np.trace(self.weights, axis1=1, axis2=2) / len(self.params)

    def deviations(self) -> Array:
        """Wᵢ (bᵢ − β)."""
        return times(self.weights, np.nan_to_num(self.slopes - self.params))

    def cluster_slopes(self) -> Array:
        return self.slopes

    def between_covariance(self, within: bool) -> Array:
        """N/(N − 1) Σ wᵢ² (bᵢ − β)(bᵢ − β)′, plus Σ wᵢ² V̂(bᵢ) if `within`."""
        count = count_error_groups(self.sample, self.averaged)
        deviations = sum_by_error_group(self.sample, self.deviations())
        matrix = count / (count - 1) * deviations.T @ deviations
        if within:
            matrix += (self.weights @ self.robust_variances @ self.weights.mT).sum(axis=0)
        return matrix

    def scores(self) -> Array:
        if not self.model.has_common_parameters:
            return self.deviations()
        common = [self._common_scores(self.weights[:, k]) for k in range(len(self.params))]
        return self.deviations() + np.column_stack(common)

    def refit(self, counts: Array) -> Array:
        if self.model.has_common_parameters:
            slopes = self._refit_slopes(counts)
        else:
            variances = self.variances()[None] if self.model.averaging == "swamy" else None
            slopes = Slopes(self.slopes[None], self.identified[None], variances)
        return self._mean_of(slopes, counts)

    def _mean_of(self, slopes: Slopes, counts: Array) -> Array:
        weights = counts * self._unscaled_weights * slopes.identified
        if slopes.variances is None:
            return weighted_mean(slopes.values, weights)
        values = np.broadcast_to(slopes.values, (len(counts), *slopes.values.shape[1:]))
        variances = np.broadcast_to(slopes.variances, (len(counts), *slopes.variances.shape[1:]))
        draws = zip(values, variances, weights, strict=True)
        return np.array([swamy_mean(*draw) for draw in draws])

    def refit_slopes(self, counts: Array) -> Array:
        """Every cluster's slopes for each row of `counts`: draws × clusters × regressors.

        A cluster that is counted 0 times gets its slopes at the others' common parameters.
        They are NaN where not identified.
        """
        if not self.model.has_common_parameters:
            return np.repeat(self.slopes[None], len(counts), axis=0)
        blocks = map(self._refit_slopes, self._blocks(counts))
        return np.concatenate([np.where(b.identified[..., None], b.values, np.nan) for b in blocks])

    def _blocks(self, counts: Array) -> list[Array]:
        """The draws, in blocks of bounded memory."""
        size = max(_CELLS_PER_BLOCK // self.cells_per_draw(), 1)
        return np.split(counts, range(size, len(counts), size))

    def slope_scores(self) -> Array:
        """How the common parameters pass sampling error on to each slope, in time linear in G.

        The result is directions × clusters × regressors. Over the directions, its squares sum to
        Σⱼ (∂bᵢ/∂mⱼ)², where mⱼ is the count of cluster j, or of the j-th `error_cluster`. With up
        to 96 of them, direction j is mⱼ.
        """
        if not self.model.has_common_parameters:
            return np.zeros((1, *self.slopes.shape))
        steps = _COUNT_STEP * self._count_directions()[:, error_group_codes(self.sample)]
        refits = self.refit_slopes(1 + np.vstack([np.zeros(steps.shape[1]), steps]))
        return (refits[1:] - refits[0]) / _COUNT_STEP

    def _count_directions(self) -> Array:
        """Changes of the counts whose outer products sum to the identity, as far as it matters.

        The counts move the slopes through a few common moments only. The scores of random sums of
        slopes span the main ones, and random signs measure without bias whatever is left.
        """
        groups = int(error_group_codes(self.sample).max()) + 1
        if groups <= _MAIN_DIRECTIONS + _SPARE_DIRECTIONS:
            return np.eye(groups)
        generator = np.random.default_rng(0)
        units = reciprocal(np.sqrt(np.diagonal(self.bread(), axis1=1, axis2=2)))
        loadings = generator.standard_normal((_MAIN_DIRECTIONS, *units.shape)) * units
        scores = [self._common_scores(each * self.identified[:, None]) for each in loadings]
        main = np.linalg.qr(sum_by_error_group(self.sample, np.column_stack(scores))).Q.T
        signs = generator.choice([-1.0, 1.0], (_SPARE_DIRECTIONS, groups))
        return np.vstack([main, (signs - signs @ main.T @ main) / np.sqrt(_SPARE_DIRECTIONS)])

    def cells_per_draw(self) -> int:
        grams = self.sample.layout.n_groups * len(self.model.variables) ** 2
        return super().cells_per_draw() + grams

    @cached_property
    def first_stage_df(self) -> Array:
        """Each cluster's rows less the parameters of its own first stage."""
        independent = nonzero_pivots(self.first_stage_r_factor)[:, self.roles.instruments]
        return self.sample.layout.sizes - self.n_own_controls - independent.sum(axis=1)

    @cached_property
    def cluster_f(self) -> Array:
        """Each cluster's conventional first-stage F; Cragg–Donald's for several regressors."""
        return cragg_donald(self.first_stage_r_factor, self.roles, self.first_stage_df)

    def first_stage_f(self) -> dict[str, float]:
        known = self.averaged & ~np.isnan(self.cluster_f) if self.model.endogenous else None
        if known is None or not known.any():
            return {}
        values = self.cluster_f[known]
        return {
            "mean of clusters": float(np.average(values, weights=self.shares[known])),
            "median of clusters": float(np.median(values)),
        }

    @cached_property
    def robust_variances(self) -> Array:
        """V̂(bᵢ) = (X̂′X̂)⁻¹ (Σ x̂′x̂ ê²) (X̂′X̂)⁻¹ (equation 11), given the common parameters."""
        residuals = self.residuals()
        return self.sample.layout.gram([rows * residuals for rows in self.lever_rows()])

    def variances(self) -> Array:
        """s²ᵢ (X̂′X̂)⁻¹."""
        residuals = self.residuals()
        return self._conventional(self.bread(), self.sample.layout.dot(residuals, residuals))

    def _conventional(self, bread: Array, residual_squares: Array) -> Array:
        df = self.sample.layout.sizes - self.n_own_controls - len(self.model.x)
        return bread * (residual_squares / df)[..., None, None]

    # The released names of the two R factors.
    first_stage_triangle = property(lambda self: self.first_stage_r_factor)

    def equation_triangle(self) -> Array:
        return self.equation_r_factor()

    @abstractmethod
    def bread(self) -> Array:
        """(X̂ᵢ′X̂ᵢ)⁻¹."""

    @abstractmethod
    def lever_rows(self) -> list[Array]:
        """The columns of X̂ᵢ (X̂ᵢ′X̂ᵢ)⁻¹."""

    @abstractmethod
    def residuals(self) -> Array:
        """The structural residuals: y less x bᵢ and all other terms."""

    @abstractmethod
    def equation_r_factor(self) -> Array:
        """Each cluster's R, in `roles`, of x and y as they stand in its structural equation."""

    @abstractmethod
    def _common_scores(self, loadings: Array) -> Array:
        """Each cluster's pull on Σ loadingsᵢ′bᵢ through the common parameters."""

    @abstractmethod
    def _refit_slopes(self, counts: Array) -> Slopes:
        """The slopes with the common parameters refitted for each row of `counts`."""


def weighted_mean(slopes: Array, weights: Array) -> Array:
    """Σ wᵢ bᵢ / Σ wᵢ (Bates and Kim 2019, equation 29). A slope of weight zero may be missing."""
    total = np.einsum("...g,...gk->...k", weights, np.where(weights[..., None] > 0, slopes, 0.0))
    with np.errstate(invalid="ignore"):
        return total / weights.sum(axis=-1)[..., None]


def swamy_weights(slopes: Array, variances: Array, counts: Array) -> Array:
    """Wᵢ = (Σⱼ (Δ + Vⱼ)⁻¹)⁻¹ (Δ + Vᵢ)⁻¹ (Bates and Kim 2019, equation 21), one for each count.

    Δ is the covariance of the slopes less their mean sampling variance. Where that is not
    positive definite, the covariance alone stands in, as Swamy proposed.
    """
    used = counts > 0
    deviations = np.where(used[:, None], slopes - weighted_mean(slopes, counts), 0.0)
    spread = (deviations.T * counts) @ deviations / max(counts.sum() - 1, 1)
    scale = np.sqrt(np.outer(spread.diagonal(), spread.diagonal()))
    scale[scale == 0] = 1.0
    dispersion = spread - np.average(variances[used], axis=0, weights=counts[used])
    if np.linalg.eigvalsh(dispersion / scale)[0] <= 0:
        dispersion = spread
    precisions = np.zeros(variances.shape)
    precisions[used] = np.linalg.pinv((dispersion + variances[used]) / scale, hermitian=True)
    precisions *= counts[:, None, None]
    # The ratios sⱼ/sₖ take a weight matrix of standardised slopes back to their own units.
    spreads = np.sqrt(scale.diagonal())
    return np.linalg.pinv(precisions.sum(axis=0)) @ precisions * (spreads[:, None] / spreads)


def swamy_mean(slopes: Array, variances: Array, counts: Array) -> Array:
    """Σ Wᵢ bᵢ."""
    if not counts.any():
        return np.full(slopes.shape[-1], np.nan)
    return times(swamy_weights(slopes, variances, counts), np.nan_to_num(slopes)).sum(axis=0)
