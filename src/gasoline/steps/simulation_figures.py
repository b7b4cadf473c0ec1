"""Draw Figures 1 to 9 from the saved Monte Carlo study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gasoline.figures.page import publish
from gasoline.figures.simulation_catalog import SIMULATION_FIGURES
from gasoline.figures.simulation_charts import Study, curves, densities
from gasoline.files import read_csv
from gasoline.tables.notes import edit_note

CHARTS = {chart.__name__: chart for chart in (curves, densities)}


def run(
    summary: Path, draws: list[Path], index: Path, figures: list[Path], edited: Sequence[str] = ()
) -> None:
    """`figures` are written beside `index`, by their ids."""
    study = Study(read_csv(summary), pd.concat(map(read_csv, draws)))
    replications = study.summary["replications"].max()
    data_line = f"Simulated data: {replications:,} replications of each panel size"
    exhibits = [replace(exhibit, edits=edit_note(edited)) for exhibit in SIMULATION_FIGURES]
    publish(exhibits, CHARTS, study, index, data_line)
