"""Estimate the elasticity by the headline's designs, and each state's own."""

from pathlib import Path

from gasoline.estimation._analyses import headline
from gasoline.estimation._analyses.headline import check_slopes
from gasoline.estimation.findings import read_truth
from gasoline.estimation.models import Models
from gasoline.files import read_csv, write_csv


def run(
    panel: Path,
    table: Path,
    states: Path,
    truth: Path | list[Path] | None = None,
    slope_check: Path | None = None,
) -> None:
    models, elasticities = Models(read_csv(panel)), read_truth(truth)
    write_csv(headline.headline(models, elasticities), table)
    write_csv(slopes := headline.state_intervals(models, elasticities), states)
    if slope_check:
        write_csv(check_slopes(slopes), slope_check)
