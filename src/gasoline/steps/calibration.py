"""Try the headline's designs on panels like the vintage's, with a known elasticity."""

from pathlib import Path

from gasoline.estimation._analyses.experiments import calibration
from gasoline.estimation.models import Models
from gasoline.files import read_csv, write_csv


def run(panel: Path, table: Path, **seeded: int) -> None:
    """`seeded` may hold `draws` and `seed`."""
    write_csv(calibration(Models(read_csv(panel)), **seeded), table)
