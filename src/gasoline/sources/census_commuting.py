"""The American Community Survey's table S0801, with a row a state, as the Census API gives it."""

from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.sources._tables import stacked, states_in, table_in, taken_from

TRANSIT = "S0801_C01_009E"
PUERTO_RICO = "72"
# The API writes an estimate that it cannot give as a repeated digit.
MISSING = ["null", "(X)", "N", "-666666666", "-888888888", "-999999999"]


def read(files: list[Path], **reading: Any) -> pd.DataFrame:
    """`transit_percent`: workers who commute by public transport. The table has no `period`."""
    return stacked((_read_file(path, reading) for path in files), "transit_percent")


def _read_file(path: Path, reading: dict[str, Any]) -> pd.DataFrame:
    table = table_in(path, reading, text=["state"], numeric=[TRANSIT], missing=MISSING)
    rows = table[table["state"] != PUERTO_RICO]
    return taken_from(rows, TRANSIT, state=states_in(rows, "state"), transit_percent=rows[TRANSIT])
