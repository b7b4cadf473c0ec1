"""A price index as FRED serves it: a column of dates and a column named by the series."""

from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import stacked, with_source
from gasoline.user_files.keys import check_dates, periods_of
from gasoline.user_files.notes import noted
from gasoline.user_files.options import reading_options
from pciv.reading import cell_places, origin_of, read_table

DATE_HEADINGS = ["observation_date", "DATE"]  # FRED's heading now, and formerly.


def read(
    files: list[Path],
    series: str = "CPIAUCNS",
    date_order: str | None = None,
    decimal: str | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """`cpi` by period. `date_order` and `decimal` are for a file that a spreadsheet has saved."""
    options = reading_options(reading, date_order=date_order, decimal=decimal)
    return stacked((_read_file(path, series, options) for path in files), "cpi")


def _read_file(path: Path, series: str, options: dict[str, Any]) -> pd.DataFrame:
    table = noted(read_table(path, [series], numeric=[series], dates=DATE_HEADINGS, **options))
    heading = next((name for name in DATE_HEADINGS if name in table), None)
    if heading is None:
        raise InputError(f"{path} has no column {' or '.join(DATE_HEADINGS)}.")
    dates = table[heading].fillna("")
    for line, date in dates[~dates.str.fullmatch(r"\d{4}(-Q\d|-\d\d(-01)?)?")].head(1).items():
        raise InputError(f"{origin_of(table).at(line)}: {date!r} is not the first of a month.")
    check_dates(dates, table.index.to_series().map(origin_of(table).at))
    cells = {
        "period": periods_of(dates),
        "cpi": table[series],
        "source_cell": cell_places(table, series),
    }
    return with_source(pd.DataFrame(cells), path)
