"""Arrow's tables as pandas', with dates as dates and every digit of a long whole number."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_EXACT_IN_FLOATS = 2**53
_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}


def frame_of(table: pa.Table) -> pd.DataFrame:
    """One null would make floats of a column of integers, and merge its long codes."""
    for position, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            # polars' unsigned codes are beyond Arrow 17's `to_pandas`.
            signed = pa.dictionary(pa.int32(), field.type.value_type, field.type.ordered)
            table = table.set_column(position, field.name, table.column(position).cast(signed))
    has_long_codes = any(
        column.type in _NULLABLE
        and column.null_count
        and any(abs(end or 0) >= _EXACT_IN_FLOATS for end in pc.min_max(column).as_py().values())
        for column in table.columns
    )
    return table.to_pandas(
        date_as_object=False, types_mapper=_NULLABLE.get if has_long_codes else None
    )


def narrowest_integers(integers: pd.Series) -> pd.Series:
    """Python's whole numbers as 64-bit ones, if they fit."""
    try:
        return integers.astype("Int64" if integers.hasnans else np.int64)
    except (OverflowError, TypeError):
        return integers
