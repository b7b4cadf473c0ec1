"""Random-effects IV: 2SLS on quasi-demeaned rows."""

from collections.abc import Callable, Iterable

import numpy as np

from pciv.algebra.factors import nonzero_pivots
from pciv.algebra.joint_regression import JointRegression
from pciv.algebra.layout import Array, Layout
from pciv.algebra.period_system import PeriodSystem
from pciv.algebra.two_stage import GroupedIV
from pciv.errors import TooFewClustersError
from pciv.estimators.effects import own_basis
from pciv.estimators.pooled import RefittedFromRows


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
