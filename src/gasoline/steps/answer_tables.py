"""Write the tables of a vintage's answer."""

import json
from collections.abc import Sequence
from pathlib import Path

from gasoline.files import read_csv
from gasoline.tables.answer_tables import answer_tables
from gasoline.tables.render import write_exhibits


def run(
    description: Path,
    index: Path,
    document: Path,
    models: Path,
    tables: list[Path],
    edited: Sequence[str] = (),
    **results: Path,
) -> None:
    """`results` are the files that the tables name. `tables` lie beside `document`."""
    vintage = json.loads(description.read_text(encoding="utf-8"))
    saved = {name: read_csv(path) for name, path in results.items()}
    write_exhibits(answer_tables(saved, vintage, edited), index, document, models)
