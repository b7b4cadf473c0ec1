"""An exhibit's own numbers, as they are kept and compared."""

import csv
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
    columns, wanted = _rows_of(expected)
    labels = [
        name for name in columns if any(row[name] and _number(row[name]) is None for row in wanted)
    ]
    measures = [name for name in columns if name not in labels]
    ours = _by_row(wanted, labels, measures)
    if not exhibit.is_file():
        return Agreement(0, len(ours), "it has not been built")
    present, found = _rows_of(exhibit)
    if lost := [name for name in columns if name not in present]:
        return Agreement(0, len(ours), f"it has no column {lost[0]}")
    theirs = _by_row(found, labels, measures)
    agreeing, first = 0, ""
    for place in {**ours, **theirs}:
        now, was = theirs.get(place, math.nan), ours.get(place, math.nan)
        if math.isclose(now, was, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE):
            agreeing += 1
        elif not first:
            row, _, column = place
            first = f"{', '.join([*row, column])} is {_shown(now)}, expected {_shown(was)}"
    return Agreement(agreeing, len(ours), first)


def _rows_of(path: Path) -> tuple[list[str], list[dict[str, str]]]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        reader = csv.DictReader(stream, restval="")
        rows = [row for row in reader if row.get("source", "ours") == "ours"]
        return list(reader.fieldnames or ()), rows


def _by_row(
    rows: list[dict[str, str]], labels: list[str], measures: list[str]
) -> dict[tuple[tuple[str, ...], int, str], float]:
    seen: Counter[tuple[str, ...]] = Counter()
    cells = {}
    for row in rows:
        names = tuple(row[name] for name in labels if row[name])
        seen[names] += 1
        for column in measures:
            if (number := _number(row[column])) is not None:
                cells[names, seen[names], column] = number
    return cells


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None


def _shown(number: float) -> str:
    return "blank" if math.isnan(number) else f"{number:.{_KEPT_DIGITS}g}"
