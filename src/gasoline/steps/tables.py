"""Write a vintage's tables from its saved estimates."""

from collections.abc import Sequence
from pathlib import Path

from gasoline.tables._paper_tables import Estimated
from gasoline.tables.catalog import VINTAGE_TABLES
from gasoline.tables.render import write_exhibits


def run(
    description: Path,
    estimates: Path,
    statistics: Path,
    unsupported: Path,
    index: Path,
    document: Path,
    models: Path,
    tables: list[Path],
    edited: Sequence[str] = (),
) -> None:
    """List every table, or the reason for its absence. `tables` lie beside `document`."""
    saved = Estimated(description, estimates, statistics, unsupported)
    exhibits = [saved.table(plan, edited) for plan in VINTAGE_TABLES]
    write_exhibits(exhibits, index, document, models, tables)
