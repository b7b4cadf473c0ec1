"""The panel as the tests that allow for persistent errors see it: in time, and net of effects."""

from functools import cached_property

import numpy as np

from pciv.algebra.factors import project_out, reciprocal
from pciv.algebra.layout import Array, Layout
from pciv.estimators.effects import _common_regression, own_basis
from pciv.model import Model
from pciv.sample import Sample

# As good as a unit root, and the formulas of a stationary process still apply.
NEAR_UNIT_ROOT = 0.999
# Months, and so quarters too. A cluster's own seasons are an error that never dies out.
CYCLE = 12
ROWS_FOR_SEASONS = 3 * CYCLE
_SLOW_WAVES = 16


class Timeline:
    """Each cluster's rows in time, for AR(1) errors correlated ρ^gap. Without `positions`, ρ is 0.

    It is a working model, which its users correct from the data.
    """

    def __init__(self, layout: Layout, positions: Array | None) -> None:
        self.layout, self.positions = layout, positions
        self.gaps = np.full(layout.n_rows, np.inf)
        if positions is not None:
            self.gaps[1:] = np.diff(positions)
            self.gaps[layout.starts] = np.inf
            within = self.gaps[np.isfinite(self.gaps)]
            self.gaps /= np.median(within) if len(within) else 1.0

    @cached_property
    def ranks(self) -> Array:
        """0, 1, … down each cluster's rows."""
        return np.arange(self.layout.n_rows) - self.layout.spread(self.layout.starts)

    def wave(self, half_turns: int) -> Array:
        """A cosine down each cluster's rows."""
        sizes = self.layout.spread(self.layout.sizes)
        return np.cos(np.pi * half_turns * (self.ranks + 0.5) / sizes)

    def whiten(self, columns: list[Array], rho: float) -> list[Array]:
        """Prais and Winsten's quasi-differences, which leave such errors independent."""
        carried = rho**self.gaps
        scale = np.sqrt((1 - rho**2) / (1 - carried**2))
        return [(rows - carried * np.roll(rows, 1)) * scale for rows in columns]

    def accumulate(self, rows: Array, rho: float) -> Array:
        """sₜ = vₜ + ρ^gap sₜ₋₁, by doubling. With R the correlations, v′Rv = 2 v′s − v′v."""
        total, carried, step = rows.copy(), rho**self.gaps, 1
        while carried.max() > 1e-9:
            total[step:] += carried[step:] * total[:-step]
            carried[step:] *= carried[:-step].copy()
            step *= 2
        return total

    def autocorrelation(self, residuals: Array) -> float:
        """One ρ for all clusters, from 1 + 2 corr(Δeₜ, Δeₜ₋₁) (Han and Phillips 2010).

        Unlike the correlation of the levels, it is not biased down in short clusters.
        """
        known = np.isfinite(self.gaps)
        pairs = known & np.roll(known, 1)
        if not pairs.any():
            return 0.0
        changes = (residuals - np.roll(residuals, 1)) * known
        # Short clusters' own spreads are noisy, and dividing by them would bias the ratio.
        if np.median(self.layout.sizes) >= 20:
            scales = reciprocal(self.layout.dot(changes, changes)) ** 0.5
            changes = self.layout.scale(changes, scales)
        now, before = changes[pairs], np.roll(changes, 1)[pairs]
        squares = now @ now + before @ before
        rho = 1 + 4 * (now @ before) / squares if squares else 0.0
        return float(np.clip(rho, 0.0, NEAR_UNIT_ROOT))

    def slow_autocorrelation(self, residuals: Array) -> float:
        """The ρ whose spectrum best fits the slowest waves of long clusters, by Whittle's method.

        Noise of measurement can hide a drift from `autocorrelation`, but not from these waves.
        """
        layout, turns = self.layout, np.arange(1, _SLOW_WAVES + 1)
        if layout.sizes.max() < 2 * _SLOW_WAVES:
            return 0.0
        powers = np.column_stack([layout.dot(self.wave(int(j)), residuals) ** 2 for j in turns])
        used = (layout.sizes >= 2 * _SLOW_WAVES) & powers.any(axis=1)
        cosines = np.cos(np.pi * turns / layout.sizes[used, None])

        def misfit(rho: float) -> float:
            inverse = 1 + rho**2 - 2 * rho * cosines
            return np.log((powers[used] * inverse).mean(1)).sum() - np.log(inverse).mean(1).sum()

        return float(min(1 - np.geomspace(1, 1 - NEAR_UNIT_ROOT, 25), key=misfit))


class NetPanel:
    """Unweighted residuals on the effects and common controls, whatever the estimator."""

    def __init__(self, model: Model, sample: Sample) -> None:
        self.model, self.sample, self.layout = model, sample, sample.layout
        self.timeline = Timeline(sample.layout, sample.positions)
        self._nested = own_basis(sample, (), intercept=True)
        self._effects = _common_regression(model, sample, self._nested)

    def own(self, name: str) -> Array:
        """The column net of all effects and common controls."""
        return self._effects.residual(self.sample.columns[name])

    def within(self, name: str) -> Array:
        """The column net of its cluster's own effects alone."""
        return project_out(self.layout, self._nested, self.sample.columns[name])[0]

    def n_nested_effects(self) -> Array:
        """Each cluster's own effects, its intercept included."""
        return np.sum([self.layout.dot(q, q) > 0.5 for q in self._nested], axis=0)
