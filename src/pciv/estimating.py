"""From a table and the model asked for to the estimate, whose model lists the terms as fitted."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pciv.algebra.factors import orthonormalize
from pciv.algebra.layout import Layout
from pciv.errors import CollinearityError, IdentificationError
from pciv.estimators.base import Estimate
from pciv.estimators.choice import estimate
from pciv.estimators.effects import _effects_of, all_effects, factor_without_effects
from pciv.model import Model
from pciv.precision import inherited_noise
from pciv.rows import _SHORT_ADVICE
from pciv.sample import Sample, prepare

# Slopes that move y by more than this many times its rounding error were not fitted to it.
_CLEAR_OF_ROUNDING = 1e5
_SHORT_ROWS = 5


def estimate_from(data: pd.DataFrame, model: Model) -> Estimate:
    """Build the sample and fit the model, without the instruments that add nothing."""
    model, sample = prepare(data, model)
    sample = _with_inherited_noise(model, sample)
    while True:
        try:
            if model.fits_jointly and sample.cluster_noise.keys() & {*model.x, *model.z}:
                # The joint system judges its own rank at double precision.
                factor_without_effects(model, sample)
            return _of_varying_outcome(model, sample)
        except CollinearityError as error:
            excluded = tuple(name for name in model.z if name not in model.x)
            own_first = (*(name for name in model.z if name in model.x), *excluded)
            if error.column in excluded and len(model.z) > len(model.x):
                model = replace(model, z=tuple(name for name in model.z if name != error.column))
                sample = replace(sample, notes=(*sample.notes, f"{error} It was left out."))
            elif error.column in model.z and model.z != own_first:
                # A regressor stays its own instrument, and the other of the two has to go.
                model = replace(model, z=own_first)
            else:
                if error.column in model.x and re.search(r":.*\]$", str(error.column)):
                    error.args = (
                        f"{error} Leave a level out with a base, as C(k, base=2):w does.",
                    )
                raise
        except IdentificationError as error:
            if model.per_cluster and np.median(sample.layout.sizes) <= _SHORT_ROWS:
                error.args = (f"{error} {_SHORT_ADVICE}",)
            raise


def _of_varying_outcome(model: Model, sample: Sample) -> Estimate:
    """The estimate, unless the outcome is absorbed, so that it would be fitted to rounding error.

    The test costs a regression. Where slopes are linear in y, only tiny ones call for it.
    """
    is_nonlinear = model.method in ("gmm", "reiv") or model.liml or model.averaging == "swamy"
    # Detrending a ragged panel leaves a trace of each cluster's own trend.
    leaves_trace = model.method == "pciv_detrended" and model.cluster_controls
    if is_nonlinear or leaves_trace:
        _refuse_absorbed_outcome(model, sample)
        return estimate(model, sample)
    fitted = estimate(model, sample)
    moves = np.abs(fitted.params) * [np.ptp(sample.columns[name]) for name in model.x]
    if not moves.max() > _CLEAR_OF_ROUNDING * sample.noise[model.y]:
        _refuse_absorbed_outcome(model, sample)
    return fitted


def _refuse_absorbed_outcome(model: Model, sample: Sample) -> None:
    # Where y does not vary within clusters, random effects become fixed ones.
    model = model.as_feiv() if model.method == "reiv" else model
    whole, names = Layout.even(1, sample.layout.n_rows), (*model.controls, model.y)
    effects = all_effects(sample, model.cluster_controls, model.has_cluster_effects)
    columns = (effects.residual(sample.columns[name]) for name in names)
    floors = sample.floors(names, whole.sizes)
    r_factor = orthonormalize(whole, (c - c.mean() for c in columns), floors)[1][0]
    if r_factor[-1, -1] == 0:
        cause = f"does not vary, or is absorbed by {_effects_of(model)}"
        if np.linalg.norm(r_factor[:, -1]) > floors[0, -1]:
            cause = f"is collinear with the controls {list(model.controls[:12])}"
        raise CollinearityError(
            f"The outcome {model.y!r} {cause}, so nothing is left to explain.", column=model.y
        )


def _with_inherited_noise(model: Model, sample: Sample) -> Sample:
    """Let a column count as collinear where only the rounding of the others sets it apart."""
    blocks = dict.fromkeys(
        (*model.controls, *model.cluster_controls, *names) for names in (model.z, model.x)
    )
    noise, cluster_noise = dict(sample.noise), dict(sample.cluster_noise)
    blocks_at_risk = [
        block for block in blocks if any(name in cluster_noise for name in block[:-1])
    ]
    if not blocks_at_risk:
        return sample
    effects = all_effects(sample, (), intercept=model.method != "pooled")
    names = list(dict.fromkeys(name for block in blocks_at_risk for name in block))
    residuals = np.array([effects.residual(sample.columns[name]) for name in names])
    residuals -= residuals.mean(axis=1, keepdims=True)
    r_factor = np.linalg.qr(residuals.T, mode="r") / sample.layout.n_rows**0.5
    for block in blocks_at_risk:
        floors = inherited_noise(
            r_factor[:, list(map(names.index, block))], [sample.noise[name] for name in block]
        )
        for name, floor in zip(block, floors, strict=True):
            if floor > noise[name]:
                noise[name] = float(floor)
                if name in cluster_noise:
                    cluster_noise[name] = np.maximum(cluster_noise[name], floor)
    return replace(sample, noise=noise, cluster_noise=cluster_noise)
