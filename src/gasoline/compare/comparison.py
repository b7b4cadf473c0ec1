"""Compare two built vintages, and save the result."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gasoline._vintages.definition import Vintage
from gasoline.auditing.rebuild import Rebuilder, differ
from gasoline.compare import cells
from gasoline.compare.attribution import Attribution, at_one_frequency, attribute
from gasoline.compare.estimates import KEY, Estimator
from gasoline.compare.parts import differences
from gasoline.errors import InputError
from gasoline.files import write_csv, write_text

# A vintage's name cannot start with an underscore, nor hold a slash.
FOLDER = Path("results/_compare")
PAGE = "comparison.md"


@dataclass(frozen=True)
class Comparison:
    """`cells` and `source_cells` hold the equal cells too."""

    a: Vintage
    b: Vintage
    estimates: pd.DataFrame
    states: pd.DataFrame
    attribution: Attribution
    cells: pd.DataFrame
    source_cells: pd.DataFrame

    @property
    def folder(self) -> Path:
        """Where the comparison is saved."""
        return FOLDER / self.a.name / self.b.name

    def tables(self) -> dict[str, pd.DataFrame]:
        """The content of each CSV file."""
        return {
            "estimates": self.estimates.reset_index(),
            "attribution": self.attribution.effects_table(self.estimates["move"]),
            "mixes": self.attribution.mixes_table(),
            "states": self.states,
            "cells": self.cells.query("status != 'same'"),
            "cells_by_state": cells.count_cells(self.cells, ["column", "state"]),
            "source_cells": self.source_cells.query("status != 'same'"),
            "source_cells_by_state": cells.count_cells(
                self.source_cells, ["role", "column", "state"]
            ),
        }


def compare(a: Vintage, b: Vintage, rebuilder: Rebuilder) -> Comparison:
    """From the saved tidy tables, which must give the saved panels."""
    estimator = Estimator()
    for vintage in (a, b):
        rebuilder.check(vintage)
    of_a, of_b = (estimator.estimate(rebuilder.panel(vintage)) for vintage in (a, b))
    ends = of_a.models["estimate"], of_b.models["estimate"]
    estimates = of_a.models.add_suffix("_a").join(of_b.models.add_suffix("_b"))
    states = of_a.states.merge(of_b.states, "outer", [*KEY, "state"], suffixes=("_a", "_b"))
    first, last = at_one_frequency(a, b)
    return Comparison(
        a,
        b,
        estimates.assign(move=(ends[1] - ends[0]).where(differ(*ends), 0 * ends[0])),
        states.assign(move=states["contribution_b"] - states["contribution_a"]),
        attribute(a, b, rebuilder, estimator),
        cells.panel_cells(_panel_as(first, a, rebuilder), _panel_as(last, b, rebuilder)),
        _source_cells(first, last, rebuilder),
    )


def save(comparison: Comparison, markdown: str) -> None:
    """The page goes first and comes back last, so it never stands beside another run's tables."""
    page = comparison.folder / PAGE
    synthetic = comparison.a.synthetic or comparison.b.synthetic
    try:
        page.unlink(missing_ok=True)
        for name, table in comparison.tables().items():
            write_csv(table.assign(synthetic=synthetic), comparison.folder / f"{name}.csv")
        write_text(markdown, page)
    except OSError as error:
        raise InputError(f"The comparison cannot be written to {page.parent}: {error}") from None


def common_years(a: Vintage, b: Vintage) -> range:
    """The years that both windows touch."""
    return range(int(max(a.start, b.start)[:4]), int(min(a.end, b.end)[:4]) + 1)


def _panel_as(wanted: Vintage, vintage: Vintage, rebuilder: Rebuilder) -> pd.DataFrame:
    """The panel of `wanted`, which is `vintage` itself or `vintage` by year."""
    try:
        return rebuilder.panel(wanted)
    except InputError:
        return cells.annual_means(rebuilder.panel(vintage))


def _source_cells(a: Vintage, b: Vintage, rebuilder: Rebuilder) -> pd.DataFrame:
    tables = [
        cells.source_cells(
            rebuilder.tidy(a.sources[role]), rebuilder.tidy(b.sources[role]), common_years(a, b)
        ).assign(role=role)
        for role in differences(a, b)
        if role in a.sources and role in b.sources
    ]
    table = pd.concat(tables or [pd.DataFrame()], ignore_index=True)
    return table.reindex(columns=["role", *cells.COLUMNS, *cells.PLACES])
