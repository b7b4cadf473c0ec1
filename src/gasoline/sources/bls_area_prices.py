"""BLS's average pump prices by metropolitan area: `ap.data.2.Gasoline`, and `ap.area` for names.

Only areas within one state are read. One that crosses a border pays several states' taxes, in
shares that the files do not give.
"""

import logging
import re
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import refuse_any, table_in, with_source
from gasoline.states import postal_code
from gasoline.user_files.keys import check_no_repeats
from pciv.reading import cell_places, origin_of

logger = logging.getLogger(__name__)

# All types of gasoline, in an area of today (S12A) or a discontinued one (A210). The other codes
# are regions and size classes.
_SERIES = r"APU(?:S\d\d[A-Z]|A[1-4]\d\d)7471A"
_YEARS_MEAN = "M13"
# No gallon costs a thousand dollars, so either mark is a decimal one.
_DOLLARS = r"\d?\d?[.,]?\d+(?:[eE][-+]?\d\d?)?"


def read(files: list[Path], **reading: Any) -> pd.DataFrame:
    """`price` in cents a gallon with taxes, by `area`. The last file names the areas."""
    if len(files) < 2:
        raise InputError(f"{files[0]} is not enough: list BLS's prices first, then its `ap.area`.")
    areas = _areas(files[-1], reading)
    table = pd.concat([_prices(path, areas, reading) for path in files[:-1]], ignore_index=True)
    check_no_repeats(table[["area", "period"]], table["source_file"] + ", " + table["source_cell"])
    return table.sort_values(["state", "area", "period"], ignore_index=True)


def _areas(path: Path, reading: dict[str, Any]) -> pd.DataFrame:
    """Each code's name, and its state if the area is to be read."""
    table = table_in(path, reading, text=["area_code", "area_name"]).dropna()
    check_no_repeats(table[["area_code"]], table.index.to_series().map(origin_of(table).at))
    names = table.set_index("area_code")["area_name"]
    states = names.map(lambda name: postal_code(re.split(r"[ ,]+", name)[-1]))
    # Today's area carries the history of the discontinued one around the same city.
    cities, is_current = names.str.extract(r"([^-,]*)")[0], names.index.str.startswith("S")
    is_repeat = ~is_current & cities.isin(cities[is_current])
    return pd.DataFrame({"state": states.mask(is_repeat), "area": names})


def _prices(path: Path, areas: pd.DataFrame, reading: dict[str, Any]) -> pd.DataFrame:
    table = table_in(path, reading, text=["series_id", "year", "period", "value"]).fillna("")
    rows = table[table["series_id"].str.upper().str.fullmatch(_SERIES)]
    rows = rows[(rows["period"] != _YEARS_MEAN) & ~rows["value"].isin(["", "-"])]
    codes = rows["series_id"].str[3:7].str.upper()
    periods = rows["year"].str.removesuffix(".0") + rows["period"].str.upper()
    is_month = periods.str.fullmatch(r"\d{4}M(?:0[1-9]|1[0-2])")
    refuse_any(table, periods[~is_month], "{!r} is not a month such as 2015 M07")
    refuse_any(table, codes[~codes.isin(areas.index)], "{!r} is not an area of `ap.area`")
    dollars = rows["value"]
    refuse_any(table, dollars[~dollars.str.fullmatch(_DOLLARS)], "{!r} is not a price in dollars")
    prices = areas.loc[codes].set_axis(rows.index)
    prices["period"] = periods.str.replace("M", "-")
    prices["price"] = (100 * dollars.str.replace(",", ".").astype(float)).round(6)
    prices["source_cell"] = cell_places(rows)
    left_out = prices.loc[prices["state"].isna(), "area"].unique()
    logger.info("Left out, as crossing a border or repeating an area: %s", "; ".join(left_out))
    return with_source(prices.dropna(subset="state"), path)
