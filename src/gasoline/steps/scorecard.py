"""Set a vintage's numbers beside the published ones."""

from pathlib import Path

from gasoline.files import write_csv
from gasoline.tables._paper_tables import Estimated
from gasoline.tables.scorecard import with_reasons


def run(
    published: Path,
    description: Path,
    estimates: Path,
    statistics: Path,
    unsupported: Path,
    scorecard: Path,
) -> None:
    """Score every published number of the application."""
    saved = Estimated(description, estimates, statistics, unsupported)
    scores = with_reasons(saved.scores(published), saved.unsupported)
    write_csv(scores.assign(synthetic=saved.vintage["synthetic"]), scorecard)
