"""EIA's prime supplier sales of motor gasoline: the workbook, or the rows saved from the API."""

from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.sources import eia_workbook
from gasoline.sources._tables import refuse_any, stacked, table_in, taken_from
from gasoline.states import STATES

# Total gasoline, all sales and deliveries, in thousands of gallons a day.
REQUIRED = {"product": "EPM0", "process": "P00", "units": "MGAL/D"}
AREAS = {f"S{code}": code for code in STATES}


def read(files: list[Path], **reading: Any) -> pd.DataFrame:
    """`volume` in gallons a day. A withheld value is an absent row."""
    return stacked((_read_file(path, reading) for path in files), "volume")


def _read_file(path: Path, reading: dict[str, Any]) -> pd.DataFrame:
    if path.suffix.lower() in (".xls", ".xlsx"):
        table = eia_workbook.read([path])
        if "volume" not in table:
            raise InputError(f"{path} holds prices, not volumes.")
        return table
    labels = ["duoarea", *REQUIRED]
    table = table_in(path, reading, numeric=["value"], text=labels, dates=["period"])
    rows = table[table["duoarea"].isin(AREAS) & table["value"].notna()]
    for column, pattern in (REQUIRED | {"period": r"\d{4}-\d\d"}).items():
        fault = f"{column} is {{!r}}, not {REQUIRED.get(column, 'a month')}"
        refuse_any(table, rows.loc[~rows[column].str.fullmatch(pattern), column], fault)
    states, gallons = rows["duoarea"].map(AREAS), (rows["value"] * 1000).round(6)
    return taken_from(rows, "value", state=states, period=rows["period"], volume=gallons)
