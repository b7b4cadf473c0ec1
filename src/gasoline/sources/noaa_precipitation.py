"""NOAA's statewide monthly precipitation (climdiv-pcpnst)."""

from pathlib import Path

import pandas as pd

from gasoline.sources._noaa import read_element


def read(files: list[Path]) -> pd.DataFrame:
    """`precipitation` in inches."""
    return read_element(files, "precipitation", code="01", missing=-9.99)
