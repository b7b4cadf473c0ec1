"""A map with one square for each state, which needs no boundary file and hides no small state."""

import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from gasoline.figures.exhibit import Drawn
from gasoline.figures.saved import Saved, on_few_rows, tested_slopes, without_estimate
from pciv.plots.style import GREY, INK, readable_limits, short_number

_LAYOUT = """
    AK .  .  .  .  .  .  .  .  .  ME
    .  .  .  .  .  WI .  .  .  VT NH
    WA ID MT ND MN IL MI .  NY MA .
    OR NV WY SD IA IN OH PA NJ CT RI
    CA UT CO NE MO KY WV VA MD DE .
    .  AZ NM KS AR TN NC SC DC .  .
    .  .  .  OK LA MS AL GA .  .  .
    HI .  .  TX .  .  .  .  FL .  .
"""
TILES = {
    state: (column, row)
    for row, line in enumerate(_LAYOUT.strip().splitlines())
    for column, state in enumerate(line.split())
    if state != "."
}


def state_map(figure: Figure, saved: Saved) -> Drawn:
    """Each state's slope, printed on its tile. Lightness alone carries the scale."""
    slopes = tested_slopes(saved.state_intervals)
    estimates = slopes["estimate"].dropna()
    inside = estimates[estimates.between(*readable_limits(estimates))]
    shades = ScalarMappable(Normalize(inside.min(), inside.max()), colormaps["YlGnBu_r"])
    below, above = estimates.min() < inside.min(), estimates.max() > inside.max()
    ends = {(True, True): "both", (True, False): "min", (False, True): "max"}
    ax = figure.subplots()
    extend = ends.get((below, above), "neither")
    bar = figure.colorbar(shades, ax=ax, shrink=0.6, aspect=25, pad=0.02, extend=extend)
    bar.set_label("Slope on log price")
    ax.set(xlim=(-0.5, 10.5), ylim=(7.5, -0.5), aspect="equal")
    ax.set_axis_off()

    for state, (column, row) in TILES.items():
        tile = Rectangle((column - 0.47, row - 0.47), 0.94, 0.94, linewidth=0.4, edgecolor=GREY)
        if state in estimates:
            value = estimates[state]
            tile.set(facecolor=shades.to_rgba(value))
            ink = "white" if value < 0.62 * inside.min() + 0.38 * inside.max() else INK
            digits = f"{value:z.2f}".replace("-", "−") if abs(value) < 10 else short_number(value)
            own = slopes.loc[state]
            name = state + ("*" if own["weak"] else "") + ("†" if own.get("few_rows") else "")
        else:
            tile.set(facecolor="white", linestyle=":")
            ink, digits, name = GREY, "none", state
        ax.add_patch(tile)
        ax.text(column, row - 0.06, name, ha="center", color=ink, weight="bold")
        ax.text(column, row + 0.28, digits, ha="center", color=ink, size=8.5)

    off = ", ".join(estimates.index.difference(inside.index))
    places = pd.DataFrame.from_dict(TILES, orient="index", columns=["tile_column", "tile_row"])
    numbers = slopes[["estimate", "std_error", "first_stage_f", "weak"]].join(places)
    remark = f"Beyond the ends of the colour scale: {off}." if off else ""
    remarks = [on_few_rows(slopes), remark, without_estimate(slopes)]
    return Drawn(numbers.reset_index(), remarks)
