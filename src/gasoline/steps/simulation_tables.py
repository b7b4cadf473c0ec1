"""Write Tables 1 and 6 from the saved simulation."""

from collections.abc import Sequence
from pathlib import Path

from gasoline.files import read_csv
from gasoline.tables.catalog import SIMULATION_TABLES
from gasoline.tables.notes import data_mark, edit_note
from gasoline.tables.numbers import simulation_numbers
from gasoline.tables.render import fill, write_exhibits


def run(
    summary: Path,
    correlations: Path,
    index: Path,
    document: Path,
    models: Path,
    tables: list[Path],
    edited: Sequence[str] = (),
) -> None:
    """Write both tables. `tables` lie beside `document`."""
    cells = read_csv(summary)
    numbers = simulation_numbers(cells, read_csv(correlations))
    replications = {"table6": [f"Each cell has {cells['replications'].max()} replications."]}
    exhibits = [
        fill(
            layout,
            numbers,
            [edit_note(edited), layout.note.strip(), *replications.get(layout.exhibit, [])],
            "The simulation has none of this table's cells.",
            data_mark({}, edit_note(edited)),
        )
        for layout in SIMULATION_TABLES
    ]
    write_exhibits(exhibits, index, document, models)
