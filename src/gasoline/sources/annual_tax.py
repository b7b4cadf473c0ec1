"""McClelland and Iselin's file of each state's gasoline tax at the end of the year, from FHWA."""

from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.sources._tables import refuse_any, table_in, taken_from
from gasoline.states import postal_code

NATION = 0


def read(files: list[Path], **reading: Any) -> pd.DataFrame:
    """Cents a gallon on 31 December."""
    return pd.concat((_read_file(path, reading) for path in files), ignore_index=True)


def _read_file(path: Path, reading: dict[str, Any]) -> pd.DataFrame:
    table = table_in(path, reading, numeric=["state", "year", "gasolinetax"])
    rows = table[table["state"] != NATION]
    states = rows["state"].map(postal_code)
    is_faulty = states.isna() | ~rows["year"].isin(range(1900, 2100))
    refuse_any(table, states[is_faulty], "the row lacks a state's FIPS code or a year")
    years = rows["year"].astype(int).astype(str)
    # Stored in single precision, where 18.7 is 18.700001.
    rates = rows["gasolinetax"].round(4)
    return taken_from(rows, "gasolinetax", state=states, period=years, rate=rates)
