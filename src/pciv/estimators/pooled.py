"""Estimators with one slope for all clusters: pooled 2SLS, first differences, FEIV, GMM, REIV."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from pciv.algebra.absorbed import AbsorbedMoments, AbsorbedRegression
from pciv.algebra.factors import cholesky, inverse, nonzero_pivots, project_out, wald_statistic
from pciv.algebra.joint_regression import JointRegression, PeriodSystem
from pciv.algebra.layout import Array, Layout
from pciv.algebra.recounted_regression import ReweightedMoments
from pciv.algebra.two_stage import GroupedIV, TwoStage, cragg_donald
from pciv.errors import IdentificationError, TooFewClustersError
from pciv.estimators.base import Estimate
from pciv.estimators.effects import (
    all_effects,
    counted_effects,
    own_basis,
    require_rank,
    unused_cluster_controls,
)
from pciv.model import Model
from pciv.sample import Sample, count_error_groups, error_group_codes, sum_by_error_group

CONSTANT = "(constant)"


class Pooled(Estimate):
    """2SLS on the rows once the effects are removed (Bates and Kim 2019, equation 7).

    Observation weights enter as √w on every column, the indicators of the effects included.
    """

    def __init__(self, model: Model, sample: Sample) -> None:
        super().__init__(model, sample)
        layout, weights = sample.layout, sample.weights
        self.effects = all_effects(
            sample, model.cluster_controls, model.has_cluster_effects, weights
        )
        total_weight = np.array([layout.n_rows if weights is None else weights.sum()])
        self.floors = sample.floors((*model.controls, *model.equation), total_weight)
        self._columns = [sample.columns[name] for name in (*model.controls, *model.equation)]
        if not (model.has_cluster_effects or model.has_period_effects or sample.absorbed):
            self.control_names = (CONSTANT, *model.controls)
            self.floors = np.column_stack([1e-9 * np.sqrt(total_weight), self.floors])
            self._columns.insert(0, np.ones(layout.n_rows))
        self.roles = model.roles(len(self.control_names))
        self._fit(self.effects.residual)

    def _fit(self, transform: Callable[[Array], Array]) -> None:
        model, whole = self.model, Layout.even(1, self.sample.layout.n_rows)
        columns = (transform(self.effects.weigh(column)) for column in self._columns)
        self.iv = GroupedIV(whole, columns, self.roles, self.floors)
        self.r_factor: Array = self.iv.r_factor[0]
        require_rank(model, (*self.control_names, *model.equation), self.r_factor, self.floors[0])
        if not self.iv.identified[0]:
            raise IdentificationError(
                f"The instruments {list(model.z)} do not move the regressors {list(model.x)} "
                "separately: the first stage lacks rank."
            )
        self.kept_controls: Array = nonzero_pivots(self.r_factor)[: self.roles.n_controls]
        if self.residual_df() <= 0:
            raise IdentificationError(f"{whole.n_rows} rows are too few for this model.")
        self.params = self.iv.slopes[0]
        controls = self.iv.control_coefficients()[0]
        self.control_params = np.where(self.kept_controls, controls, np.nan)
        self.absorbed_controls = [
            name
            for name, kept in zip(self.control_names, self.kept_controls, strict=True)
            if not kept and name != CONSTANT
        ] + unused_cluster_controls(model, self.effects.basis)

    def residuals(self) -> Array:
        """The transformed y − Xb − Cδ."""
        return self.iv.residuals()

    def cluster_sums(self, columns: list[Array], residuals: Array) -> Array:
        """Σ columnⱼ · e in each `error_cluster`, or else in each cluster: groups × columns."""
        return sum_by_error_group(self.sample, self._sums_by_cluster(columns, residuals))

    def _sums_by_cluster(self, columns: list[Array], residuals: Array) -> Array:
        sums = [self.sample.layout.dot(column, residuals) for column in columns]
        return np.reshape(sums, (len(columns), self.sample.layout.n_groups)).T

    def scores(self) -> Array:
        return self._sums_by_cluster(self.iv.lever_rows(), self.residuals())

    def control_scores(self) -> Array:
        count = self.roles.n_controls
        direct = self.cluster_sums(self.iv.basis[:count], self.residuals())
        scores = sum_by_error_group(self.sample, self.scores())
        through_slopes = scores @ self.r_factor[:count, list(self.roles.regressors)].T
        return (direct - through_slopes) @ inverse(self.r_factor[None, :count, :count])[0].T

    def n_parameters(self) -> int:
        """Slopes, controls, and a constant or the `counted_effects`."""
        effects = counted_effects(self.sample, self.model.has_cluster_effects)
        return len(self.model.x) + int(self.kept_controls.sum()) + effects

    def score_factor(self, small_sample: bool) -> float:
        """G/(G − 1) · (n − 1)/(n − k) if `small_sample`, for G groups of errors."""
        if not small_sample:
            return 1.0
        groups, rows = count_error_groups(self.sample), self.sample.layout.n_rows
        spare_rows = rows - self.n_parameters()
        if spare_rows <= 0:
            raise IdentificationError(f"{rows} rows are too few for the small-sample factor.")
        return groups / (groups - 1) * (rows - 1) / spare_rows

    def residual_df(self) -> int:
        """Rows less every parameter of a first stage, the absorbed ones too."""
        layout = self.sample.layout
        own = sum(np.count_nonzero(layout.dot(q, q)) for q in self.effects.basis)
        explicit = int(self.kept_controls.sum()) + self.roles.n_instruments
        return layout.n_rows - int(own) - self.effects.period_rank - explicit

    def r_squared(self) -> float:
        """1 − e′e / y′y, with y net of the effects or the constant."""
        outcome = self.r_factor[int(CONSTANT in self.control_names) :, -1]
        residuals = self.residuals()
        return float(1 - residuals @ residuals / (outcome @ outcome)) if outcome.any() else np.nan

    def first_stage_f(self) -> dict[str, float]:
        """Cragg–Donald and, for one endogenous regressor, the cluster-robust Wald F and the
        effective F of Montiel Olea and Pflueger (2013), both with no small-sample factor."""
        roles = self.roles
        if not roles.endogenous:
            return {}
        df = np.array([self.residual_df()])
        statistics = {"Cragg-Donald": float(cragg_donald(self.iv.r_factor, roles, df)[0])}
        if len(roles.endogenous) == 1:
            coordinates, scores = self.projection_on_excluded(roles.endogenous[0])
            covariance = scores.T @ scores
            wald = wald_statistic(coordinates, covariance)
            statistics["cluster-robust"] = wald / len(coordinates)
            with np.errstate(divide="ignore"):
                statistics["effective"] = float(coordinates @ coordinates / np.trace(covariance))
        return statistics

    def projection_on_excluded(self, position: int) -> tuple[Array, Array]:
        """A column's coefficients on the orthonormalised excluded instruments, and their scores."""
        iv, roles, first = self.iv, self.roles, self.roles.first_stage_size
        own = [j for j in roles.regressors if j < first]
        rotation = np.linalg.qr(self.r_factor[roles.instruments, own], mode="complete").Q
        excluded = rotation[:, len(own) :]
        residuals = iv.layout.combine(iv.basis[first:], iv.r_factor[:, first:, position])
        scores = self.cluster_sums(iv.basis[roles.instruments], residuals)
        return self.r_factor[roles.instruments, position] @ excluded, scores @ excluded

    @cached_property
    def _moments(self) -> ReweightedMoments | AbsorbedMoments:
        if isinstance(self.effects, AbsorbedRegression):
            return AbsorbedMoments(self.effects, self.iv.basis)
        return ReweightedMoments(self.effects, self.iv.basis)

    def cells_per_draw(self) -> int:
        if isinstance(self.effects, AbsorbedRegression) and self.effects.system is not None:
            return len(self.iv.basis) * self.effects.system.cells_per_column()
        return super().cells_per_draw()

    def refit(self, counts: Array) -> Array:
        # The moments are those of Q, which is well conditioned; R restores the columns.
        return self._slopes_of(cholesky(*self._moments.pooled(counts)) @ self.r_factor)

    def refit_outcomes(self, outcomes: Array, counts: Array) -> Array:
        """An outcome that is a sum of the fit's own columns needs only another last column of R."""
        factors, refits = cholesky(*self._moments.pooled(counts)), []
        for outcome in outcomes:
            rows = self.effects.residual(self.effects.weigh(outcome))
            r_factor = self.r_factor.copy()
            left, r_factor[:, -1] = project_out(self.iv.layout, self.iv.basis, rows)
            if np.linalg.norm(left) > self.floors[0, -1]:
                return super().refit_outcomes(outcomes, counts)
            refits.append(self._slopes_of(factors @ r_factor))
        return np.array(refits)

    def _slopes_of(self, r_factors: Array) -> Array:
        refitted = TwoStage(r_factors, self.roles, np.repeat(self.floors, len(r_factors), axis=0))
        return np.where(refitted.identified[:, None], refitted.slopes, np.nan)


class RefittedFromRows(Pooled):
    """For estimators whose weights depend on residuals, so that no fixed moments suffice."""

    refit_outcomes = Estimate.refit_outcomes

    def refit(self, counts: Array) -> Array:
        estimates = np.full((len(counts), len(self.params)), np.nan)
        for draw, row in enumerate(counts):
            try:
                estimates[draw] = type(self)(self.model, self.sample.resampled(row)).params
            except IdentificationError:
                continue
        return estimates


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


class RandomEffects(RefittedFromRows):
    """2SLS after v ↦ v − (1 − φᵢ) v̄ᵢ, with φᵢ² = σ²ᵤ / (Tᵢσ²_c + σ²ᵤ).

    The variances are Swamy and Arora's: σ²ᵤ from the within IV regression, and σ²_c, at least
    zero, from the between IV regression less σ²ᵤ over the harmonic mean of Tᵢ. Period means are
    taken out before the between regression, which would otherwise run out of clusters.
    """

    def _fit(self, transform: Callable[[Array], Array]) -> None:
        layout, weigh = self.sample.layout, self.effects.weigh
        weights = weigh(weigh(np.ones(layout.n_rows)))
        (mean_direction,) = own_basis(self.sample, (), True, weights)
        within = JointRegression(layout, [mean_direction], root_weights=np.sqrt(weights))
        idiosyncratic = self._residual_variance(
            (within.residual(weigh(column)) for column in self._columns),
            layout.n_rows,
            absorbed=layout.n_groups + within.period_rank,
            floors=self.floors,
        ) / float(weights.mean())
        root_totals = np.sqrt(layout.sum(weights))
        means = [
            layout.dot(mean_direction, transform(weigh(c))) / root_totals for c in self._columns
        ]
        between = self._residual_variance(
            # With period effects the columns hold no constant, so centring stands in for it.
            (column - column.mean() for column in means) if layout.n_periods else means,
            layout.n_groups,
            absorbed=min(layout.n_periods, 1),
            floors=self.floors * np.sqrt(layout.n_groups / weights.sum()),
        )
        of_effects = max(between - idiosyncratic * float(np.mean(1 / layout.sizes)), 0.0)
        total = layout.sizes * of_effects + idiosyncratic
        kept_share = np.sqrt(idiosyncratic / total) if total.all() else np.ones(layout.n_groups)

        def quasi_demean(column: Array) -> Array:
            removed = (1 - kept_share) * layout.dot(mean_direction, column)
            return column - layout.scale(mean_direction, removed)

        if not layout.n_periods:
            super()._fit(quasi_demean)
            return
        # The quasi-demeaned period indicators have D′Φ²D = diag(n) − Σᵢ (1 − φᵢ²) uᵢuᵢ′.
        shrunk = layout.scale(weigh(mean_direction), np.sqrt(1 - kept_share**2))
        periods = PeriodSystem(layout.period_sum(weights), [layout.grid(shrunk)])

        def without_periods(column: Array) -> Array:
            sums = layout.period_sum(weigh(quasi_demean(quasi_demean(column))))
            effects = layout.period_spread(periods.solve(sums[:, None])[:, 0])
            return quasi_demean(column - weigh(effects))

        super()._fit(without_periods)

    def _residual_variance(
        self, columns: Iterable[Array], n_rows: int, absorbed: int, floors: Array
    ) -> float:
        iv = GroupedIV(Layout.even(1, n_rows), columns, self.roles, floors)
        slopes = np.count_nonzero(iv.lever[0].any(axis=0))
        controls = int(nonzero_pivots(iv.r_factor)[0, : self.roles.n_controls].sum())
        df = n_rows - absorbed - controls - slopes
        if df <= 0:
            raise TooFewClustersError(
                "Random effects need more clusters than coefficients, and several rows in a "
                f"cluster. The sample has {self.sample.layout.n_rows} rows in "
                f"{self.sample.layout.n_groups} clusters."
            )
        return float((iv.structural_residual() ** 2).sum() / df)
