"""The sections of the comparison's page that count differing cells."""

import textwrap
from itertools import chain, zip_longest

import pandas as pd

from gasoline.auditing.page import WIDTH, Page, figure
from gasoline.compare.attribution import at_one_frequency
from gasoline.compare.cells import STATUSES, count_cells
from gasoline.compare.comparison import Comparison, common_years
from gasoline.compare.parts import differences
from gasoline.words import counted, listed
from pciv.markup import Row

COUNTS = ["Same", "Changed", "Only A", "Only B", "States", "Mean size", "Largest B - A"]
WHOLE_COLUMNS = {"same": "The same in every cell", "only_a": "Only in A", "only_b": "Only in B"}


def add_cells(page: Page, comparison: Comparison) -> None:
    """The replaced sources' cells, the panels' cells, and the panels' by state."""
    page.heading("Which cells differ")
    if comparison.cells.empty:
        page.say("The windows have no period in common, so no cell of the panels is compared.")
        return
    _add_sources(page, comparison)
    cells = comparison.cells
    periods = f"{cells['period'].min()} to {cells['period'].max()}"
    scope = f"In the panels' common periods, {periods}"
    if comparison.a.frequency != comparison.b.frequency:
        scope += ", with months averaged by year"
    statuses = cells.groupby("column", sort=False)["status"].agg(set)
    whole = {status: statuses.index[statuses == {status}] for status in WHOLE_COLUMNS}
    cells = cells[~cells["column"].isin(list(chain(*whole.values())))]
    page.say(f"{scope}:")
    if len(cells):
        page.table(["Column", *COUNTS], _counts(cells, "column"))
    page.items(f"{WHOLE_COLUMNS[status]}: {listed(of)}." for status, of in whole.items() if len(of))
    if len(cells):
        _add_states(page, cells[cells["status"] != "same"])


def _add_sources(page: Page, comparison: Comparison) -> None:
    a, b = at_one_frequency(comparison.a, comparison.b)
    if len(cells := comparison.source_cells):
        years = common_years(a, b)
        page.say(f"In the replaced sources, {years[0]} to {years[-1]}, in the project's units:")
        several = cells.groupby("role")["column"].transform("nunique") > 1
        named = (cells["role"] + ": " + cells["column"]).where(several, cells["role"])
        page.table(["Source", *COUNTS], _counts(cells.assign(source=named), "source"))
    roles = (a.sources.keys() | b.sources.keys()) - set(cells["role"])
    if apart := [name for name in differences(a, b) if name in roles]:
        page.say(
            "A source is compared only through the panels if one vintage lacks it, or has it at",
            f"another frequency: {listed(apart)}.",
        )


def _add_states(page: Page, differing: pd.DataFrame) -> None:
    counts = pd.crosstab(differing["state"], differing["column"])[differing["column"].unique()]
    page.say(f"The table's differing cells, in {counted(len(counts), 'state')}:")
    # As many states side by side as the line holds, and columns that do not fit in a next table.
    for names in textwrap.wrap(" ".join(f"{name}_" for name in counts), WIDTH - len("State  ")):
        header = ["State", *(name[:-1] for name in names.split())]
        rows = [[state, *map(str, row)] for state, *row in counts[header[1:]].itertuples()]
        height = -(-len(rows) // max(1, WIDTH // len("  ".join([*header, ""]))))
        blocks = [rows[start : start + height] for start in range(0, len(rows), height)]
        lines = zip_longest(*blocks, fillvalue=[""] * len(header))
        page.table(header * len(blocks), [list(chain(*line)) for line in lines])


def _counts(cells: pd.DataFrame, by: str) -> list[Row]:
    rows: list[Row] = []
    for counts in count_cells(cells, [by]).to_dict("records"):
        own = cells[(cells[by] == counts[by]) & (cells["status"] != "same")]
        changed = own[own["status"] == "changed"]
        sizes = ["", ""]
        if len(changed):
            largest = changed.loc[changed["difference"].abs().idxmax()]
            digits = 0 if counts["mean_change"] >= 1000 else 3
            place = " ".join(largest[["state", "period"]].dropna())
            sizes = [
                figure(counts["mean_change"], digits),
                f"{figure(largest['difference'], digits, '+')} {place}",
            ]
        numbers = [*(counts[status] for status in STATUSES), own["state"].nunique()]
        rows.append([counts[by], *(f"{n:,}" for n in numbers), *sizes])
    return rows
