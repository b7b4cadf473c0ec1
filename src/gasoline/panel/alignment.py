"""Put a tidy table on the panel's calendar."""

import pandas as pd

from gasoline.errors import InputError
from gasoline.panel.audit import Audit
from gasoline.panel.schema import KEYS, is_annual
from gasoline.periods import MONTHS_IN, days_in
from gasoline.states import STATES
from gasoline.user_files.fit_command import general_advice

PLACE = ["source_file", "source_cell"]
PATTERNS = {"year": r"\d{4}", "quarter": r"\d{4}-Q[1-4]", "month": r"\d{4}-(?:0[1-9]|1[0-2])"}
# No finer series of the states exists, so these are spread over months without a warning.
_PUBLISHED_BY = {"population": "year", "income": "quarter"}


def keyed(table: pd.DataFrame, role: str) -> pd.DataFrame:
    """`table` indexed by state and period. A national series holds for every state."""
    if "state" not in table:
        table = pd.DataFrame({"state": list(STATES)}).merge(table, how="cross")
    indexed = table.set_index(KEYS)
    if not indexed.index.is_unique:
        repeats = table[table.duplicated(KEYS, keep=False)].sort_values(KEYS, kind="stable")
        first, second = repeats.iloc[0], repeats.iloc[1]
        raise InputError(
            f"The source {role} gives {first['state']} in {first['period']} twice: "
            f"{place_of(first)} and {place_of(second)}."
        )
    return indexed.sort_index()


def place_of(row: pd.Series) -> str:
    return f"{row['source_file']}, {row['source_cell']}"


def span_of(table: pd.DataFrame, role: str) -> str:
    """`year`, `quarter` or `month`: what each period of a keyed table covers."""
    periods = table.index.unique("period").astype("str")
    for span, pattern in PATTERNS.items():
        if periods.str.fullmatch(pattern).all():
            return span
    raise InputError(
        f"The periods of the source {role} ({table['source_file'].iloc[0]}) must all be months, "
        f"all quarters or all years. They run from {periods.min()} to {periods.max()}."
    )


def observations(
    table: pd.DataFrame, role: str, column: str, grid: pd.MultiIndex, audit: Audit
) -> pd.DataFrame:
    """The positive values of a volume or price, at the grid's frequency, in or out of its window.

    A year's value never stands in for its months here: the estimates come from how they differ.
    """
    cells = _cells(table, role, column)
    span = span_of(cells, role)
    if span != "month" and not is_annual(grid):
        raise InputError(
            f"The source {role} ({cells['source_file'].iloc[0]}) has a value a {span}, but the "
            "vintage is monthly. Give it monthly data, or set `frequency: annual`."
            + (f" {general_advice()}" if span == "quarter" else "")
        )
    unusable = cells[cells["value"] <= 0]
    places = unusable["source_file"] + ", " + unusable["source_cell"]
    audit.cells(unusable["value"], column, "dropped", f"{role} is not positive in " + places)
    cells = cells[cells["value"] > 0]
    if span != "year" and is_annual(grid):
        cells = _annual_means(cells, span, role, column, audit)
    audit.replacements(cells, column)
    return cells


def control(table: pd.DataFrame, role: str, grid: pd.MultiIndex, audit: Audit) -> pd.Series:
    """A control on the grid. Each month takes its quarter's or year's value, unsmoothed."""
    periods = grid.get_level_values("period")
    # Weather goes back to 1895, and only the window's years are needed.
    in_window = table["period"].str[:4].between(periods.min()[:4], periods.max()[:4])
    cells = _cells(table[in_window] if in_window.any() else table, role, role)
    span = span_of(cells, role)
    if is_annual(grid) and span != "year":
        cells = _annual_means(cells, span, role, role, audit)
    elif not is_annual(grid) and span != "month":
        audit.states([None], role, "assigned", f"Each month has the {role} of its {span}.")
        if MONTHS_IN[span] > MONTHS_IN[_PUBLISHED_BY.get(role, "month")]:
            audit.warning(
                role,
                f"The source {role} ({cells['source_file'].iloc[0]}) has one value a {span}, but "
                f"the vintage is monthly. Each month takes the value of its {span}.",
            )
        quarters = "-Q" + ((periods.str[5:].astype(int) + 2) // 3).astype("str")
        periods = periods.str[:4] + (quarters if span == "quarter" else "")
    wanted = pd.MultiIndex.from_arrays([grid.get_level_values("state"), periods])
    cells = cells.reindex(wanted).set_axis(grid)
    audit.replacements(cells, role)
    return cells["value"]


def _cells(table: pd.DataFrame, role: str, column: str) -> pd.DataFrame:
    if column not in table:
        raise InputError(
            f"The source {role} needs a reader that gives `{column}`, and "
            f"{table['source_file'].iloc[0]} was read as {', '.join(table.columns)}."
        )
    # Empty rows stay only if all are, so that the table still shows its frequency.
    filled = table.dropna(subset=column) if table[column].notna().any() else table
    return keyed(filled, role).rename(columns={column: "value"})


def _annual_means(
    cells: pd.DataFrame, span: str, role: str, column: str, audit: Audit
) -> pd.DataFrame:
    reason = f"Each year's {role} is the mean of its {span}s, and is missing unless all are there."
    audit.states([None], column, "averaged", reason)
    rows = cells.reset_index()
    rows["weight"] = days_in(rows["period"]) if column == "volume" else 1
    rows["value"] *= rows["weight"]
    years = rows.assign(period=rows["period"].str[:4]).groupby(KEYS)
    means = years.first().drop(columns="weight")
    means["value"] = years["value"].sum() / years["weight"].sum()
    means["source_cell"] += " to " + years["source_cell"].last()
    return means[years.size() == 12 // MONTHS_IN[span]]
