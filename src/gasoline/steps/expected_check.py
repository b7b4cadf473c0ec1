"""Hold a vintage's exhibits, and the simulation's, to the expected results."""

from collections.abc import Sequence
from pathlib import Path

from gasoline._expected.verdict import SIMULATION, verdict_on
from gasoline.files import write_json


def run(check: Path, edited: Sequence[str], **found_by_place: list[Path]) -> None:
    """The verdict finds the files and their edits itself. As arguments they make this job due."""
    write_json(verdict_on([check.parent.name, SIMULATION])._asdict(), check)
