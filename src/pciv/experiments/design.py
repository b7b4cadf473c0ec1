"""A fit's data as plain numbers, on which experiments replace columns and fit again."""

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
from pciv.sample import Sample, build_sample
from pciv.terms import Terms

PLAIN_OPTIONS: dict[str, Any] = {
    "liml": False,
    "averaging": "mean",
    "constant_instrument": "keep",
    "leave_own_out": False,
}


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
