"""What each subcommand estimates, and the tables and plots that it shows."""

import io
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pciv.commands._advice import in_flags
from pciv.commands.flags import FIT_ARGUMENTS, Options
from pciv.commands.output import PICTURE_FORMATS, Outcome, Shown, records
from pciv.comparison import fit_methods, remarks_on, table
from pciv.errors import SpecificationError
from pciv.experiments.calibration import calibrate
from pciv.experiments.placebo import placebo
from pciv.inference.covariance import Inference
from pciv.markup import Table
from pciv.model import _check_draws
from pciv.result_base import _reword
from pciv.results import Result
from pciv.saving import format_for, frame_as_csv, frame_as_table
from pciv.summary import summary_of

Fits = Mapping[str, Result]


def fits_of(data: pd.DataFrame, options: Options) -> dict[str, Result]:
    """A fit for each `--method`."""
    arguments = {name: options[name] for name in FIT_ARGUMENTS if name != "method"}
    fits = fit_methods(data, options["method"], **arguments)
    for fit in fits.values():
        _reword(fit, in_flags)
    return fits


def run_fit(data: pd.DataFrame, options: Options) -> Outcome:
    fits, level = fits_of(data, options), options["level"]
    digits = 3 if options["digits"] is None else options["digits"]
    only = next(iter(fits.values())) if len(fits) == 1 else None
    intervals = _per_cluster(fits, "--slope-intervals") if options["slope_intervals"] else {}
    side_by_side = partial(table, fits, digits=digits, level=level, remarks=True)

    def interval_tables() -> list[Table]:
        title = f"Slopes by cluster, with {100 * level:g}% intervals"
        return [
            frame_as_table(_intervals(fit, level), f"{title} ({name})", digits, text_columns=2)
            for name, fit in intervals.items()
        ]

    def plain_values() -> dict[str, Any]:
        content = {name: fit.to_dict(level) for name, fit in fits.items()}
        for name, fit in intervals.items():
            content[name]["slope_intervals"] = records(_intervals(fit, level))
        return content if only is None else next(iter(content.values()))

    def text() -> str:
        first = side_by_side() if only is None else summary_of(only, level, options["digits"])
        return "\n".join(map(str, [first, *interval_tables()]))

    shown = Shown(
        lambda: [side_by_side(), *interval_tables()],
        lambda: side_by_side().to_csv(),
        plain_values,
        text,
    )
    if intervals and options["format"] == "csv":
        raise SpecificationError("For slope intervals as CSV, use --cluster-table FILE.csv.")
    files = {path: _picture(fits, kind, path, level) for kind, path in options["plot"]}
    if options["cluster_table"]:
        files |= _clusters(fits, level, digits).for_files(options["cluster_table"])
    return Outcome(shown, files, lambda: remarks_on(fits))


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
    changed = {"method": options["method"][:1], "draws": Inference.draws}
    return next(iter(fits_of(data, options | changed).values()))


def _on_the_data(fit: Result) -> list[str]:
    sample = fit.fitted.sample
    remarks = [*sample.notes, *(f"Warning: {warning}" for warning in sample.warnings)]
    return list(map(in_flags, remarks))


def _per_cluster(fits: Fits, flag: str) -> dict[str, Result]:
    found = {name: fit for name, fit in fits.items() if fit.model.per_cluster}
    if not found:
        raise SpecificationError(f"{flag} needs cluster slopes. Add pciv to --method.")
    return found


def _intervals(fit: Result, level: float) -> pd.DataFrame:
    return fit.slope_intervals(level).rename_axis(["cluster", "term"]).reset_index()


def _clusters(fits: Fits, level: float, digits: int) -> Shown:
    """A row for each method, cluster and regressor."""
    parts = []
    for name, fit in _per_cluster(fits, "--cluster-table").items():
        clusters = pd.DataFrame(fit.clusters).rename_axis("cluster").reset_index()
        rows = _intervals(fit, level).merge(clusters, on="cluster", suffixes=("_of_interval", ""))
        rows.insert(0, "method", name)
        parts.append(rows)
    frame = pd.concat(parts)
    title = f"Clusters, with {100 * level:g}% intervals"
    return Shown(
        lambda: [frame_as_table(frame, title, digits, text_columns=3)],
        lambda: frame_as_csv(frame),
        lambda: records(frame),
    )


def _picture(fits: Fits, kind: str | None, path: Path, level: float) -> bytes:
    """The plot of the first per-cluster fit, or of all estimates."""
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    from pciv import plots

    if kind is None:
        has_slopes = any(fit.model.per_cluster for fit in fits.values())
        kind = "slopes" if has_slopes else "estimates"
    if kind == "estimates":
        axes = plots.plot_estimates(fits, level=level)
    else:
        fit = next(iter(_per_cluster(fits, f"--plot {kind}=").values()))
        axes = plots.plot_slopes(fit, level=level) if kind == "slopes" else fit.plot(kind)
    picture, figure = io.BytesIO(), axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(picture, format=format_for(path, PICTURE_FORMATS), dpi=200)
    pyplot.close(figure)
    return picture.getvalue()
