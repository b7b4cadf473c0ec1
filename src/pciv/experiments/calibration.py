"""`pciv.calibrate`: how each estimator does on panels like the user's, where the truth is known."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.errors import IdentificationError, PCIVError, SpecificationError
from pciv.estimators.choice import estimate
from pciv.estimators.pooled import Pooled
from pciv.experiments.design import PLAIN_OPTIONS, Design, Shuffler, on_instruments, seeded_draws
from pciv.inference._jackknife import jackknife_variance
from pciv.inference.covariance import JACKKNIFE_CLUSTER_LIMIT, Inference
from pciv.inference.hypotheses import checked_level, critical_value
from pciv.model import METHODS, Model, _check_draws, as_names, check_choice
from pciv.results import Result
from pciv.sample import Sample, error_group_codes
from pciv.threads import blas_threads_for

Truth = float | Mapping[str, float]
Arguments = Mapping[str, Any]

ESTIMATORS: dict[str, Arguments] = {
    "pciv": {"method": "pciv"},
    "pciv_leave_own_out": {"method": "pciv", "leave_own_out": True},
    "pciv_detrended": {"method": "pciv_detrended"},
    "feiv": {"method": "feiv"},
    "feiv_jackknife": {"method": "feiv", "vcov": "jackknife"},
    "fd": {"method": "fd"},
}
"""What `calibrate` compares by default, beside the fit's own method."""
_TWO_STEP = ("gmm", "reiv")
_MOST_TRUTHS = 100


def calibrate(
    result: Result,
    truths: Truth | Iterable[Truth] | None = None,
    draws: int = 200,
    seed: int = 0,
    *,
    estimators: str | Iterable[str] | Mapping[str, Arguments] | None = None,
    level: float = 0.95,
    progress: bool = False,
) -> pd.DataFrame:
    """Measure each estimator's bias, spread and coverage on panels built from the fit's data.

    A panel keeps the data's rows, weights, controls, effects and pooled first stage. Instrument
    histories are shuffled as in `placebo`, and each cluster's residuals get a random sign, so they
    keep their persistence. The outcome's error is the one that the data would have if the truth
    held. Least squares' bias therefore depends on the truth: try several. All clusters share one
    slope, so the bias that FEIV's weighting of unequal slopes can cause is not measured.

    Args:
        result: A fit by any method.
        truths: The true slopes. A number is the first regressor's, and a mapping names regressors;
            the others keep their estimates. By default 0, the estimate and twice the estimate.
        draws: The number of panels. With 200, a coverage near 95% has a standard error of 1.5%.
        seed: The seed of the shuffles and signs, which all truths and estimators share.
        estimators: Methods of `pciv.fit`, `pciv_leave_own_out` or `feiv_jackknife`; or a mapping
            from names to arguments of `pciv.fit`, as `{"liml": {"liml": True}}`. By default, those
            that the data allow. The fit's own method keeps the fit's options and errors.
        level: The level of the intervals.
        progress: Show a bar, if the work takes more than two seconds.

    Returns:
        A row for each `method`, `term` and `truth`: the mean `bias` with its `bias_std_error`,
        `median_bias`, `sd`, `rmse`, `coverage` as a share, the median `width` of the interval,
        its `vcov`, and the number of `draws` in which the estimator had a value.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> table = pciv.calibrate(fit, truths=[0, -1], draws=10, estimators=["pciv", "feiv"])
        >>> table[["method", "truth"]].values.tolist()
        [['pciv', 0.0], ['pciv', -1.0], ['feiv', 0.0], ['feiv', -1.0]]
    """
    _check_draws(draws, seed)
    design = Design(result)
    slopes, level = _true_slopes(result, truths), checked_level(level)
    fits = _chosen_fits(design, result, estimators)
    panels = KnownPanels(design)
    generators = seeded_draws(draws, seed, "calibrate" if progress else None)
    outcomes = np.full((len(fits), draws, 2, *slopes.shape), np.nan)
    for draw, generator in enumerate(generators):
        with suppress(IdentificationError), blas_threads_for(design.sample.layout.n_rows):
            panel = panels.draw(generator)
            for j, fit in enumerate(fits.values()):
                with suppress(IdentificationError):
                    outcomes[j, draw] = _estimates_and_margins(panel, fit, slopes, level)
    rows = [
        {"method": name, "term": term, "truth": truth[k]}
        | _performance(outcomes[j, :, 0, t, k] - truth[k], outcomes[j, :, 1, t, k])
        | {"vcov": fit.vcov}
        for j, (name, fit) in enumerate(fits.items())
        for k, term in enumerate(design.model.x)
        for t, truth in enumerate(slopes)
    ]
    return pd.DataFrame(rows)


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


def _true_slopes(result: Result, truths: Truth | Iterable[Truth] | None) -> Array:
    """Truths × regressors."""
    estimates = result.params
    if truths is None:
        return np.outer([0.0, 1.0, 2.0], estimates) + 0.0  # Adding zero turns −0.0 into 0.0.
    listed: Any = [truths] if isinstance(truths, Real | Mapping | str) else truths
    rows = []
    for truth in islice(listed, _MOST_TRUTHS + 1):
        named = truth if isinstance(truth, Mapping) else {estimates.index[0]: truth}
        for term, value in named.items():
            check_choice("A term in truths", term, result.model.x)
            if not isinstance(value, Real) or not np.isfinite(float(value)):
                raise SpecificationError(f"truths holds {value!r}, which is not a finite number.")
        rows.append([named.get(term, value) for term, value in estimates.items()])
    if not rows:
        raise SpecificationError("truths is empty. Give at least one slope, such as 0.")
    if len(rows) > _MOST_TRUTHS:
        raise SpecificationError(f"truths holds more than {_MOST_TRUTHS} slopes, the limit.")
    return np.array(rows, dtype=float)


def _chosen_fits(
    design: Design, result: Result, estimators: str | Iterable[str] | Mapping[str, Arguments] | None
) -> dict[str, Result]:
    """Each estimator on the true data, which shows whether it applies, and with which errors."""
    if isinstance(estimators, Mapping):
        return {name: _fit(design, result, changes) for name, changes in estimators.items()}
    own = "pciv_leave_own_out" if result.model.leave_own_out else result.method
    known = {method: {"method": method} for method in METHODS} | ESTIMATORS
    plain = PLAIN_OPTIONS | {"vcov": None}
    fits = {}
    for name in dict.fromkeys([own, *ESTIMATORS] if estimators is None else as_names(estimators)):
        check_choice("An estimator", name, list(known))
        try:
            fits[name] = _fit(design, result, {} if name == own else plain | dict(known[name]))
        except PCIVError:
            if estimators is not None:
                raise
    if not fits:
        raise SpecificationError("estimators is empty.")
    return fits


def _fit(design: Design, result: Result, changes: Arguments) -> Result:
    of_model = ("method", "weights", *PLAIN_OPTIONS)
    of_inference = [field.name for field in fields(Inference)]
    for name in changes:
        check_choice("An estimator's argument", name, [*of_model, *of_inference])
    if changes.get("weights") not in (None, design.model.weights):
        raise SpecificationError("An estimator keeps the fit's weights, or has weights=None.")
    model = replace(design.model, **{k: v for k, v in changes.items() if k in of_model})
    options = {k: v for k, v in changes.items() if k in of_inference}
    options["progress"] = False
    return Result.of(design.frame(), model, replace(result.inference, **options))


def _estimates_and_margins(panel: KnownPanel, fit: Result, slopes: Array, level: float) -> Array:
    """2 × truths × regressors."""
    model = fit.model
    is_linear_in_y = not (model.liml or model.averaging == "swamy" or model.method in _TWO_STEP)
    if fit.vcov == "jackknife" and fit.n_clusters <= JACKKNIFE_CLUSTER_LIMIT and is_linear_in_y:
        return _by_one_jackknife(panel, model, slopes, level)
    refits = [fit.of_sample(model, panel.sample_for(model, truth)) for truth in slopes]
    critical = critical_value(level, refits[0].df)
    return np.array([[r.params for r in refits], [critical * r.std_errors for r in refits]])


def _by_one_jackknife(panel: KnownPanel, model: Model, slopes: Array, level: float) -> Array:
    """y is linear in the truth, and so is each refit: a few corners give all the truths."""
    moves = np.eye(slopes.shape[1])[np.ptp(slopes, axis=0) > 0]
    samples = [panel.sample_for(model, truth) for truth in (slopes[0], *(slopes[0] + moves))]
    fitted = estimate(model, samples[0])
    codes = error_group_codes(fitted.sample)
    left_out = np.append(-1, np.unique(codes[fitted.counted]))
    outcomes = np.array([sample.columns[model.y] for sample in samples])
    corners = fitted.refit_outcomes(outcomes, (codes != left_out[:, None]).astype(float))
    refits = corners[0] + np.tensordot((slopes - slopes[0]) @ moves.T, corners[1:] - corners[0], 1)
    errors = np.sqrt(jackknife_variance(refits[:, 1:].swapaxes(0, 1)))
    return np.array([refits[:, 0], critical_value(level, len(left_out) - 2) * errors])


def _performance(errors: Array, margins: Array) -> dict[str, float]:
    usable = np.isfinite(errors) & np.isfinite(margins)
    error, margin = pd.Series(errors[usable]), pd.Series(margins[usable])
    return {
        "bias": error.mean(),
        "bias_std_error": error.sem(),
        "median_bias": error.median(),
        "sd": error.std(),
        "rmse": (error**2).mean() ** 0.5,
        "coverage": (error.abs() <= margin).mean(),
        "width": 2 * margin.median(),
        "draws": int(usable.sum()),
    }
