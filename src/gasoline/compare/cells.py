"""Which cells differ between two panels, or between two tidy tables of one role."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gasoline.auditing.rebuild import differ
from gasoline.panel.schema import KEYS
from gasoline.periods import days_in
from gasoline.variables import LOGS, OWN_PREFIX

STATUSES = ["same", "changed", "only_a", "only_b"]
COLUMNS = ["column", *KEYS, "status", "a", "b", "difference"]
BY_DAYS = ["volume", "log_volume", "tax_instrument", "tax_federal", "log_tax", "log_tax_unnetted"]
PLACES = ["source_file_a", "source_cell_a", "source_file_b", "source_cell_b"]


def panel_cells(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """Every cell that either panel has in their common periods."""
    common = set(a["period"]) & set(b["period"])
    columns = [name for name in _numbers(a, b) if name not in _repeats(a, b)]
    return _paired(a[a["period"].isin(common)], b[b["period"].isin(common)], columns)[COLUMNS]


def source_cells(a: pd.DataFrame, b: pd.DataFrame, years: range) -> pd.DataFrame:
    """Every value of either tidy table in `years`, with its raw cells.

    A table by year and one by month have no cell in common, and give no rows.
    """
    a, b = (
        table[table["period"].str[:4].astype(int).isin(years)] if "period" in table else table
        for table in (a, b)
    )
    spans = [set(table["period"].str.len()) for table in (a, b) if "period" in table]
    columns = [] if spans and all(spans) and spans[0].isdisjoint(spans[-1]) else _numbers(a, b)
    return _paired(a, b, columns)


def annual_means(panel: pd.DataFrame) -> pd.DataFrame:
    """The means of the years that have all twelve months, by days where the workflow's are."""
    values = panel.select_dtypes(float)
    logs = [name for name in values if name.removeprefix(OWN_PREFIX).startswith("log_")]
    values[logs] = np.exp(values[logs])
    weights = pd.DataFrame(1, values.index, values.columns)
    for name in BY_DAYS:
        weights[name] = days_in(panel["period"])
    years = [panel["state"], panel["period"].str[:4]]
    means = (values * weights).groupby(years).sum(min_count=12) / weights.groupby(years).sum()
    means[logs] = np.log(means[logs])
    return means.reset_index()


def count_cells(cells: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The cells of each status, and the mean and largest size of a change."""
    flags = pd.DataFrame({status: cells["status"] == status for status in STATUSES})
    keys = [cells[name] for name in by]
    counts = flags.groupby(keys, sort=False, dropna=False).sum()
    sizes = cells["difference"].abs().where(flags["changed"])
    grouped = sizes.groupby(keys, sort=False, dropna=False)
    return counts.assign(mean_change=grouped.mean(), max_change=grouped.max()).reset_index()


def _numbers(a: pd.DataFrame, b: pd.DataFrame) -> list[str]:
    filled = (table.select_dtypes("number").dropna(axis="columns", how="all") for table in (a, b))
    return list(dict.fromkeys(name for table in filled for name in table))


def _repeats(a: pd.DataFrame, b: pd.DataFrame) -> Iterator[str]:
    """A level and its log say the same. The level stays if both panels know its unit."""
    for level, log in LOGS.items():
        yield log if all(level in p and p[level].notna().any() for p in (a, b)) else level


def _paired(a: pd.DataFrame, b: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    keys = [key for key in KEYS if key in a and key in b]
    # A tax table has a row for each rate of a year. They pair up in their order.
    both = pd.merge(
        *(
            table.reindex(columns=[*keys, *columns, "source_file", "source_cell"]).assign(
                row=table.groupby(keys).cumcount()
            )
            for table in (a, b)
        ),
        how="outer",
        on=[*keys, "row"],
        suffixes=("_a", "_b"),
    )
    parts = [
        both[[*keys, *PLACES]].assign(column=name, a=both[f"{name}_a"], b=both[f"{name}_b"])
        for name in columns
    ]
    cells = pd.concat(parts or [pd.DataFrame()]).reindex(columns=[*COLUMNS, *PLACES])
    cells = cells.dropna(subset=["a", "b"], how="all").astype({"a": float, "b": float})
    conditions = [cells["a"].isna(), cells["b"].isna(), differ(cells["a"], cells["b"])]
    return cells.assign(
        status=np.select(conditions, ["only_b", "only_a", "changed"], "same"),
        difference=cells["b"] - cells["a"],
    ).reset_index(drop=True)
