"""Charts of our own analyses: the headline, and the tests of what it assumes."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import MaxNLocator

from gasoline.figures.estimate_charts import off_scale_remark
from gasoline.figures.exhibit import Drawn
from gasoline.figures.saved import Saved, estimated
from gasoline.tables.notes import not_shown, span_of, states_note
from gasoline.tables.published import main_estimates
from gasoline.words import counted, listed, p_value, signed, span
from pciv.plots.rows import bars, intervals, name_rows, shade_rows
from pciv.plots.style import BLUE, GREY, INK, LOOKS, VERMILION, full_limits, plain, readable_limits

_ENDS = {"lower": "ci_low", "upper": "ci_high"}
_OUTCOMES = {"price": "Price", "volume": "Volume"}
_QUANTILES = {
    0.05: "ci_low",
    0.25: "middle_low",
    0.5: "estimate",
    0.75: "middle_high",
    0.95: "ci_high",
}
_ON_WHITE = {"facecolor": "white", "linewidth": 0, "pad": 0.6}
_INTERVAL = ["estimate", "std_error", "lower", "upper"]
# The year before a rise is the base, and there is no year 0.
_YEARS = [-3, -2, -1, 1, 2, 3]
_MOST_RISES = 26
_PRICES = {
    "pump": "Surveyed at the pump",
    "retail": "The panel's observed prices",
    "spliced": "Spliced: built to hold the tax",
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
            ax.annotate(
                signed(value) or "none",
                (1, place),
                xycoords=ax.get_yaxis_transform(),
                xytext=(28, 0),
                textcoords="offset points",
                ha="right",
                va="center_baseline",
                weight="bold" if place == 1 else "normal",
            )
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
    is_count = spread.index.str.startswith("strong_states")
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


def horizons(figure: Figure, saved: Saved) -> Drawn:
    """The elasticity in each year around a large tax rise, with its value printed."""
    rows = estimated(saved.horizons)
    ax, places = figure.subplots(), rows["year"].map(_YEARS.index)
    events = dict(zip(rows["year"], rows["events"], strict=True))
    _year_axis(ax, {year: counted(count, "rise") for year, count in events.items()} | {-1: "base"})
    ax.vlines(places, rows["lower"], rows["upper"], color=BLUE, linewidth=1.1)
    handles = ax.plot(
        places, rows["estimate"], ls="", label="Estimate and 95% interval", **LOOKS[0].symbol()
    )
    ax.plot(_YEARS.index(-1), 0, **LOOKS[0].symbol(markerfacecolor="white"))
    for place, value in zip(places, rows["estimate"], strict=True):
        ax.text(place + 0.1, value, signed(value), va="center_baseline", bbox=_ON_WHITE)
    if rows["truth"].notna().any():
        handles += ax.plot(places, rows["truth"], "_", color=INK, ms=10, mew=1.3, label="Truth")
    figure.legend(handles=handles, loc="upper right", ncols=2)
    absent = saved.horizons.assign(label="year " + saved.horizons["year"].apply(signed, digits=0))
    remarks = [*(f"The design: {text}" for text in rows["design"].unique()), *not_shown(absent)]
    return Drawn(rows[["year", *_INTERVAL, "events", "truth"]], remarks)


def horizon_checks(figure: Figure, saved: Saved) -> Drawn:
    """Above, the estimates for each least size of a rise; below, what each rise contributes."""
    adopted = estimated(saved.horizons)["threshold_cents"].iloc[0]
    thresholds = estimated(saved.horizon_thresholds)
    events = saved.horizon_events.dropna(subset="contribution")
    grid = figure.add_gridspec(2, 1, height_ratios=[1, 2.2])
    _by_threshold(figure.add_subplot(grid[0]), thresholds, adopted)
    figure.legend(loc="upper right", ncols=2)
    _contributions(grid[1], events[events["year"] > 0])
    by_year = thresholds.groupby("year")["estimate"]
    moved = (by_year.max() - by_year.min()).max()
    columns = ["threshold_cents", "year", *_INTERVAL, "events"]
    parts = events[["state", "period", "year", "weight", "contribution"]]
    remark = f"Over the thresholds, a year's estimate varies by up to {signed(moved)}."
    return Drawn(pd.concat([thresholds[columns], parts]), [remark])


def _by_threshold(ax: Axes, thresholds: pd.DataFrame, adopted: float) -> None:
    _year_axis(ax, {})
    sizes = listed(f"{cents:g}" for cents in thresholds["threshold_cents"].unique())
    ax.set_title(f"Counting rises of at least {sizes} cents, from left to right in each year")
    for is_adopted, rows in thresholds.groupby(thresholds["threshold_cents"] == adopted):
        look = LOOKS[0] if is_adopted else LOOKS[1]
        places = rows["year"].map(_YEARS.index) + 0.13 * (rows["threshold_cents"] - adopted)
        ax.vlines(places, rows["lower"], rows["upper"], color=look.colour, linewidth=0.9)
        label = f"{adopted:g} cents, as adopted" if is_adopted else "Other thresholds"
        ax.plot(places, rows["estimate"], ls="", label=label, **look.symbol())


def _contributions(area: SubplotSpec, events: pd.DataFrame) -> None:
    """A panel for each year. Where the rises are too many to name, the least share a row."""
    if events.empty:
        return
    named = events.assign(name=events["state"] + " " + events["period"].astype(str))
    parts = named.pivot_table("contribution", "name", "year", aggfunc="sum", fill_value=0)
    parts = parts.loc[parts.abs().sum(axis=1).sort_values(ascending=False, kind="stable").index]
    if len(rest := parts[_MOST_RISES:]) > 1:
        parts = pd.concat([parts[:_MOST_RISES], rest.sum().to_frame(f"{len(rest)} others").T])
    panels = area.subgridspec(1, parts.shape[1]).subplots(squeeze=False)[0]
    for ax, (year, own) in zip(panels, parts.items(), strict=True):
        name_rows(ax, list(parts.index), labelled=ax is panels[0])
        shade_rows(ax, range(0, len(parts), 2))
        bars(ax, range(len(parts)), own, BLUE)
        ax.axvline(0, color=INK, linewidth=0.6)
        ax.set(title=f"Year {year}: sum {signed(own.sum())}", xlabel="Contribution")
        ax.set_xlim(full_limits(np.append(parts, 0)))
        ax.locator_params(axis="x", nbins=4)


def pass_through(figure: Figure, saved: Saved) -> Drawn:
    """A row for each kind of price and length of change, and for each era that was measured."""
    rows = estimated(saved.pass_through)
    shown = rows.rename(columns=_ENDS)
    ax = figure.subplots()
    ends = shown[["estimate", "ci_low", "ci_high"]].to_numpy(float)
    ax.set(xlim=readable_limits(ends, [0, 1]), xlabel="Cents of price for a cent of tax")
    names: list[str] = []
    headings = []
    for prices, own in shown.groupby("prices", sort=False):
        headings.append(len(names))
        names.append(_PRICES[str(prices)])
        intervals(ax, len(names) + np.arange(len(own)), own, LOOKS[2 if prices == "spliced" else 0])
        for row in own.to_dict("records"):
            if row["main"]:
                ax.axhspan(len(names) - 0.5, len(names) + 0.5, color=BLUE, alpha=0.1, linewidth=0)
            over = f"Over {counted(row['months'], 'month')}" if row["era"] == "all" else row["era"]
            names.append(f"{over}, {counted(row['states'], 'state')}")
    name_rows(ax, names)
    for heading in headings:
        ax.get_yticklabels()[heading].set(weight="bold")
    ax.axvline(0, color=GREY, linewidth=0.6)
    full = ax.axvline(1, color=VERMILION, dashes=(4, 2), linewidth=0.8)
    figure.legend([full], ["Full pass-through"], loc="upper right")
    absent = saved.pass_through[~saved.pass_through["prices"].isin(rows["prices"])]
    remarks = [
        *saved.pass_through["warning"].dropna().unique(),
        "The claim that taxes move prices rests on the shaded row." if rows["main"].any() else "",
        off_scale_remark(shown, ax),
        *not_shown(
            absent.drop_duplicates("prices", keep="last").assign(label=absent["prices"] + " prices")
        ),
    ]
    return Drawn(rows[["prices", "months", "era", *_INTERVAL, "states"]], remarks)


def _year_axis(ax: Axes, below: dict[int, str]) -> None:
    names = [f"{signed(year, 0)}\n{below.get(year, '')}".strip() for year in _YEARS]
    ax.set_xticks(range(len(_YEARS)), names)
    ax.set(xlim=(-0.5, len(_YEARS) - 0.35), xlabel="Year before or after the tax rise")
    ax.set_ylabel("Elasticity")
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.axvline(_YEARS.index(1) - 0.5, color=GREY, linewidth=0.6, dashes=(4, 2))
