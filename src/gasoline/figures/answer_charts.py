"""Charts of the answer: the headline, the event study and the placebo."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gasoline.figures.estimate_charts import off_scale_remark
from gasoline.figures.exhibit import Drawn
from gasoline.figures.saved import Saved, estimated
from gasoline.tables.published import main_estimates
from gasoline.tables.samples import not_shown, span_of, states_note
from gasoline.words import counted, p_value, signed, span
from pciv.plots.rows import intervals, name_rows
from pciv.plots.style import BLUE, GREY, INK, LOOKS, VERMILION, full_limits, plain, readable_limits

_ENDS = {"lower": "ci_low", "upper": "ci_high"}
_OUTCOMES = {"price": "Price", "volume": "Volume"}
_STRONG_STATES = "strong_states"
_QUANTILES = {
    0.05: "ci_low",
    0.25: "middle_low",
    0.5: "estimate",
    0.75: "middle_high",
    0.95: "ci_high",
}


def headline(figure: Figure, saved: Saved) -> Drawn:
    """Our estimates above the published ones, on one scale, with each value printed."""
    ours = saved.headline.rename(columns=_ENDS).assign(source="ours")
    estimated(ours)
    theirs = main_estimates(saved.scorecard).assign(source="paper")
    columns = ["source", "method", "label", "estimate", "std_error", *_ENDS.values(), "truth"]
    numbers = pd.concat([ours, theirs], ignore_index=True)[columns]
    groups = [("This run", ours, LOOKS[0]), ("Published by Bates and Kim", theirs, LOOKS[1])]
    groups = [group for group in groups if len(group[1])]

    ax = figure.subplots()
    name_rows(ax, [name for heading, rows, _ in groups for name in (heading, *rows["label"])])
    # The scale holds the leading interval whole, since the reader came for that one.
    kept = [0, *ours.iloc[0][list(_ENDS.values())], *ours["truth"], *theirs["estimate"]]
    ends = numbers[["estimate", *_ENDS.values()]].to_numpy(float)
    ax.set(xlim=readable_limits(ends, kept), xlabel="Change in volume, %, when the price rises 1%")
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.axvline(0, color=GREY, linewidth=0.6)
    ax.axhspan(0.5, 1.5, color=BLUE, alpha=0.1, linewidth=0)
    names, top = ax.get_yticklabels(), 0
    for _, rows, look in groups:
        names[top].set(color=look.colour, weight="bold", size=9.5)
        places = range(top + 1, top + 1 + len(rows))
        intervals(ax, places, rows, look)
        for place, value in zip(places, rows["estimate"], strict=True):
            _print_beside(ax, place, signed(value) or "none", bold=place == 1)
        top += 1 + len(rows)
    names[1].set(weight="bold")
    if ours["truth"].notna().any():
        (mark,) = ax.plot(ours["truth"], 1 + np.arange(len(ours)), "|", color=INK, ms=10, mew=1.3)
        figure.legend([mark], ["Truth"], loc="upper right")
    return Drawn(numbers, [off_scale_remark(numbers, ax), *not_shown(ours)])


def event_study(figure: Figure, saved: Saved) -> Drawn:
    """A panel for each outcome that the data support."""
    known = estimated(saved.event_study)
    outcomes = known.groupby("outcome", sort=False)
    axes = figure.subplots(1, outcomes.ngroups, squeeze=False)[0]
    handles: dict[str, Artist] = {}
    remarks = []
    for ax, (outcome, rows) in zip(axes, outcomes, strict=True):
        first, name, horizons = rows.iloc[0], _OUTCOMES[str(outcome)], rows["horizon"]
        ax.axhline(0, color=GREY, linewidth=0.6)
        ax.axvline(-0.5, color=GREY, linewidth=0.6)
        if outcome == "price":
            handles["Full pass-through"] = ax.axhline(1, color=VERMILION, dashes=(4, 2), lw=0.8)
        band = ax.fill_between(horizons, rows["lower"], rows["upper"], color=BLUE, alpha=0.18, lw=0)
        (line,) = ax.plot(horizons, rows["estimate"], **LOOKS[0].line(markersize=2.5))
        handles |= {"Estimate": line, "95% interval": band}
        if rows["truth"].notna().any():
            (handles["Truth"],) = ax.plot(horizons, rows["truth"], ":", color=INK)
        ax.set(title=name, xlabel=f"{first['unit'].capitalize()}s since the step")
        ax.set_ylabel(plain(textwrap.fill(first["label"], 40)))
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 3, 6, 10], integer=True))
        trend = p_value(first["pretrend_pvalue"])
        remarks += [
            f"{name}: {counted(first['steps'], 'tax change')}, {span_of(rows)}.",
            states_note(rows),
            f"One slope for all later periods, beyond those drawn too, is "
            f"{signed(first['overall'])} ({span(first['overall_lower'], first['overall_upper'])}).",
            f"The joint test of no earlier trend has {trend}." if trend else "",
        ]
    figure.legend(handles.values(), handles.keys(), loc="upper right", ncols=len(handles))
    absent = saved.event_study.assign(name=saved.event_study["outcome"].map(_OUTCOMES))
    columns = ["outcome", "horizon", "estimate", "std_error", *_ENDS, "truth"]
    return Drawn(known[columns], [*remarks, *not_shown(absent, "name")])


def placebo(figure: Figure, saved: Saved) -> Drawn:
    """The spread of each estimate, and below of each count, beside its value on the true taxes."""
    known = estimated(saved.placebo)
    draws = known.groupby("method", sort=False)
    spread = draws["estimate"].quantile(list(_QUANTILES)).unstack().rename(columns=_QUANTILES)
    spread = draws[["label", "actual", "truth"]].first().join(spread)
    is_count = spread.index.str.startswith(_STRONG_STATES)
    panels = {"Elasticity": spread[~is_count], "Number of states": spread[is_count]}
    panels = {label: rows for label, rows in panels.items() if len(rows)}
    heights = [len(rows) for rows in panels.values()]
    axes = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    handles: dict[str, Artist] = {}
    for ax, (label, rows) in zip(axes, panels.items(), strict=True):
        places = np.arange(len(rows))
        name_rows(ax, list(rows["label"]))
        # An irrelevant instrument gives tails so heavy that only the middle half sets the scale.
        middle = rows[["middle_low", "middle_high", "actual", "truth"]].to_numpy(float)
        ends = rows[["ci_low", "ci_high"]].to_numpy(float).ravel()
        low, high = full_limits([0, *middle.ravel()])
        ax.set(xlim=full_limits([low, high, *ends.clip(1.2 * low, 1.2 * high)]), xlabel=label)
        ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        ax.axvline(0, color=GREY, linewidth=0.6)
        ax.hlines(places, rows["middle_low"], rows["middle_high"], color=BLUE, alpha=0.3, lw=6)
        handles["Shuffled taxes"] = intervals(ax, places, rows)
        (handles["True taxes"],) = ax.plot(
            rows["actual"], places, ls="", **LOOKS[1].symbol(zorder=5)
        )
        if rows["truth"].notna().any():
            (handles["Truth"],) = ax.plot(rows["truth"], places, "|", color=INK, ms=10, mew=1.3)
    figure.legend(handles.values(), handles.keys(), loc="upper right", ncols=len(handles))
    remarks = [
        f"There are {counted(known['draw'].nunique(), 'draw')}.",
        off_scale_remark(next(iter(panels.values())), axes[0]),
        *not_shown(saved.placebo),
    ]
    return Drawn(known[["method", "draw", "estimate", "actual", "truth"]], remarks)


def _print_beside(ax: Axes, row: float, text: str, bold: bool) -> None:
    ax.annotate(
        text,
        (1, row),
        xycoords=ax.get_yaxis_transform(),
        xytext=(28, 0),
        textcoords="offset points",
        ha="right",
        va="center_baseline",
        weight="bold" if bold else "normal",
    )
