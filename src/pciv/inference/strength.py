"""Whether each cluster's own instruments move its regressors, when errors are persistent.

A step-like instrument fits a persistent error by chance, so a cluster's F proves little. Here the
first stage is quasi-differenced, and its F is divided by what the other clusters' instruments
achieve in the same cluster. The test is our own, and its constants are judgements:
docs/methods.md gives its steps, and the rejection rates that support it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pciv.algebra.factors import nonzero_pivots, orthonormalize, reciprocal
from pciv.algebra.layout import Array, Layout
from pciv.algebra.two_stage import Roles, least_odds
from pciv.errors import SpecificationError
from pciv.estimators.base import Estimate
from pciv.inference.persistence import NEAR_UNIT_ROOT, NetPanel

STRONG_F = 10.0
"""The rule of thumb for a first-stage F, which assumes independent errors."""
STRONG_PVALUE = 0.05
"""The usual level of a test."""

# Enough to use every US state's instrument, and a bound that keeps the cost linear in the rows.
_PLACEBOS = 64
# In shorter clusters, the others' instruments have too few ways to differ to serve as placebos.
FEW_PERIODS = 10
# Here t is all but normal, so more would gain no power and only trust the other clusters further.
_MOST_BORROWED_DF = 30.0
# The spread of fewer variances is too noisy to say how far they agree.
_FEWEST_TO_MODERATE = 10
# A cluster's own measure of heteroskedasticity counts for half when it rests on this many rows.
_HALF_TRUSTED_ROWS = 10


def weak_by_f(first_stage_f: pd.Series, constant_instrument: pd.Series) -> pd.Series:
    """The paper's weak clusters: F of 10 or less, or an instrument with no variation of its own.

    It assumes independent errors. `Result.clusters["strong"]` does not.

    Args:
        first_stage_f: Each cluster's F.
        constant_instrument: Whether the cluster's instrument never changes.

    Examples:
        >>> weak_by_f(pd.Series([4, 40, 40]), pd.Series([False, False, True])).tolist()
        [True, False, True]
    """
    return (first_stage_f <= STRONG_F) | constant_instrument.eq(True)


@dataclass(frozen=True)
class Strength:
    """A test for each cluster of the sample. It is missing where the cluster allows none."""

    f: Array
    df: Array
    """The denominator's degrees of freedom."""
    pvalues: Array
    t: Array | None
    """The signed root of `f`, for one regressor and one instrument."""
    rho: float
    """The quasi-difference that was taken."""

    @property
    def strong(self) -> Array:
        return self.pvalues <= STRONG_PVALUE


def cluster_strength(estimate: Estimate) -> Strength:
    """Test in each cluster that its own instruments leave the regressors unidentified."""
    if not estimate.model.endogenous:
        raise SpecificationError("This fit instruments nothing, so it has no first stage.")
    stages = _FirstStages(NetPanel(estimate.model, estimate.sample))
    if estimate.sample.positions is None:
        return stages.test(0.0)[0]
    least = stages.autocorrelation()
    if np.median(estimate.sample.layout.sizes) < FEW_PERIODS:
        # Placebos correct little here. The test holds if either side ends up free of persistence.
        return stages.test(min(least, stages.instrument_autocorrelation()))[0]
    # Errors with a slow part need more differencing than their first autocorrelation suggests.
    ladder = sorted({least, (least + NEAR_UNIT_ROOT) / 2, NEAR_UNIT_ROOT})
    trials = [stages.test(rho) for rho in ladder]
    variances = np.array([variances for _, variances in trials])
    compared = (variances > 0).all(axis=0)
    return trials[np.log(variances[:, compared]).sum(axis=1).argmin()][0]


class Signs(NamedTuple):
    """The evidence that first stages go both ways."""

    t: float
    pvalue: float
    opposite: Array
    """The clusters that go against the others, if `pvalue` is at most 5%."""


def signs_of(strength: Strength, used: Array) -> Signs:
    """Both signs must be significant, each after Bonferroni's correction."""
    if strength.t is None:
        raise SpecificationError(
            "Monotonicity needs one instrumented regressor and one instrument."
        )
    t = np.nan_to_num(strength.t) * used
    corrected = np.nan_to_num(strength.pvalues, nan=1.0) / 2 * np.count_nonzero(t)
    sides = [np.where(sign * t > 0, np.minimum(corrected, 1.0), 1.0) for sign in (-1, 1)]
    doubted = int(sides[1].min() > sides[0].min())
    pvalue, extreme = float(sides[doubted].min()), float(t.max() if doubted else t.min())
    minority = min((side <= STRONG_PVALUE for side in sides), key=np.count_nonzero)
    return Signs(extreme, pvalue, minority)


class _FirstStages:
    """Each cluster's regression of x on its controls, the instruments' common part, and theirs."""

    def __init__(self, panel: NetPanel) -> None:
        model, sample, layout = panel.model, panel.sample, panel.layout
        self._layout, self._timeline = layout, panel.timeline
        excluded = [name for name in model.z if name not in model.x]
        exogenous = [name for name in model.x if name in model.z]
        given = [*model.cluster_controls, *exogenous]
        instruments = [panel.own(name) for name in excluded]
        shared = excluded if model.has_common_parameters else []
        self._columns = [
            np.ones(layout.n_rows),
            *map(panel.within, model.cluster_controls),
            *map(panel.own, exogenous),
            *(_common_part(panel, *pair) for pair in zip(shared, instruments, strict=False)),
            *instruments,
            *map(panel.own, model.endogenous),
        ]
        floors = sample.floors([*given, *shared, *excluded, *model.endogenous], layout.sizes)
        self._floors = np.column_stack([np.zeros(layout.n_groups), floors])
        count, size = 1 + len(given) + len(shared), len(self._columns)
        self._roles = Roles(count, len(excluded), tuple(range(count + len(excluded), size)))
        self._rows = layout.sizes - (panel.n_nested_effects() - 1)
        self._changes = ~sample.never_changes(excluded)
        self._calendar = _calendar(panel)

    def autocorrelation(self) -> float:
        """Of the first regressor's errors, with slopes from differences, which are not spurious."""
        first, layout = self._roles.first_stage_size, self._layout
        columns = self._timeline.whiten(self._columns[: first + 1], NEAR_UNIT_ROOT)
        basis, r_factor = orthonormalize(layout, columns, self._floors[:, : first + 1])
        running = np.cumsum(layout.scale(basis[first], r_factor[:, first, first]))
        return self._timeline.autocorrelation(running)

    def instrument_autocorrelation(self) -> float:
        """Of the most persistent instrument."""
        return max(map(self._timeline.autocorrelation, self._columns[self._roles.instruments]))

    def test(self, rho: float) -> tuple[Strength, Array]:
        """The test, and the variance of each first-stage slope, by which to compare the ρ."""
        from scipy.special import fdtrc

        roles, layout, first = self._roles, self._layout, self._roles.first_stage_size
        columns = self._timeline.whiten(self._columns, rho)
        basis, r_factor = orthonormalize(layout, columns, self._floors)
        independent = nonzero_pivots(r_factor)
        df = (self._rows - independent[:, :first].sum(axis=1)).astype(float)
        tested = independent[:, roles.instruments].sum(axis=1) - len(roles.regressors) + 1
        testable = self._changes & (df > 0) & (tested > 0)

        errors = basis[first:]
        inflation = np.maximum(self._heteroskedasticity(basis, errors, testable), 1.0)
        if self._calendar is not None:
            placebos = self._placebos(columns[roles.instruments])
            inflation *= np.maximum(df * self._placebo_fit(placebos, basis), 1.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            noise = np.where(testable, r_factor[:, first, first] ** 2 / df, np.nan)
            if len(errors) == 1:
                noise, df = _moderated(noise, df)
                f = (r_factor[:, roles.instruments, first] ** 2).sum(axis=1) / noise
            else:
                f = least_odds(r_factor, roles, roles.regressors) * df
            f = np.where(testable, f / tested / inflation, np.nan)
            f[~self._changes] = 0.0
            variances = inflation * noise / r_factor[:, roles.n_controls, roles.n_controls] ** 2
        single = roles.n_instruments == 1
        t = np.sign(r_factor[:, first - 1, first]) * np.sqrt(f) if single else None
        strength = Strength(f, df, np.where(f == 0, 1.0, fdtrc(tested, df, f)), t, rho)
        return strength, np.where(np.isfinite(variances), variances, 0.0)

    def _heteroskedasticity(self, basis: list[Array], errors: list[Array], used: Array) -> Array:
        """The robust variance over the conventional. Few steps cannot measure a cluster's own."""
        layout = self._layout
        leverage = np.square(basis[self._roles.instruments]).sum(axis=0)
        squares = np.square(errors).mean(axis=0)
        spare = 1 - np.square(basis[: self._roles.first_stage_size]).sum(axis=0)
        robust = layout.dot(leverage, squares) * layout.sum(spare)
        expected = layout.dot(leverage, spare)
        typical = robust[used].sum() / expected[used].sum() if expected[used].sum() > 0 else 1.0
        rows = layout.sum(leverage) ** 2 * reciprocal(layout.dot(leverage, leverage))
        trust = rows / (rows + _HALF_TRUSTED_ROWS)
        return trust * robust * reciprocal(expected) + (1 - trust) * typical

    def _placebos(self, instruments: list[Array]) -> Array:
        """Clusters' instruments, placebos × periods. If too few, they recur shifted in time."""
        assert self._calendar is not None
        donors = np.flatnonzero(self._changes)
        # One donor for each distinct path, in an order that renaming the clusters does not change.
        marks = self._layout.dot(instruments[0] ** 2, 1.0 + self._timeline.ranks)[donors]
        marks = marks * reciprocal(np.array(marks.max(initial=0.0)))
        donors = donors[np.unique(marks.round(10), return_index=True)[1]]
        most = max(_PLACEBOS // len(instruments), 1)
        donors = donors[np.linspace(0, len(donors) - 1, min(len(donors), most)).astype(int)]
        grids = [self._calendar.grid(rows)[donors] for rows in instruments]
        paths = np.vstack([g if isinstance(g, np.ndarray) else g.toarray() for g in grids])
        turns = max(_PLACEBOS // max(len(paths), 1), 1)
        shifts = np.unique(np.arange(turns) * paths.shape[1] // turns)
        return np.vstack([np.roll(paths, shift, axis=1) for shift in shifts])

    def _placebo_fit(self, placebos: Array, basis: list[Array]) -> Array:
        """The mean share of each cluster's residual that a placebo explains: 1/df by chance."""
        assert self._calendar is not None
        grid, first = self._calendar.grid, self._roles.first_stage_size
        whole = grid(np.ones(self._layout.n_rows)) @ (placebos**2).T
        shares = [(grid(direction) @ placebos.T) ** 2 for direction in basis]
        left = whole - sum(shares[:first])
        distinct = left > 1e-6 * whole
        explained = sum(shares[first:]) / len(shares[first:]) * reciprocal(left * distinct)
        return explained.sum(axis=1) * reciprocal(distinct.sum(axis=1))


def _common_part(panel: NetPanel, name: str, own: Array) -> Array:
    """What other clusters put into the instrument, which must not count as this one's strength.

    An instrument that is a cluster's exposure times one common series has nothing else, so there
    the part is not held fixed.
    """
    layout, within = panel.layout, panel.within(name)
    if not layout.n_periods:
        return within - own
    path = layout.period_spread(layout.period_sum(within) / layout.period_sum(np.ones(len(own))))
    squares = layout.dot(within, within) * layout.dot(path, path)
    changes = ~panel.sample.never_changes([name])
    exposure = (layout.dot(within, path) ** 2 > 0.999 * squares) & changes
    return layout.scale(within - own, ~exposure)


def _calendar(panel: NetPanel) -> Layout | None:
    """Clusters side by side by period, or from their first rows if they seldom overlap."""
    layout, positions = panel.layout, panel.sample.positions
    if positions is None:
        return None
    used, periods = np.unique(positions, return_inverse=True)
    overlapping = len(used) * layout.n_groups <= 4 * layout.n_rows
    return Layout(layout.sizes, periods if overlapping else panel.timeline.ranks)


def _moderated(variances: Array, df: Array) -> tuple[Array, Array]:
    """Variances drawn toward the other clusters', as far as they agree, with the df gained.

    This is Smyth's (2004) moderated t, which gives a cluster of five rows a usable test.
    """
    from scipy.special import digamma, zeta

    known = variances > 0
    if known.sum() < _FEWEST_TO_MODERATE:
        return variances, df
    half = df[known] / 2
    logs = np.log(variances[known]) - digamma(half) + np.log(half)
    # The true spread of the log variances is taken a standard error high.
    spread = logs.var(ddof=1) * (1 + np.sqrt(2 / known.sum())) - zeta(2, half).mean()
    borrowed = min(1 + 2 / max(spread, 1e-9), _MOST_BORROWED_DF)
    prior = np.exp(logs.mean() + digamma(borrowed / 2) - np.log(borrowed / 2))
    return (borrowed * prior + df * variances) / (borrowed + df), df + borrowed
