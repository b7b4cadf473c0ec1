"""An exhibit's own numbers, as they are kept and compared."""

import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gasoline.files import read_csv

# Far above what another BLAS moves, and far below the last digit that any exhibit prints.
RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-9
_KEPT_DIGITS = 8
# Longer text is a note, and does not name a row.
_LONGEST_LABEL = 60
# Source data and published numbers, which some exhibits show beside ours.
_NOT_OURS = "(?i)published|^transit_percent$"


class Agreement(NamedTuple):
    """How many of an exhibit's numbers are the expected ones, and the first that is not."""

    agreeing: int
    total: int
    first_difference: str = ""


def own_numbers(exhibit: Path) -> pd.DataFrame:
    """The columns of numbers in an exhibit's CSV file, with the labels that tell its rows apart."""
    table = read_csv(exhibit)
    table = table.drop(columns=table.filter(regex=_NOT_OURS).columns)
    if "source" in table:
        table = table[table["source"] == "ours"]
    for name, column in list(table.items()):
        if column.dtype.kind == "f":
            table[name] = column.map(lambda number: float(f"{number:.{_KEPT_DIGITS}g}"))
        elif column.dtype.kind != "i" and not _is_label(column):
            del table[name]
    return table


def _is_label(column: pd.Series) -> bool:
    longest = column.astype("str").str.len().max()
    return column.nunique(dropna=False) > 1 and longest <= _LONGEST_LABEL


def agreement(expected: Path, exhibit: Path) -> Agreement:
    """Rows are matched by their labels, and in their order among rows with the same labels."""
    wanted = read_csv(expected)
    measures = list(wanted.select_dtypes("number"))
    labels = [name for name in wanted if name not in measures]
    total = int(wanted[measures].notna().sum(axis=None))
    if not exhibit.is_file():
        return Agreement(0, total, "it has not been built")
    found = read_csv(exhibit)
    if "source" in found:
        found = found[found["source"] == "ours"]
    if lost := [name for name in wanted if name not in found]:
        return Agreement(0, total, f"it has no column {lost[0]}")
    theirs, ours = _by_row(found, labels, measures), _by_row(wanted, labels, measures)
    agreeing, first = 0, ""
    for place in {**ours, **theirs}:
        now, was = theirs.get(place, math.nan), ours.get(place, math.nan)
        if math.isclose(now, was, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE):
            agreeing += 1
        elif not first:
            row, _, column = place
            first = f"{', '.join([*row, column])} is {_shown(now)}, expected {_shown(was)}"
    return Agreement(agreeing, total, first)


def _by_row(
    table: pd.DataFrame, labels: list[str], measures: list[str]
) -> dict[tuple[tuple[str, ...], int, str], float]:
    seen: Counter[tuple[str, ...]] = Counter()
    values = table[measures].apply(pd.to_numeric, errors="coerce")
    cells = {}
    for names, numbers in zip(table[labels].to_numpy(), values.to_numpy(float), strict=True):
        row = tuple(str(name) for name in names if pd.notna(name))
        seen[row] += 1
        for column, number in zip(measures, numbers, strict=True):
            if not math.isnan(number):
                cells[row, seen[row], column] = number
    return cells


def _shown(number: float) -> str:
    return "blank" if math.isnan(number) else f"{number:.{_KEPT_DIGITS}g}"
