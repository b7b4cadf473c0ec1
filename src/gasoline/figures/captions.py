"""What a figure says about its data. The span, states, weights and controls are the fits' own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from gasoline.figures.exhibit import Exhibit
from gasoline.tables.notes import edit_note
from gasoline.tables.samples import controls_note, span_of, states_note, weights_note


def data_line(vintage: Mapping[str, Any]) -> str:
    """Whose data these are, from vintage.json."""
    if vintage["synthetic"]:
        whose = "SYNTHETIC DATA, not real demand"
    else:
        whose = "The paper's data" if vintage["paper_data"] else "Not the paper's data"
    return f"{whose}: vintage {vintage['name']}"


def as_fitted(
    exhibit: Exhibit, fits: pd.DataFrame, vintage: Mapping[str, Any], edited: Sequence[str] = ()
) -> Exhibit:
    """The exhibit with what `fits`, the saved rows behind it, used."""
    fits = fits.dropna(subset="estimate")
    notes = [exhibit.note.strip(), states_note(fits), controls_note(fits, vintage)]
    note = " ".join(filter(None, [*notes, weights_note(fits)]))
    return replace(exhibit, note=note, span=span_of(fits), edits=edit_note(edited, fits))


def fits_behind(exhibit: Exhibit, estimates: pd.DataFrame) -> pd.DataFrame:
    """The rows of estimates.csv that the exhibit's `fits` name."""
    named = [
        (estimates["exhibit"] == table)
        & (estimates["spec"] == spec)
        & (estimates["vcov"] != "bootstrap")
        & ((estimates["method"] == method) if method else True)
        for table, spec, method in exhibit.fits
    ]
    return estimates[pd.concat(named, axis=1).any(axis=1)] if named else estimates[:0]
