"""Refit the headline's designs with tax histories shuffled across states."""

from pathlib import Path

from gasoline.estimation._analyses.experiments import placebo
from gasoline.estimation.findings import read_truth
from gasoline.estimation.models import Models
from gasoline.files import read_csv, write_csv


def run(panel: Path, table: Path, truth: Path | list[Path] | None = None, **seeded: int) -> None:
    """`seeded` may hold `draws` and `seed`."""
    write_csv(placebo(Models(read_csv(panel)), read_truth(truth), **seeded), table)
