"""Write Table 2, alone and beside the published one, from its own estimates."""

from collections.abc import Sequence
from pathlib import Path

from gasoline.tables._paper_tables import Estimated
from gasoline.tables.catalog import TABLE2
from gasoline.tables.render import write_table


def run(published: Path, tables: list[Path], edited: Sequence[str] = (), **results: Path) -> None:
    """`tables` lie in one folder. `results` are the files of `Estimated`."""
    saved = Estimated(**results)
    for exhibit in (saved.table(TABLE2, edited), saved.comparison(published, edited)):
        write_table(exhibit, tables[0].parent)
