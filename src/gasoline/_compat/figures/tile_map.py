"""The module of 0.1.0, now part of `state_charts`."""

from gasoline._compat.figures.state_charts import tile_map as tile_map
from gasoline.figures.state_charts import TILES as TILES
