"""Pick rows of a results file."""

import pandas as pd


def rows_of(table: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    """The rows whose columns have the `wanted` values."""
    return table[table[list(wanted)].eq(pd.Series(wanted)).all(axis=1)]
