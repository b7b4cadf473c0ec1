"""The step of the rule `figures` in 0.1.0 and 0.2.0."""

from pathlib import Path

from gasoline._compat.figures.catalog import FIGURE_IDS, FIGURES
from gasoline._compat.figures.state_charts import ranking, tile_map
from gasoline.figures import _drawing
from gasoline.figures.catalog import CATALOG

CHARTS = _drawing.CHARTS | {"ranking": ranking, "tile_map": tile_map}


def run(
    description: Path,
    index: Path,
    figures: list[Path],
    state_intervals: Path | None = None,
    headline: Path | None = None,
    **tables: Path,
) -> None:
    """The rules of 0.1.0 give neither `state_intervals` nor `headline`."""
    exhibits = FIGURES
    if state_intervals and headline:
        exhibits = tuple(CATALOG[name] for name in FIGURE_IDS)
        tables |= {"state_intervals": state_intervals, "headline": headline}
    _drawing.draw(exhibits, description, index, tables, charts=CHARTS)
