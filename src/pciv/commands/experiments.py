"""`pciv placebo` and `pciv calibrate`."""

from dataclasses import replace

import pandas as pd

from pciv.commands._advice import in_flags
from pciv.commands.estimates import fits_of
from pciv.commands.flags import Options
from pciv.commands.output import Outcome, Shown, records
from pciv.experiments.calibration import calibrate
from pciv.experiments.placebo import placebo
from pciv.inference.covariance import Inference
from pciv.model import _check_draws
from pciv.results import Result
from pciv.saving import frame_as_csv, frame_as_table


def run_placebo(data: pd.DataFrame, options: Options) -> Outcome:
    fit = _first_fit(data, options)
    found = placebo(fit, options["draws"], options["seed"], progress=options["progress"])
    summary = found.summary()
    summary = replace(summary, notes=[*summary.notes, *_on_the_data(fit)])
    shown = Shown(lambda: [summary], lambda: frame_as_csv(found.draws), found.to_dict)
    return Outcome(shown, remarks=lambda: list(summary.notes))


def run_calibrate(data: pd.DataFrame, options: Options) -> Outcome:
    fit, methods = _first_fit(data, options), options["method"]
    found = calibrate(
        fit,
        options["truths"] or None,
        options["draws"],
        options["seed"],
        estimators=options["estimators"] or (methods if len(methods) > 1 else None),
        level=options["level"],
        progress=options["progress"],
    )
    title = f"Estimators on {options['draws']} synthetic panels with known slopes"
    notes = [f"Coverage and width are those of {100 * options['level']:g}% intervals."]
    notes += _on_the_data(fit)
    digits = 3 if options["digits"] is None else options["digits"]
    shown = Shown(
        lambda: [replace(frame_as_table(found, title, digits, 2), notes=notes)],
        lambda: frame_as_csv(found),
        lambda: records(found),
    )
    return Outcome(shown, remarks=lambda: notes)


def _first_fit(data: pd.DataFrame, options: Options) -> Result:
    """Here `--draws` counts the experiment's draws, and a bootstrap keeps its own number."""
    _check_draws(options["draws"], options["seed"])
    changed = {"method": options["method"][:1], "draws": Inference().draws}
    return next(iter(fits_of(data, options | changed).values()))


def _on_the_data(fit: Result) -> list[str]:
    sample = fit.fitted.sample
    remarks = [*sample.notes, *(f"Warning: {warning}" for warning in sample.warnings)]
    return list(map(in_flags, remarks))
