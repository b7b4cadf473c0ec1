"""Refit Table 2's cells with one change at a time."""

from pathlib import Path

from gasoline.estimation._analyses.sensitivity import differences
from gasoline.files import read_csv, write_csv


def run(panel: Path, table: Path) -> None:
    write_csv(differences(read_csv(panel)), table)
