"""The ranking and the map of 0.1.0, whose rules give no state_intervals.csv."""

import pandas as pd
from matplotlib.figure import Figure

from gasoline.figures.exhibit import Drawn
from gasoline.figures.saved import Saved
from gasoline.figures.state_charts import state_map, state_ranking
from pciv.plots.style import NORMAL_95


def ranking(
    figure: Figure, saved: Saved, model: str, state_intervals: pd.DataFrame | None = None
) -> Drawn:
    return state_ranking(figure, _with_intervals(saved, model, state_intervals))


def tile_map(
    figure: Figure, saved: Saved, model: str, state_intervals: pd.DataFrame | None = None
) -> Drawn:
    return state_map(figure, _with_intervals(saved, model, state_intervals))


def _with_intervals(saved: Saved, model: str, given: pd.DataFrame | None) -> Saved:
    """With the `given` intervals, or else with those of `model`'s slopes."""
    if given is None:
        rows = saved.slopes(model).reset_index()
        middle, reach = rows["estimate"], NORMAL_95 * rows["std_error"]
        given = rows.assign(lower=middle - reach, upper=middle + reach, strong=~rows["weak"])
    return saved._replace(state_intervals=given)
