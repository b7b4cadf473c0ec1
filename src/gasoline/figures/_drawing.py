"""Draw a vintage's figures, each with the span, states, weights and controls of its own fits."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.figures import answer_charts, estimate_charts, state_charts
from gasoline.figures.catalog import CATALOG, TRENDS
from gasoline.figures.exhibit import Drawn, Exhibit
from gasoline.figures.page import publish
from gasoline.figures.saved import Saved
from gasoline.files import read_csv
from gasoline.tables.notes import controls_note, edit_note, span_of, states_note, weights_note

_DEFINED = vars(answer_charts) | vars(estimate_charts) | vars(state_charts)
CHARTS = {exhibit.chart: _DEFINED[exhibit.chart] for exhibit in CATALOG.values()}


def draw(
    exhibits: Sequence[Exhibit],
    description: Path,
    index: Path,
    results: Mapping[str, Path],
    edited: Sequence[str] = (),
    charts: Mapping[str, Callable[..., Drawn]] = CHARTS,
) -> None:
    """Write the figures into the folder `figures` beside `index`. `results` are `Saved`'s files."""
    vintage = json.loads(description.read_text(encoding="utf-8"))
    saved = Saved(**{name: read_csv(path) for name, path in results.items()})
    fitted = []
    for exhibit in exhibits:
        if exhibit.chart in ("state_ranking", "state_map"):
            # The check of trends goes first, so that no page folds it away.
            found = saved.slope_check.get("sentence", pd.Series()).dropna()
            exhibit = replace(exhibit, note=f"{' '.join(found) or TRENDS} {exhibit.note}")
        fitted.append(as_fitted(exhibit, _fits_of(exhibit, saved), vintage, edited))
    folder = index.with_name("figures")
    publish(fitted, charts, saved, index, data_line(vintage), vintage["synthetic"], folder)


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


def _fits_of(exhibit: Exhibit, saved: Saved) -> pd.DataFrame:
    """Our own analyses have their fits in their own files. Some charts give the states by part."""
    match exhibit.chart:
        case "headline" | "placebo":
            return saved.headline
        case "state_ranking" | "state_map":
            return saved.headline.head(1)
        case "sensitivity":
            return saved.sensitivity[saved.sensitivity["choice"] == "baseline"]
        case "horizons" | "horizon_checks":
            return saved.horizons.drop(columns="states", errors="ignore")
        case "event_study" | "pass_through":
            return getattr(saved, exhibit.chart).drop(columns="states", errors="ignore")
    return fits_behind(exhibit, saved.estimates)
