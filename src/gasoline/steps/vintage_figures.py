"""Draw a vintage's figures from its saved results."""

from collections.abc import Sequence
from pathlib import Path

from gasoline.figures._drawing import draw
from gasoline.figures.catalog import CATALOG


def run(
    description: Path, index: Path, figures: list[Path], edited: Sequence[str] = (), **results: Path
) -> None:
    """The names of `figures` say which to draw. `edited` are the hand edits behind `results`."""
    names = dict.fromkeys(path.stem for path in figures)
    draw([CATALOG[name] for name in names], description, index, results, edited)
