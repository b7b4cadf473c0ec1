"""Follow prices and volumes around the tax steps."""

from pathlib import Path

from gasoline.estimation._analyses.event_study import event_study
from gasoline.estimation._analyses.horizons import horizons
from gasoline.estimation.findings import read_truth
from gasoline.estimation.models import Models
from gasoline.files import read_csv, write_csv


def run(
    panel: Path,
    table: Path,
    truth: Path | list[Path] | None = None,
    by_year: Path | None = None,
    by_threshold: Path | None = None,
    by_event: Path | None = None,
    **seeded: int,
) -> None:
    """Write `table` and the horizons. `seeded` may hold the trend test's `draws` and `seed`."""
    models, elasticities = Models(read_csv(panel)), read_truth(truth)
    write_csv(event_study(models, elasticities, **seeded), table)
    if by_year and by_threshold and by_event:
        paths = by_year, by_threshold, by_event
        for rows, path in zip(horizons(models, elasticities), paths, strict=True):
            write_csv(rows, path)
