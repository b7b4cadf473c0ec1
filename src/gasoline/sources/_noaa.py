"""NOAA's nClimDiv statewide files: a fixed-width line for each area and year."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import stacked, with_source
from gasoline.states import STATES

# Areas 1 to 48 are the contiguous states in order of name. The codes are not FIPS.
_CONTIGUOUS = sorted(STATES.keys() - {"AK", "DC", "HI"}, key=lambda code: STATES[code].name)
AREAS = dict(enumerate(_CONTIGUOUS, start=1)) | {49: "HI", 50: "AK"}
FIELD_WIDTH = 7
_LINE = re.compile(r"(\d{3})0(\d\d)(\d{4})((?:(?=[ \d-]{4}\.) *-?\d*\.\d\d){12})", re.ASCII)


def read_element(files: list[Path], column: str, code: str, missing: float) -> pd.DataFrame:
    """NOAA's element `code` by state and month. DC is absent, and so is Hawaii from older files."""
    tables = (with_source(_cells(path, column, code, missing), path) for path in files)
    return stacked(tables, column)


def _cells(path: Path, column: str, code: str, missing: float) -> pd.DataFrame:
    names = ["state", "year", "line", "values"]
    lines = pd.DataFrame(_lines(path, column, code), columns=names, dtype="str")
    cells = lines.merge(pd.DataFrame({"month": range(1, 13)}, dtype="str"), how="cross")
    cells["period"] = cells["year"] + "-" + cells["month"].str.pad(2, fillchar="0")
    cells[column] = np.frombuffer("".join(lines["values"]).encode(), f"S{FIELD_WIDTH}").astype(
        float
    )
    cells["source_cell"] = "line " + cells["line"] + ", month " + cells["month"]
    return cells.loc[cells[column] != missing, ["state", "period", column, "source_cell"]]


def _lines(path: Path, column: str, code: str) -> Iterator[tuple[str, str, str, str]]:
    """The state, year, number and twelve values of each state's line."""
    content = path.read_bytes()
    # The lines hold digits only, so no code page can change them.
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = content.decode("utf-16" if is_wide else "utf-8-sig", "replace").splitlines()
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        if not (match := _LINE.fullmatch(line.rstrip())):
            raise InputError(
                f"{path}, line {number}: {line[:30]!r}... is not a line of NOAA's statewide file, "
                f"which has ten digits and then twelve numbers of {FIELD_WIDTH} characters."
            )
        area, element, year, values = match.groups()
        if element != code:
            raise InputError(
                f"{path}, line {number}: the element is {element}, and {column} is {code}."
            )
        if state := AREAS.get(int(area)):
            yield state, year, str(number), values
