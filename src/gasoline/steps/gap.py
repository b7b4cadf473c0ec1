"""Split the difference between FEIV and PCIV."""

from pathlib import Path

from gasoline.estimation._analyses.gap import gap
from gasoline.estimation.findings import read_truth
from gasoline.estimation.models import Models
from gasoline.files import read_csv, write_csv


def run(panel: Path, table: Path, truth: Path | list[Path] | None = None) -> None:
    write_csv(gap(Models(read_csv(panel)), read_truth(truth)), table)
