"""Columns by name, which `pciv.terms` now looks up."""

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.columns import coded, column_of, describe_rows, floats_of, infinite_error


def numbers(data: pd.DataFrame, name: str) -> Array:
    """A column as finite floats, with NaN for missing values."""
    values = floats_of(column_of(data, name), name)
    if (infinite := np.isinf(values)).any():
        raise infinite_error(name, describe_rows(data, infinite), is_column=True)
    return values


def identifiers(data: pd.DataFrame, name: str) -> tuple[Array, pd.Index]:
    """Each row's position among the column's sorted labels, and those labels."""
    return coded(column_of(data, name), name)
