"""Named rows of estimates with their intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from pciv.plots.style import (
    FAINT,
    GREY,
    INK,
    LABEL_POINTS,
    LOOKS,
    MOST_NAMES,
    Look,
    pinned,
    plain,
    readable_limits,
    short_number,
)


def intervals(
    ax: Axes, rows: ArrayLike, table: pd.DataFrame, look: Look = LOOKS[0], label: str = ""
) -> Line2D:
    """Each `estimate` with a line from `ci_low` to `ci_high`, on the axes' present scale.

    An arrowhead ends a line that runs off the scale. Returns the handle for a legend.
    """
    low, high = ax.get_xlim()
    heights = np.asarray(rows, dtype=float)
    estimates = table["estimate"].to_numpy(float)
    shown, sides = pinned(estimates, low, high)
    (starts, start_sides), (ends, end_sides) = (
        pinned(table[end], low, high, inset=0.012) for end in ("ci_low", "ci_high")
    )
    ax.hlines(heights, starts, ends, color=look.colour, linewidth=0.9, zorder=2)
    ax.plot(shown[sides == 0], heights[sides == 0], linestyle="", zorder=3, **look.symbol())
    for side, marker, tips, cut in ((-1, "<", starts, start_sides), (1, ">", ends, end_sides)):
        open_end = (cut == side) & (sides != side)
        if open_end.any():
            ax.plot(tips[open_end], heights[open_end], marker, color=look.colour, markersize=2.5)
        if (off := sides == side).any():
            triangle = look.symbol(marker=marker, markersize=5)
            ax.plot(shown[off], heights[off], linestyle="", zorder=4, **triangle)
        for i in np.flatnonzero(off) if len(table) <= MOST_NAMES else ():
            ax.annotate(
                short_number(estimates[i]),
                (shown[i], heights[i]),
                xytext=(-5 * side, 0),
                textcoords="offset points",
                ha="right" if side > 0 else "left",
                va="center_baseline",
                size=LABEL_POINTS - 1,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.4},
            )
    return Line2D([], [], linewidth=0.9, label=plain(label), **look.symbol())


def name_rows(ax: Axes, names: Sequence[object], labelled: bool = True) -> None:
    """Rows 0, 1, ... from the top, named on the left unless a neighbouring panel names them."""
    ax.set_ylim(len(names) - 0.4, -0.6)
    shown = [plain(name) for name in names] if labelled else []
    ax.tick_params(axis="y", left=False, length=0)
    ax.set_yticks(range(len(shown)), shown)
    ax.spines["left"].set_visible(False)


def shade_rows(ax: Axes, rows: Sequence[float]) -> None:
    """Faint bands that lead the eye from a row's name to its marks."""
    style = {"color": FAINT, "alpha": 0.8, "zorder": 0, "transform": ax.get_yaxis_transform()}
    _boxes(ax, rows, np.ones(len(rows)), 1, **style)


def bars(ax: Axes, rows: ArrayLike, lengths: ArrayLike, colour: str) -> None:
    """A bar from zero in each row, on the axes' present scale."""
    _boxes(ax, rows, lengths, 0.72, color=colour, zorder=2)


def _boxes(ax: Axes, rows: ArrayLike, lengths: ArrayLike, height: float, **style: Any) -> None:
    # One collection is drawn many times faster than a patch for each row.
    corners = np.array([(0, -0.5), (1, -0.5), (1, 0.5), (0, 0.5)])
    boxes = [
        corners * (length, height) + (0, row)
        for row, length in zip(np.asarray(rows), np.asarray(lengths), strict=True)
    ]
    ax.add_collection(PolyCollection(boxes, linewidth=0, **style), autolim=False)


def are_few_rows(rows: pd.Series) -> pd.Series:
    """Which slopes rest on few rows: under 30, and under half of the median cluster's."""
    return (rows < 30) & (rows < rows.median() / 2)


def ranked_intervals(
    ax: Axes, table: pd.DataFrame, average: float, level: float = 0.95
) -> list[Line2D]:
    """The rows of `table` from the lowest estimate to the highest, and a line at their average.

    Rows with `weak` set get an open symbol, and any with `few_rows` set a cross. Returns the
    handles for a legend.
    """
    ranked = table.dropna(subset="estimate").sort_values("estimate", kind="stable")
    typical = (ranked["ci_high"] - ranked["ci_low"]).median() / 2
    ax.set_xlim(readable_limits(ranked["estimate"], [0, average - typical, average + typical]))
    if len(ranked) <= MOST_NAMES:
        name_rows(ax, list(ranked.index))
        shade_rows(ax, range(0, len(ranked), 2))
    else:
        ax.set(ylim=(len(ranked), -1), ylabel="Rank")
    ax.axvline(0, color=GREY, linewidth=0.6)
    line = ax.axvline(average, color=INK, linestyle="--", linewidth=0.9)
    line.set_label(f"Average, {short_number(average)}")
    weak = ranked["weak"].to_numpy(bool)
    few = ranked["few_rows"].to_numpy(bool) if "few_rows" in ranked else np.zeros_like(weak)
    groups = (
        (~weak & ~few, LOOKS[0], f"Estimate and {100 * level:g}% interval"),
        (weak & ~few, LOOKS[1], "With a weak first stage"),
        (few, LOOKS[2], "From few rows"),
    )
    handles = [
        intervals(ax, np.flatnonzero(chosen), ranked[chosen], look, label)
        for chosen, look, label in groups
        if chosen.any()
    ]
    return [*handles, line]
