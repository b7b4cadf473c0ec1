"""A price index as FRED serves it: a column of dates and a column named by the series."""

from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import refuse_any, stacked, table_in, taken_from
from gasoline.user_files.keys import check_dates, periods_of
from pciv.reading import origin_of

DATE_HEADINGS = ["observation_date", "DATE"]  # FRED's heading now, and formerly.


def read(
    files: list[Path],
    series: str = "CPIAUCNS",
    date_order: str | None = None,
    decimal: str | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """`cpi` by period. `date_order` and `decimal` are for a file that a spreadsheet has saved."""
    reading |= {"date_order": date_order, "decimal": decimal}
    return stacked((_read_file(path, series, reading) for path in files), "cpi")


def _read_file(path: Path, series: str, reading: dict[str, Any]) -> pd.DataFrame:
    table = table_in(path, reading, columns=[series], numeric=[series], dates=DATE_HEADINGS)
    heading = next((name for name in DATE_HEADINGS if name in table), None)
    if heading is None:
        raise InputError(f"{path} has no column {' or '.join(DATE_HEADINGS)}.")
    dates = table[heading].fillna("")
    is_start = dates.str.fullmatch(r"\d{4}(-Q\d|-\d\d(-01)?)?")
    refuse_any(table, dates[~is_start], "{!r} is not the first of a month")
    check_dates(dates, table.index.to_series().map(origin_of(table).at))
    return taken_from(table, series, period=periods_of(dates), cpi=table[series])
