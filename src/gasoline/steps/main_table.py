"""Write Table 2, alone and beside the published one, from its own estimates."""

import json
from collections.abc import Sequence
from pathlib import Path

from gasoline.files import read_csv
from gasoline.tables._paper_tables import Estimated
from gasoline.tables.catalog import TABLE2
from gasoline.tables.numbers import vintage_numbers
from gasoline.tables.render import write_table
from gasoline.tables.scorecard import bootstrap_tolerance, read_published, score


def run(
    published: Path,
    description: Path,
    estimates: Path,
    statistics: Path,
    unsupported: Path,
    tables: list[Path],
    edited: Sequence[str] = (),
) -> None:
    """`tables` lie in one folder. `edited` are the hand-edited files behind the inputs."""
    vintage = json.loads(description.read_text(encoding="utf-8"))
    results = read_csv(estimates), read_csv(statistics)
    saved = Estimated(*results, read_csv(unsupported), vintage, edited)
    theirs, ours = read_published(published), vintage_numbers(*results)
    scores = score(theirs, ours, vintage["paper_data"], bootstrap_tolerance)
    for exhibit in (*saved.tables([TABLE2]), saved.comparison(scores)):
        write_table(exhibit, tables[0].parent)
