"""NOAA's statewide monthly mean temperature (climdiv-tmpcst)."""

from pathlib import Path

import pandas as pd

from gasoline.sources._noaa import read_element


def read(files: list[Path]) -> pd.DataFrame:
    """`temperature` in degrees Fahrenheit."""
    return read_element(files, "temperature", code="02", missing=-99.9)
