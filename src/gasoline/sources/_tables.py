"""What the readers of publishers' layouts share."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.states import postal_code
from gasoline.user_files.keys import check_no_repeats
from gasoline.user_files.layouts import noted, reading_options
from gasoline.user_files.units import Reading, impossible, refuse
from gasoline.variables import VARIABLES
from pciv.reading import cell_places, origin_of, read_table


def table_in(path: Path, reading: Mapping[str, Any], **arguments: Any) -> pd.DataFrame:
    """The columns that `arguments` name to `read_table`. The user's `reading` options prevail."""
    return noted(read_table(path, **reading_options(reading, others=False, **arguments)))


def refuse_any(table: pd.DataFrame, cells: pd.Series, fault: str) -> None:
    """Name the line of the first of these cells of `table`, which fills the `{!r}` in `fault`."""
    for line, cell in cells.head(1).items():
        raise InputError(f"{origin_of(table).at(line)}: {fault.format(cell)}.")


def states_in(table: pd.DataFrame, column: str) -> pd.Series:
    """The postal codes of a column that must hold states alone."""
    labels = table[column].fillna("")
    states = labels.map(postal_code)
    refuse_any(table, labels[states.isna()], "{!r} is not a state")
    return states


def with_source(table: pd.DataFrame, path: Path, member: str = "") -> pd.DataFrame:
    """Add `source_file`. In an archive, `source_cell` starts with the member's name."""
    if table.empty:
        raise InputError(f"{path} holds none of the rows that this source's reader looks for.")
    cells = table["source_cell"]
    return table.drop(columns="source_cell").assign(
        source_file=path.as_posix(), source_cell=f"{member}: " + cells if member else cells
    )


def taken_from(table: pd.DataFrame, heading: str | None, /, **columns: Any) -> pd.DataFrame:
    """A tidy table of `columns`, whose source is the cells of `table` under `heading`."""
    cells = pd.DataFrame(columns).assign(source_cell=cell_places(table, heading))
    return with_source(cells, Path(origin_of(table).path))


def in_order(table: pd.DataFrame) -> pd.DataFrame:
    """A tidy table sorted by its keys, which must not repeat."""
    keys = [key for key in ("state", "period") if key in table]
    table = table.sort_values(keys, kind="stable", ignore_index=True)
    check_no_repeats(table[keys], table["source_file"] + ", " + table["source_cell"])
    return table


def stacked(tables: Iterable[pd.DataFrame], column: str) -> pd.DataFrame:
    """One sorted table without missing values, repeats, or values that `column` cannot have."""
    table = in_order(pd.concat(tables).dropna(subset=column))
    rows = table.assign(place=table["source_file"] + ", " + table["source_cell"])
    variable = VARIABLES[column]
    reading = Reading(rows, column, variable, table[column], next(iter(variable.units)), ())
    refuse(reading, impossible(reading))
    return table


def column_letters(position: int) -> str:
    """A sheet's column, counted from 0. Loading openpyxl for this would slow every job."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
