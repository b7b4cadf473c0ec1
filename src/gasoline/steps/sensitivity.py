"""Estimate the elasticity under other defensible choices."""

from pathlib import Path

from gasoline.estimation._analyses.sensitivity import sensitivity
from gasoline.files import read_csv, write_csv


def run(panel: Path, grid: Path, pass_through: Path | None = None) -> None:
    measured = read_csv(pass_through) if pass_through else None
    write_csv(sensitivity(read_csv(panel), measured), grid)
