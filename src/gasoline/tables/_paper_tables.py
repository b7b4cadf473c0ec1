"""The tables of the paper and the slides, filled with a vintage's saved estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from gasoline.tables import notes
from gasoline.tables.catalog import COMPARISON, TABLE2
from gasoline.tables.comparison import beside_published, compared_values
from gasoline.tables.layout import TablePlan
from gasoline.tables.numbers import vintage_numbers
from gasoline.tables.render import Exhibit, exhibit_of, fill


class Estimated(NamedTuple):
    """The three files of estimates, their vintage, and the hand-edited files behind them."""

    estimates: pd.DataFrame
    statistics: pd.DataFrame
    unsupported: pd.DataFrame
    vintage: Mapping[str, Any]
    edited: Sequence[str]

    def tables(self, plans: Sequence[TablePlan]) -> list[Exhibit]:
        """Each plan's table, or the reason for its absence."""
        numbers, exhibits = vintage_numbers(self.estimates, self.statistics), []
        for plan in plans:
            reason = notes.reason_for_gaps(plan, self.unsupported)
            about_data, mark = self._about_data(plan)
            sentences = [
                *about_data,
                *notes.model_notes(plan, self.estimates, self.statistics, self.vintage),
                f"Blank cells: {reason}" if reason else "",
            ]
            fitted = notes.as_fitted(plan, notes.fits_of(plan, self.estimates))
            exhibits.append(fill(fitted, numbers, sentences, reason, mark))
        return exhibits

    def comparison(self, scorecard: pd.DataFrame) -> Exhibit:
        """Table 2 beside the published one."""
        table = beside_published(TABLE2.exhibit, scorecard)
        about_data, mark = self._about_data(TABLE2)
        if table:
            gaps = notes.reason_for_gaps(TABLE2, self.unsupported)
            sentences = [
                *about_data,
                *table.notes,
                notes.errors_note(TABLE2, self.estimates, "Our standard errors are"),
                f"Blank cells: {gaps}" if gaps else "",
            ]
            table = replace(table, notes=sentences)
        title = "Our estimates beside the published Table 2"
        values = compared_values(TABLE2.exhibit, scorecard)
        reason = "config/published.csv has no number of Table 2."
        return exhibit_of(COMPARISON, title, table, values, reason, mark)

    def _about_data(self, plan: TablePlan) -> tuple[list[str], str]:
        """The note's first sentences, and the title's mark."""
        fits = notes.fits_of(plan, self.estimates)
        edits = notes.edit_note(self.edited, fits)
        return [notes.data_note(self.vintage, fits), edits], notes.data_mark(self.vintage, edits)
