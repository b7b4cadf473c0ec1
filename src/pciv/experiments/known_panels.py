"""Panels with a known slope, built from a fit's own design and residuals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.error_groups import error_group_codes
from pciv.estimators.choice import estimate
from pciv.estimators.pooled import Pooled
from pciv.experiments.design import Design, on_instruments
from pciv.experiments.shuffling import Shuffler
from pciv.model import Model
from pciv.sample import Sample


@dataclass(frozen=True)
class KnownPanel:
    """One draw. The outcome is `base + moved · slopes`, whatever slopes are chosen."""

    design: Design
    columns: dict[str, Array]
    """The instruments and regressors."""
    base: Array
    moved: Array
    """Z*Π: the part of each regressor that the instruments move, rows × regressors."""

    def outcome(self, slopes: Array) -> Array:
        """y* for one slope a regressor, or for a row of them for each cluster."""
        slopes = np.asarray(slopes, dtype=float)
        if slopes.ndim == 1:
            return self.base + self.moved @ slopes
        mean, model = slopes.mean(axis=0), self.design.model
        own = (slopes - mean).repeat(self.design.sample.layout.sizes, axis=0)
        regressors = np.column_stack([self.columns[name] for name in model.x])
        return self.outcome(mean) + (regressors * own).sum(axis=1)

    def frame(self, slopes: Array) -> pd.DataFrame:
        """The data, for `design.model`."""
        return self.design.frame(self._with_outcome(slopes))

    def sample_for(self, model: Model, slopes: Array) -> Sample:
        """The data, prepared for a model in the design's names."""
        return self.design.sample_for(model, self._with_outcome(slopes))

    def _with_outcome(self, slopes: Array) -> dict[str, Array]:
        return self.columns | {self.design.model.y: self.outcome(slopes)}


class KnownPanels:
    """Regress x and y on the instruments Z, the controls and the effects:

        x = Z Π + cₓ + u        y = Z ρ + c_y + v

    A draw shuffles the histories of Z, and gives each cluster a random sign s:

        x* = Z* Π + cₓ + s u        y* = Z* Π b + c_y + s v

    So y* = x* b + (c_y − cₓ b) + s (v − u b). The error is the one that the data would have if b
    were true, with its persistence, its size in each cluster and its correlation with u. Z* is
    scaled to vary as much as Z does beyond the controls and effects.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._shuffler = design, Shuffler(design)
        model, twin, sample = design.model, design.common_slope_twin(), design.sample
        self._twin = replace(twin, weights=None)
        # Differences cannot be summed back to levels in a ragged panel, so `fd` gives Π alone.
        in_levels = replace(self._twin, method="feiv") if twin.method == "fd" else self._twin
        instruments = np.column_stack([sample.columns[name] for name in model.instruments])
        self._residuals, self._explained = {}, {}
        for name in (*model.endogenous, model.y):
            fitted = estimate(on_instruments(in_levels, name), sample)
            assert isinstance(fitted, Pooled)
            self._residuals[name] = fitted.residuals()
            self._explained[name] = (
                sample.columns[name] - instruments @ fitted.params - self._residuals[name]
            )
        self._first_stage = np.column_stack([self._first_stage_of(name) for name in model.x])
        self._lengths = self._instrument_lengths({})

    def draw(self, generator: np.random.Generator) -> KnownPanel:
        """One panel. Raises IdentificationError if the shuffle leaves Z no variation of its own."""
        design, model, sample = self._design, self._design.model, self._design.sample
        shuffled = self._shuffler.draw(generator)[0]
        lengths = self._instrument_lengths(shuffled)
        columns = {name: sample.columns[name] for name in model.instruments} | {
            name: values * (self._lengths[name] / lengths[name])
            for name, values in shuffled.items()
        }
        moved = np.column_stack(list(columns.values())) @ self._first_stage
        signs = generator.choice([-1.0, 1.0], self._shuffler.n_histories)[error_group_codes(sample)]
        rest = {
            name: self._explained[name] + sample.layout.scale(residuals, signs)
            for name, residuals in self._residuals.items()
        }
        for name in model.endogenous:
            columns[name] = moved[:, model.x.index(name)] + rest[name]
        return KnownPanel(design, columns, rest[model.y], moved)

    def _first_stage_of(self, name: str) -> Array:
        model = self._design.model
        if name not in model.endogenous:
            return np.array([float(name == other) for other in model.instruments])
        return self._design.estimate(on_instruments(self._twin, name), {}).params

    def _instrument_lengths(self, changed: dict[str, Array]) -> dict[str, float]:
        model = on_instruments(self._twin, self._design.model.y)
        fitted = self._design.estimate(model, changed)
        assert isinstance(fitted, Pooled)
        block = fitted.r_factor[fitted.roles.instruments, fitted.roles.instruments]
        return dict(zip(model.x, np.linalg.norm(block, axis=0), strict=True))
