"""Write a vintage's tables from its saved estimates."""

import json
from collections.abc import Sequence
from pathlib import Path

from gasoline.files import read_csv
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
    vintage = json.loads(description.read_text(encoding="utf-8"))
    saved = Estimated(
        read_csv(estimates), read_csv(statistics), read_csv(unsupported), vintage, edited
    )
    write_exhibits(saved.tables(VINTAGE_TABLES), index, document, models, tables)
