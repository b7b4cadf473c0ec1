"""Say how a table's markers and options were taken."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pciv.reading.cells import TextColumn, among, matches
from pciv.reading.columns import Converter

_CELLS_THAT_NEED = {"decimal": r".*[.,\x{ff0c}\x{ff0e}].*", "date_order": r"(\pN\pN?\PN+){2}\pN.*"}


def on_markers(
    column: TextColumn, values: Any, converter: Converter, are_names: bool, errors: list[str]
) -> list[str]:
    """Among names, `NA` or `None` may have been meant as one, or not."""
    notes = []
    for marker in dict.fromkeys(filter(None, converter.missing)) if are_names else errors:
        if are_names and not among(column.distinct, [marker]).any():
            continue
        rows = np.flatnonzero(among(column.text, [marker]))
        reading, advice = "a missing value", ""
        if not np.asarray(pd.isna(values))[rows[0]]:
            reading, advice = (
                "a name",
                " If it marks a missing value, list it in the option `missing`.",
            )
        elif are_names and converter.stored and marker not in converter.declared:
            advice = " If it is a name, set the option `exact_labels`."
        more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        notes.append(
            f"Column {column.name!r}: {marker} was read as {reading}, on "
            f"{column.origin.unit} {column.numbers[rows[0]]}{more}.{advice}"
        )
    return notes


def on_idle_options(columns: Sequence[TextColumn], converter: Converter) -> list[str]:
    """Name the options that were given, and that bear on none of the cells."""
    return [
        f"The option `{option}` has no effect, since no cell that was read depends on it."
        for option, pattern in _CELLS_THAT_NEED.items()
        if getattr(converter, option) is not None
        and not any((matches(column.text, pattern) & ~column.is_exact).any() for column in columns)
    ]
