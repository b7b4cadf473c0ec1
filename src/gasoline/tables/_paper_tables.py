"""The tables of the paper and the slides, filled with a vintage's saved estimates."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gasoline.files import read_csv
from gasoline.tables import notes
from gasoline.tables.catalog import COMPARISON, SIMULATION_TABLE_IDS, TABLE2
from gasoline.tables.comparison import beside_published, compared_values
from gasoline.tables.layout import TablePlan
from gasoline.tables.numbers import vintage_numbers
from gasoline.tables.render import Exhibit, exhibit_of, fill
from gasoline.tables.scorecard import bootstrap_tolerance, read_published, score


class Estimated:
    """A vintage's description and its three files of estimates."""

    def __init__(self, description: Path, estimates: Path, statistics: Path, unsupported: Path):
        self.vintage = json.loads(description.read_text(encoding="utf-8"))
        self.estimates, self.statistics = read_csv(estimates), read_csv(statistics)
        self.unsupported = read_csv(unsupported)
        self.numbers = vintage_numbers(self.estimates, self.statistics)

    def scores(self, published: Path) -> pd.DataFrame:
        """Every published number of the application, with ours."""
        theirs = read_published(published)
        theirs = theirs[~theirs["exhibit"].isin(SIMULATION_TABLE_IDS)]
        return score(theirs, self.numbers, self.vintage["paper_data"], bootstrap_tolerance)

    def table(self, plan: TablePlan, edited: Sequence[str]) -> Exhibit:
        """The plan's table, or the reason for its absence. `edited` are the hand-edited files."""
        fits = notes.fits_of(plan, self.estimates)
        edits, reason = notes.edit_note(edited, fits), notes.reason_for_gaps(plan, self.unsupported)
        sentences = [
            notes.data_note(self.vintage, fits),
            edits,
            *notes.model_notes(plan, self.estimates, self.statistics, self.vintage),
            f"Blank cells: {reason}" if reason else "",
        ]
        mark = notes.data_mark(self.vintage, edits)
        return fill(notes.as_fitted(plan, fits), self.numbers, sentences, reason, mark)

    def comparison(self, published: Path, edited: Sequence[str]) -> Exhibit:
        """Table 2 beside the published one."""
        scorecard, fits = self.scores(published), notes.fits_of(TABLE2, self.estimates)
        edits = notes.edit_note(edited, fits)
        table = beside_published(TABLE2.exhibit, scorecard)
        if table:
            gaps = notes.reason_for_gaps(TABLE2, self.unsupported)
            sentences = [
                notes.data_note(self.vintage, fits),
                edits,
                *table.notes,
                notes.errors_note(TABLE2, self.estimates, "Our standard errors are"),
                f"Blank cells: {gaps}" if gaps else "",
            ]
            table = replace(table, notes=sentences)
        title = "Our estimates beside the published Table 2"
        values = compared_values(TABLE2.exhibit, scorecard)
        reason = "config/published.csv has no number of Table 2."
        mark = notes.data_mark(self.vintage, edits)
        return exhibit_of(COMPARISON, title, table, values, reason, mark)
