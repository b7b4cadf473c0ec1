"""Names that `gasoline.workflow.edits` had in 0.2.0."""

from collections.abc import Iterable
from pathlib import Path

from gasoline.workflow.edits import edits_of
from gasoline.workflow.records import Records, name_of


def edited_files(paths: Iterable[str | Path]) -> list[Path]:
    """The hand-edited files among `paths` and the outputs of all the jobs that lead to them."""
    records = Records()
    return [Path(name) for name in edits_of(records.behind(map(name_of, paths)), records)]
