"""Bubbles, lines and mirrored bars.

None hides a value. One that lies off the scale is drawn as a triangle at the edge.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator

from pciv.plots.labels import PointLabels
from pciv.plots.rows import bars, name_rows, shade_rows
from pciv.plots.style import (
    BLUE,
    FAINT,
    GREY,
    INK,
    MOST_NAMES,
    ORANGE,
    VERMILION,
    Look,
    full_limits,
    pinned,
    plain,
    readable_limits,
    short_number,
)

_MOST_IN_A_NAME = 4


def bubbles(
    ax: Axes,
    x: pd.Series,
    y: pd.Series,
    weights: pd.Series,
    *,
    limits: tuple[float, float] | None = None,
    compact: bool = False,
    log_x: bool = False,
    from_zero: bool = False,
    shared_names: bool = False,
) -> None:
    """A circle for each entry of the index, with its area in proportion to its weight.

    `limits` is the vertical scale. A `compact` panel names no point.
    `from_zero` keeps zero on the horizontal scale. With `shared_names`, triangles that overlap
    get one label, without values.
    """
    points = pd.DataFrame({"x": x, "y": y, "weight": weights}).astype(float)
    points = points[np.isfinite(points).all(axis=1)]
    low, high = limits or readable_limits(points["y"])
    ax.set_ylim(low, high)
    if log_x:
        ax.set(xscale="log", xlim=np.exp(full_limits(np.log(points["x"]))))
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    else:
        ax.set_xlim(full_limits([0, *points["x"]] if from_zero else points["x"]))
    points["shown"], points["side"] = pinned(points["y"], low, high)
    typical = 10 if compact or len(points) > MOST_NAMES else 36
    unit = max(points["weight"].mean(), points["weight"].max() / 8)
    points["area"] = (typical * points["weight"] / unit).clip(lower=3)
    points.loc[points["side"] != 0, "area"] = 22
    points["beyond"] = (points["y"] - points["y"].clip(low, high)).abs()
    points = points.sort_values(["beyond", "weight"], ascending=False, kind="stable")

    for side, part in points.groupby("side"):
        ax.scatter(
            part["x"],
            part["shown"],
            s=part["area"],
            marker="^" if side == 1 else "v" if side else "o",
            facecolor=VERMILION if side else to_rgba(BLUE, 0.3),
            edgecolor=INK if side else BLUE,
            linewidth=0.5,
            zorder=3,
        )
    if compact:
        return
    off = points[points["side"] != 0].head(MOST_NAMES)
    names = _names_off_scale(ax, off, 0.03 if shared_names else 0)
    if len(points) <= MOST_NAMES:
        names += [str(name) for name in points.index[len(off) :]]
    centres, radii = points[["x", "shown"]].to_numpy(), np.sqrt(points["area"].to_numpy()) / 2
    ax.add_artist(PointLabels(ax, centres, radii, names, required=len(off)))


def _names_off_scale(ax: Axes, off: pd.DataFrame, reach: float) -> list[str]:
    """Triangles within `reach`, a share of the axes, get one label, which the first bears."""
    places = ax.transLimits.transform(ax.transScale.transform(off[["x", "shown"]].to_numpy()))
    heaps: dict[int, list[int]] = {}
    for i, place in enumerate(places):
        near = (j for j in heaps if np.abs(place - places[j]).max() < reach)
        heaps.setdefault(next(near, i), []).append(i)
    names = [""] * len(off)
    for first, heap in heaps.items():
        names[first] = ", ".join(str(off.index[i]) for i in heap[:_MOST_IN_A_NAME])
        if len(heap) > _MOST_IN_A_NAME:
            names[first] += f" and {len(heap) - _MOST_IN_A_NAME} more"
        elif len(heap) == 1:
            names[first] += f" {short_number(off['y'].iloc[first])}"
    return names


def series(ax: Axes, x: np.ndarray, y: np.ndarray, look: Look) -> None:
    """Points joined by a line, on the axes' present vertical scale."""
    shown, sides = pinned(y, *ax.get_ylim())
    ax.plot(x, shown, markevery=(sides == 0).tolist(), **look.line())
    for i in np.flatnonzero(sides):
        ax.plot(x[i], shown[i], **look.symbol(marker="^" if sides[i] > 0 else "v"))


def mirrored_bars(ax: Axes, left: pd.Series, right: pd.Series) -> None:
    """Two sets of shares, back to back, in the order of `right`. Their names label the sides."""
    order = right.sort_values(ascending=False, kind="stable").index
    name_rows(ax, list(order))
    shade_rows(ax, range(0, len(order), 2))
    for shares, side, colour in ((left, -1, ORANGE), (right, 1, BLUE)):
        lengths = side * shares.reindex(order).fillna(0)
        bars(ax, range(len(order)), lengths, colour)
        ax.text(
            (1 + side) / 2,
            1.008,
            plain(shares.name),
            ha="right" if side > 0 else "left",
            va="bottom",
            transform=ax.transAxes,
        )
    reach = 1.05 * max(left.abs().max(), right.abs().max())
    ax.set_xlim(-reach, reach)
    ax.axvline(0, color=INK, linewidth=0.6, zorder=3)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * abs(share):g}%"))
    ax.grid(axis="x", color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)


def weight_agreement(ax: Axes, explicit: pd.Series, implicit: pd.Series) -> Line2D:
    """Each cluster's implicit weight against its explicit one, in percent, with the diagonal."""
    limits = full_limits([0, *(100 * implicit)])
    bubbles(ax, 100 * explicit, 100 * implicit, explicit, limits=limits, from_zero=True)
    ax.axhline(0, color=GREY, linewidth=0.6)
    across = ax.get_xlim()
    return ax.plot(across, across, "--", color=INK, linewidth=0.9, label="The two weights agree")[0]
