"""The step of the rule `answer_figures` in 0.2.0."""

from pathlib import Path

from gasoline._compat.figures.answer_catalog import ANSWER_FIGURES
from gasoline.figures._drawing import CHARTS, draw


def run(description: Path, index: Path, figures: list[Path], **tables: Path) -> None:
    """Draw the headline, the event study and the placebo."""
    draw(ANSWER_FIGURES, description, index, tables, charts=CHARTS)
