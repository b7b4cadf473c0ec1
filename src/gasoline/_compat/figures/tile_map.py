"""The map of 0.1.0, whose rules give no state_intervals.csv."""

import pandas as pd
from matplotlib.figure import Figure

from gasoline._compat.figures.state_charts import _with_intervals
from gasoline.figures.exhibit import Drawn
from gasoline.figures.saved import Saved
from gasoline.figures.tile_map import state_map


def tile_map(
    figure: Figure, saved: Saved, model: str, state_intervals: pd.DataFrame | None = None
) -> Drawn:
    """The slopes of `state_intervals`, or else those of `model`."""
    return state_map(figure, _with_intervals(saved, model, state_intervals))
