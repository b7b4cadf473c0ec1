"""Keep the columns of a Stata or Parquet file in the types that it stores."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pciv.reading.columns import Converter, whole_if_possible, without_codes


def without_conversion(column: pd.Series, convert: object, converter: Converter) -> Any:
    """A typed column's values, or None if they must take the path of text."""
    kind, stored = column.dtype.kind, converter.stored
    keeps_type = stored and convert not in (Converter.numeric, Converter.text, Converter.dates)
    if keeps_type and (kind in "biumM" or column.dtype.name.startswith(("category", "period"))):
        return _without_markers(column, converter.declared).array
    if kind not in "biuf":
        return None
    if convert is Converter.inferred and kind != "f":
        return column.array if column.hasnans else column.to_numpy()
    as_numbers = convert in (Converter.numeric, Converter.variables, Converter.inferred)
    if not (as_numbers or keeps_type) or (np.isinf(column).any() and not converter.lenient):
        return None
    width = column.dtype.itemsize if kind == "f" else 8
    values = column.to_numpy(f"f{width}", na_value=np.nan, copy=True)
    values = without_codes(values, converter.missing)
    if not as_numbers:
        return whole_if_possible(values)
    return values if stored else values.astype(float, copy=False)


def _without_markers(column: pd.Series, markers: Sequence[str]) -> pd.Series:
    codes = [float(code) for code in markers if re.fullmatch(r"-?\d+(\.\d*)?", code)]
    is_marker = column.isin([*markers, *codes]) if column.dtype.kind in "iuO" else False
    if not np.any(is_marker):
        return column
    return (column.convert_dtypes() if column.dtype.kind in "iu" else column).mask(is_marker)
