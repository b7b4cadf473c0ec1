"""A fit's data as plain numbers, on which experiments shuffle the instruments and fit again."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array, Layout
from pciv.errors import SpecificationError
from pciv.estimators.base import Estimate
from pciv.estimators.choice import estimate
from pciv.model import Model, _check_draws
from pciv.results import Result
from pciv.rows import renumbered
from pciv.sample import Sample, build_sample, error_group_codes
from pciv.terms import Terms

PLAIN_OPTIONS: dict[str, Any] = {
    "liml": False,
    "averaging": "mean",
    "constant_instrument": "keep",
    "leave_own_out": False,
}
# A history goes only to a cluster whose span of periods it overlaps by at least this share.
LEAST_OVERLAP = 0.5
# Enough rounds of random swaps to mix even where few pairs of clusters overlap.
_SWAP_ROUNDS = 100


class Design:
    """The rows of a fit's own sample in levels, with its expressions evaluated.

    For `fd` they include the earlier row of each difference. `model` is the fit's own model, in the
    names of `frame`.
    """

    def __init__(self, result: Result) -> None:
        if not isinstance(result, Result):
            raise SpecificationError(f"Give a result of pciv.fit, not {type(result).__name__}.")
        fitted, self._fitted_sample = result.model, result.fitted.sample
        self._samples: dict[Model, Sample] = {}
        terms = Terms(result.data, fitted, fitted.y)
        self._index = index = terms.index
        names = (*fitted.variables, *(() if fitted.weights is None else (fitted.weights,)))
        self._values = {name: index.sort(terms.quantity(name, "it").values) for name in names}
        everything, kept = np.ones(len(index.cluster), dtype=bool), self._fitted_sample.kept
        chosen = everything if terms.selected is None else index.sort(terms.selected)
        used = everything if kept is None else kept
        rows, flags = used.copy(), {}
        if fitted.method == "fd":
            before = terms.earlier(1)
            rows[before[used]] = True
            # A row that opens a spell has no difference, and serves the methods in levels.
            flags["(in use)"] = (used | (chosen & ((before < 0) | ~rows[before])))[rows]
        self._offered = rows | chosen

        codes = {term: index.sort(terms.groups(term).codes)[rows] for term in fitted.absorb}
        self.sample = sample = replace(
            self._rows(names, rows, fitted.has_period_effects),
            absorbed={term: renumbered(values + 1) for term, values in codes.items()},
            error_groups=self._fitted_sample.error_groups,
        )
        keys = {"cluster": sample.layout.spread(sample.members)}
        step = None
        if index.period is not None:
            calendar = index.calendar
            ticks = index.period if calendar is None else calendar.ticks[index.period]
            ticks = ticks[rows] - ticks[self._offered].min()
            step = 1 if calendar is None else calendar.step
            unit = int(np.gcd.reduce(ticks, initial=step))
            keys["time"], step = ticks // unit, step // unit
        if sample.error_groups is not None:
            keys["error_cluster"] = sample.layout.spread(sample.error_groups)
        # A model knows by their names which effects lie within clusters.
        effects = {
            "(cluster):" * (fitted.cluster in (term, *str(term).split(":"))) + f"(effect {j})": c
            for j, (term, c) in enumerate(codes.items())
        }
        self._columns = sample.columns | effects | flags | {f"({r})": c for r, c in keys.items()}
        key_names: dict[str, Any] = {role: f"({role})" for role in keys}
        self.model = replace(
            fitted,
            absorb=tuple(effects),
            where="(in use)" if flags and not flags["(in use)"].all() else None,
            time_step=step,
            expressions=False,
            **key_names,
        )

    @property
    def shuffled_names(self) -> tuple[str, ...]:
        """The excluded instruments; for least squares, the regressors."""
        model = self.model
        return tuple(name for name in model.z if name not in model.x) or model.x

    def frame(self, changed: Mapping[str, Array] | None = None) -> pd.DataFrame:
        """The data, with some columns replaced."""
        return pd.DataFrame(self._columns | dict(changed or {}), copy=False)

    def sample_for(self, model: Model, changed: Mapping[str, Array]) -> Sample:
        """`build_sample` of `frame(changed)`. Where that keeps the rows as they are, it is built
        once, since it takes as long as a fit."""
        if model.method != "fd" and model.constant_instrument == "keep":
            if model not in self._samples:
                self._samples[model] = replace(build_sample(self.frame(), model), effects={})
            sample = self._samples[model]
            if sample.layout.n_rows == self.sample.layout.n_rows:
                used = {name: changed[name] for name in sample.columns if name in changed}
                return replace(sample, columns=sample.columns | used)
        return build_sample(self.frame(changed), model)

    def estimate(self, model: Model, changed: Mapping[str, Array]) -> Estimate:
        """Fit the model with some columns replaced."""
        return estimate(model, self.sample_for(model, changed))

    def histories(self) -> Sample:
        """The shuffled columns in every row that has them, also where y or x is missing."""
        if self.model.time is None:
            return self.sample
        known = np.isfinite([self._values[name] for name in self.shuffled_names]).all(axis=0)
        return self._rows(self.shuffled_names, known & self._offered, with_periods=False)

    def common_slope_twin(self) -> Model:
        """Pooled 2SLS, first differences or FEIV: whichever has the fit's own effects."""
        if self.model.per_cluster:
            return self.model.as_feiv()
        return self.model if self.model.method in ("fd", "feiv") else self.with_method("pooled")

    def with_method(self, method: str) -> Model:
        """The fit's variables and weights under another method, with its default options."""
        return replace(self.model, method=method, **PLAIN_OPTIONS)

    def _rows(self, names: tuple[str, ...], rows: Array, with_periods: bool) -> Sample:
        index = self._index
        members, sizes = np.unique(index.cluster[rows], return_counts=True)
        period = positions = None if index.period is None else index.period[rows]
        if index.calendar is not None:
            positions = index.calendar.positions[period]
        layout = Layout(sizes, renumbered(period) if period is not None and with_periods else None)
        columns = {name: self._values[name][rows] for name in names}
        noise, labels = self._fitted_sample.noise, index.cluster_labels
        return Sample(layout, columns, None, noise, labels, members, positions=positions)


def on_instruments(model: Model, outcome: str) -> Model:
    """Least squares of `outcome` on the model's instruments, with its controls and effects."""
    return replace(model, y=outcome, x=model.instruments, z=())


def seeded_draws(draws: int, seed: int, label: str | None) -> Iterator[np.random.Generator]:
    """A generator for each draw, so that more draws repeat the earlier ones."""
    from tqdm import tqdm

    _check_draws(draws, seed)
    numbers = tqdm(range(draws), desc=label, unit="draw", disable=label is None, delay=2)
    return (np.random.default_rng([seed, number]) for number in numbers)


class Shuffler:
    """Random permutations of the histories, each as likely as any other, the true one included.

    With `error_cluster`, whole groups trade histories, so that counties which share their state's
    tax go on sharing one.
    """

    def __init__(self, design: Design) -> None:
        sample, known = design.sample, design.histories()
        self._layout = layout = sample.layout
        self._groups = error_group_codes(sample)
        self._members = np.argsort(self._groups, kind="stable")
        self._by_group = Layout(np.bincount(self._groups))
        self._rank_in_group = np.argsort(self._members) - self._by_group.starts[self._groups]

        own = np.searchsorted(known.members, sample.members)
        self._first_row = known.layout.starts[own]
        self._last_row = self._first_row + known.layout.sizes[own] - 1
        self._values = {name: known.columns[name] for name in design.shuffled_names}
        self._calendar: _Calendar | None = None
        if sample.positions is not None and known.positions is not None:
            self._calendar = _Calendar(known.layout, known.positions, own, sample.positions)
            self._needed = self._spans(sample.positions, layout.starts, layout.sizes)
            self._offered = self._spans(known.positions, self._first_row, known.layout.sizes[own])
            starts, ends = self._offered
            self._every_history_suits = self._overlaps(starts.max(), ends.min(), slice(None)).all()

    @property
    def n_histories(self) -> int:
        """The clusters, or groups of them, that trade histories."""
        return self._by_group.n_groups

    def draw(self, generator: np.random.Generator) -> tuple[dict[str, Array], float]:
        """The shuffled columns, and the share of rows whose donor lacks their period."""
        donor_group = self._permutation(generator)[self._groups]
        rank = self._rank_in_group % self._by_group.sizes[donor_group]
        donors = self._layout.spread(self._members[self._by_group.starts[donor_group] + rank])
        first, last = self._first_row[donors], self._last_row[donors]
        if self._calendar is None:
            rows = self._rows_in_random_order(first, last, generator)
            return {name: values[rows] for name, values in self._values.items()}, 0.0
        return self._calendar.borrowed(self._values, donors, first, last)

    def _rows_in_random_order(
        self, first: Array, last: Array, generator: np.random.Generator
    ) -> Array:
        """Without periods the rows' order means nothing, and a file sorted by the instrument
        would make every donor's values look like the cluster's own."""
        layout = self._layout
        cluster = layout.spread(np.arange(layout.n_groups))
        order = np.lexsort((generator.random(layout.n_rows), cluster))
        rank = np.arange(layout.n_rows) - layout.starts[cluster]
        return order[first + rank % (last - first + 1)]

    def _spans(self, positions: Array, first_rows: Array, sizes: Array) -> tuple[Array, Array]:
        starts, members = self._by_group.starts, self._members
        return (
            np.minimum.reduceat(positions[first_rows][members], starts),
            np.maximum.reduceat(positions[first_rows + sizes - 1][members], starts),
        )

    def _permutation(self, generator: np.random.Generator) -> Array:
        count = self.n_histories
        if self._calendar is None or self._every_history_suits:
            return generator.permutation(count)
        donors = np.arange(count)
        for _ in range(_SWAP_ROUNDS):
            left, right = generator.permutation(count)[: count - count % 2].reshape(2, -1)
            swap = generator.random(len(left)) < 0.5
            swap &= self._suits(donors[left], right) & self._suits(donors[right], left)
            left, right = left[swap], right[swap]
            donors[left], donors[right] = donors[right], donors[left]
        return donors

    def _suits(self, donors: Array, takers: Array) -> Array:
        return self._overlaps(self._offered[0][donors], self._offered[1][donors], takers)

    def _overlaps(self, starts: Array, ends: Array, takers: Array | slice) -> Array:
        first, last = self._needed[0][takers], self._needed[1][takers]
        shared = np.minimum(ends, last) - np.maximum(starts, first) + 1
        return shared >= LEAST_OVERLAP * (last - first + 1)


class _Calendar:
    """Finds, for each row of the sample, a donor's row of the same or the nearest period."""

    def __init__(self, known: Layout, positions: Array, own: Array, wanted: Array) -> None:
        periods, self._period = np.unique(positions, return_inverse=True)
        self._wanted = np.searchsorted(periods, wanted)
        self._keys = known.spread(np.arange(known.n_groups)) * len(periods) + self._period
        self._offsets = own * len(periods)

    def borrowed(
        self, columns: dict[str, Array], donors: Array, first: Array, last: Array
    ) -> tuple[dict[str, Array], float]:
        """A period that the donor lacks takes its last row before, or else its first.

        Such a value keeps its distance from that period's mean, so that a path which all clusters
        share does not turn into variation of their own.
        """
        keys = self._offsets[donors] + self._wanted
        rows = np.clip(np.searchsorted(self._keys, keys, side="right") - 1, first, last)
        lacking = self._keys[rows] != keys
        borrowed = {name: values[rows] for name, values in columns.items()}
        if lacking.any():
            for name, values in columns.items():
                means = np.bincount(self._period, values) / np.bincount(self._period)
                borrowed[name] += lacking * (means[self._wanted] - means[self._period[rows]])
        return borrowed, float(lacking.mean())
