"""Rows of estimates with their intervals, in a panel for each estimator."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gasoline.figures.exhibit import Drawn, Unsupported
from gasoline.figures.saved import Saved, reasons
from gasoline.tables.labels import METHODS
from gasoline.tables.published import published_estimates
from pciv.plots.labels import PointLabels
from pciv.plots.rows import intervals, name_rows, shade_rows
from pciv.plots.style import BLUE, GREY, INK, LOOKS, readable_limits, short_number

Group = tuple[str, str, Sequence[tuple[str, str, str]]]
_KEY = ["exhibit", "spec", "method", "weighted", "term"]
_INTERVAL = ["estimate", "std_error", "ci_low", "ci_high"]
_OFF_SCALE = (
    "An arrowhead ends an interval that runs off the scale; a triangle with a number is an "
    "estimate off it."
)
_NO_INTERVAL = (
    "A published estimate has no interval where its printed error is unsound or unreadable."
)


def comparison(figure: Figure, saved: Saved, groups: Sequence[Group]) -> Drawn:
    """Our estimates above the published ones. A group is (heading, exhibit, rows)."""
    names: list[str] = []
    headings, wanted = [], []
    for heading, exhibit, rows in groups:
        headings.append(len(names))
        names.append(heading)
        for label, spec, term in rows:
            for weighted in (False, True):
                wanted.append((exhibit, spec, weighted, term, len(names)))
                names.append(f"{label}, weighted" if weighted else label)
    places = pd.DataFrame(wanted, columns=["exhibit", "spec", "weighted", "term", "row"])
    ours = saved.estimates.drop_duplicates(_KEY)[[*_KEY, *_INTERVAL]].assign(source="ours")
    numbers = pd.concat([ours, published_estimates(saved.scorecard).assign(source="paper")]).astype(
        {"weighted": bool}
    )
    numbers = places.merge(numbers)
    gaps = saved.unsupported[saved.unsupported["exhibit"].isin(places["exhibit"])]
    if not (numbers["source"] == "ours").any():
        raise Unsupported(reasons(gaps))

    # Both PCIV estimators go in one panel, since no row has the two.
    panel = numbers["method"].replace("pciv", "pciv_detrended")
    methods = ["fd", "feiv", "pciv_detrended"]
    axes = _panels(figure, methods, names, headings, numbers)
    for ax, method in zip(axes, methods, strict=True):
        handles = []
        for source, label, look, shift in (
            ("ours", "This run, with its 95% interval", LOOKS[0], -0.2),
            ("paper", "The paper", LOOKS[1], 0.2),
        ):
            shown = numbers[(panel == method) & (numbers["source"] == source)]
            handles.append(intervals(ax, shown["row"] + shift, shown, look, label))
    figure.legend(handles=handles, loc="upper right", ncols=2)
    bare = (numbers["source"] == "paper") & numbers["ci_low"].isna()
    remarks = [
        _NO_INTERVAL if bare.any() else "",
        off_scale_remark(numbers, axes[0]),
        f"Where ours is absent: {reasons(gaps)}" if len(gaps) else "",
    ]
    return Drawn(numbers[[*_KEY, "source", *_INTERVAL]], remarks)


def sensitivity(figure: Figure, saved: Saved) -> Drawn:
    """A row for each variant of sensitivity.csv, and one for all that leave out a state."""
    numbers = saved.sensitivity
    run = numbers.dropna(subset="estimate")
    if run.empty:
        raise Unsupported(" ".join(numbers["note"].dropna().unique()) or "No model could be run.")
    variants, left_out = (run[(run["choice"] == "leave_out") == flag] for flag in (False, True))
    names = [*variants["label"].unique(), "", "Each state left out"]
    methods = list(run["method"].unique())
    axes = _panels(figure, methods, names, [], variants)
    for ax, method in zip(axes, methods, strict=True):
        own = variants[variants["method"] == method]
        handle = intervals(
            ax, own["label"].map(names.index), own, label="Estimate and 95% interval"
        )
        for estimate in own.loc[own["choice"] == "baseline", "estimate"]:
            ax.axvline(estimate, color=INK, linestyle="--", linewidth=0.7, label="Baseline")
        _ticks(ax, len(names) - 1, left_out[left_out["method"] == method])
        ax.set_ylim(len(names) + 0.1, -0.6)
    baseline = axes[0].get_legend_handles_labels()[0]
    figure.legend(handles=[handle, *baseline], loc="upper right", ncols=2)
    noted = numbers[numbers["choice"] != "leave_out"].dropna(subset="note")
    remarks = []
    for (label, note), rows in noted.groupby(["label", "note"], sort=False):
        some = f" ({', '.join(rows['method'].map(METHODS))})" if len(rows) < len(methods) else ""
        remarks.append(f"{label}{some}. {note}")
    return Drawn(numbers, [off_scale_remark(variants, axes[0]), *remarks])


def _panels(
    figure: Figure, methods: list[str], names: list[str], headings: list[int], numbers: pd.DataFrame
) -> np.ndarray:
    """Their scale holds zero, and the bulk of the estimates and of their intervals."""
    bulk = [numbers["ci_low"].quantile(0.25), numbers["ci_high"].quantile(0.75)]
    limits = readable_limits(numbers["estimate"], [0, *bulk])
    axes = figure.subplots(1, len(methods), squeeze=False)[0]
    shaded = [
        row
        for first, end in zip([-1, *headings], [*headings, len(names)], strict=True)
        for row in range(first + 1, end, 2)
    ]
    for ax, method in zip(axes, methods, strict=True):
        name_rows(ax, names, labelled=ax is axes[0])
        shade_rows(ax, shaded)
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.set(title=METHODS[method], xlim=limits, xlabel="Elasticity")
        ax.locator_params(axis="x", nbins=3, steps=[1, 2, 5, 10])
    labels = axes[0].get_yticklabels()
    for row in headings:
        labels[row].set_fontweight("bold")
    return axes


def _ticks(ax: Axes, row: int, left_out: pd.DataFrame) -> None:
    """A tick for each estimate without one state. The extremes and any off the scale are named."""
    values = left_out.set_index("variant")["estimate"].sort_values()
    if values.empty:
        return
    low, high = ax.get_xlim()
    inset = 0.02 * (high - low)
    shown = values.clip(low + inset, high - inset)
    ax.vlines(shown, row - 0.25, row + 0.25, color=BLUE, linewidth=0.5)
    off = shown != values
    named = off | values.index.isin(values.index[[0, -1]])
    names = [
        f"{state} {short_number(values[state])}" if off[state] else state
        for state in values.index[named]
    ]
    across = np.concatenate([shown[named], shown[~named]])
    points = np.column_stack([across, np.full(len(across), row)])
    ax.add_artist(PointLabels(ax, points, np.full(len(across), 2.5), names, required=len(names)))


def off_scale_remark(numbers: pd.DataFrame, ax: Axes) -> str:
    """What the arrowheads and triangles mean, if there are any."""
    low, high = ax.get_xlim()
    ends = numbers[["estimate", "ci_low", "ci_high"]]
    return _OFF_SCALE if ((ends < low) | (ends > high)).any(axis=None) else ""
