"""EIA's State Energy Data System: annual motor gasoline prices and consumption."""

from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.periods import days_in
from gasoline.sources._tables import states_in, table_in, with_source
from pciv.reading import cell_places

GALLONS_PER_BARREL = 42
PRICE_SERIES, VOLUME_SERIES = "MGTCD", "MGTCP"


def read(
    files: list[Path], role: str, million_btu_per_barrel: float = 5.15, **reading: Any
) -> pd.DataFrame:
    """`volume` in gallons a day for the role volume, and otherwise `price` in cents a gallon.

    The price holds federal and state per-gallon taxes but no sales tax. A barrel's heat content
    runs from 5.05 to 5.26 million Btu by year; one figure for all years shifts every state's log
    price in a year by the same amount.
    """
    if not isinstance(million_btu_per_barrel, int | float) or million_btu_per_barrel <= 0:
        raise InputError(f"million_btu_per_barrel is {million_btu_per_barrel!r}; try 5.15.")
    series = VOLUME_SERIES if role == "volume" else PRICE_SERIES
    cells = pd.concat([_read_series(path, series, reading) for path in files], ignore_index=True)
    value = cells.pop("value")
    if role == "volume":
        cells.insert(2, "volume", value * 1000 * GALLONS_PER_BARREL / days_in(cells["period"]))
    else:
        cells.insert(2, "price", value * 100 * million_btu_per_barrel / GALLONS_PER_BARREL)
        cells.insert(3, "lacks_sales_tax", True)
    return cells


def _read_series(path: Path, series: str, reading: dict[str, Any]) -> pd.DataFrame:
    labels = ["State", "MSN"]
    possible = [str(year) for year in range(1900, 2100)]
    table = table_in(path, reading, columns=labels, text=labels, numeric=possible)
    years = [name for name in table if name in possible]
    rows = table[(table["MSN"].str.upper() == series) & (table["State"].str.upper() != "US")]
    if rows.empty or not years:
        raise InputError(f"{path} has no rows of the series {series}, with a column a year.")
    cells = rows[years].assign(state=states_in(rows, "State")).melt("state", var_name="period")
    cells["source_cell"] = pd.concat([cell_places(rows, year) for year in years], ignore_index=True)
    return with_source(cells, path).sort_values(["state", "period"])
