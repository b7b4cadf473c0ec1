"""BEA's state income summaries SAINC1 and SQINC1: a row a state and measure, a column a period."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.fetch.archives import unpacked
from gasoline.sources._tables import refuse_any, stacked, table_in, with_source
from gasoline.states import postal_code
from pciv.reading import cell_places

MEMBER = "S[AQ]INC1__ALL_AREAS_*.csv"
LABELS = ["GeoName", "Description", "Unit"]
MISSING = ["(NA)", "(D)", "(L)", "(NM)", "(T)"]
PERIODS = {
    f"{year}{quarter}": f"{year}{quarter.replace(':', '-')}"
    for year in range(1929, 2100)
    for quarter in ("", ":Q1", ":Q2", ":Q3", ":Q4")
}


def read_measure(
    files: list[Path], column: str, description: str, factors: Mapping[str, float], **reading: Any
) -> pd.DataFrame:
    """The rows whose description starts with `description`, scaled by their unit's factor."""
    tables = []
    for path in files:
        with unpacked(path, MEMBER) as (file, member):
            cells = _cells(file, description, factors, reading)
        tables.append(with_source(cells.rename(columns={"value": column}), path, member))
    return stacked(tables, column)


def _cells(
    path: Path, description: str, factors: Mapping[str, float], reading: dict[str, Any]
) -> pd.DataFrame:
    defaults = {"missing": MISSING, **_evident_options(path.read_bytes())}
    table = table_in(path, reading, columns=LABELS, text=LABELS, numeric=PERIODS, **defaults)
    headings = [heading for heading in table if heading in PERIODS]
    if not headings:
        raise InputError(f"{path} has no column headed by a year or a quarter, like 2018:Q1.")
    states = table["GeoName"].map(postal_code)
    is_measure = table["Description"].str.casefold().str.startswith(description.casefold())
    rows = table[states.notna() & is_measure]
    factor = rows["Unit"].str.casefold().map(factors).astype(float)
    refuse_any(table, rows["Unit"][factor.isna()], f"the unit {{!r}} is none of {list(factors)}")
    labels = pd.DataFrame({"state": states[rows.index], "row": cell_places(rows)})
    cells = labels.merge(pd.DataFrame({"heading": headings}), how="cross")
    return cells[["state"]].assign(
        period=cells["heading"].map(PERIODS),
        value=rows[headings].mul(factor, axis="index").to_numpy().ravel(),
        source_cell=cells["row"] + ", " + cells["heading"],
    )


def _evident_options(content: bytes) -> dict[str, Any]:
    """BEA writes commas and Latin-1, but a copy that was saved again may have neither."""
    # Trying every delimiter on hundreds of columns would take a third of the time.
    options = {"delimiter": ","} if content.startswith(b"GeoFIPS,GeoName,") else {}
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        options["encoding"] = "latin-1"
    return options
