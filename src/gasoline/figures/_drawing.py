"""Draw figures of the catalog from a vintage's saved results."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gasoline.figures import _assumption_charts, answer_charts, estimate_charts, state_charts
from gasoline.figures.captions import as_fitted, data_line, fits_behind
from gasoline.figures.catalog import TRENDS
from gasoline.figures.exhibit import Drawn, Exhibit
from gasoline.figures.page import publish
from gasoline.figures.saved import Saved
from gasoline.figures.tile_map import state_map
from gasoline.files import read_csv

CHARTS: dict[str, Callable[..., Drawn]] = {
    chart.__name__: chart
    for chart in (
        estimate_charts.comparison,
        estimate_charts.sensitivity,
        state_charts.strength,
        state_charts.strength_by_term,
        state_charts.shares,
        state_charts.transit,
        state_charts.variation,
        state_charts.implicit_weights,
        state_charts.state_ranking,
        state_map,
        answer_charts.headline,
        answer_charts.event_study,
        answer_charts.placebo,
        _assumption_charts.horizons,
        _assumption_charts.horizon_checks,
        _assumption_charts.pass_through,
    )
}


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
        if exhibit.fitted_in == "state_intervals":
            # The check of trends goes first, so that no page folds it away.
            found = saved.slope_check.get("sentence", pd.Series()).dropna()
            exhibit = replace(exhibit, note=f"{' '.join(found) or TRENDS} {exhibit.note}")
        fitted.append(as_fitted(exhibit, _fits_of(exhibit, saved), vintage, edited))
    folder = index.with_name("figures")
    publish(fitted, charts, saved, index, data_line(vintage), vintage["synthetic"], folder)


def _fits_of(exhibit: Exhibit, saved: Saved) -> pd.DataFrame:
    match exhibit.fitted_in:
        case "":
            return fits_behind(exhibit, saved.estimates)
        case "sensitivity":
            return saved.sensitivity[saved.sensitivity["choice"] == "baseline"]
        case "state_intervals":
            return saved.headline.head(1)
        case "headline":
            return saved.headline
    # The other charts give the states of each part themselves.
    return getattr(saved, exhibit.fitted_in).drop(columns="states", errors="ignore")
