"""BEA's state income summaries SAINC1 and SQINC1: a row a state and measure, a column a period."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.fetch.archives import unpacked
from gasoline.sources._tables import check_found, stacked, with_source
from gasoline.states import postal_code
from gasoline.user_files.notes import noted
from gasoline.user_files.options import reading_options
from pciv.reading import cell_places, origin_of, read_table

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
    return stacked(
        (_read_file(path, column, description, factors, reading) for path in files), column
    )


def _read_file(
    path: Path, column: str, description: str, factors: Mapping[str, float], reading: dict[str, Any]
) -> pd.DataFrame:
    with unpacked(path, MEMBER) as (file, member):
        table, periods = _read_periods(file, reading)
        states = table["GeoName"].map(postal_code)
        is_measure = table["Description"].str.casefold().str.startswith(description.casefold())
        rows = table[states.notna() & is_measure]
        check_found(rows, file)
        factor = rows["Unit"].str.casefold().map(factors).astype(float)
        for line, unit in rows.loc[factor.isna(), "Unit"].head(1).items():
            raise InputError(
                f"{origin_of(table).at(line)}: the unit {unit!r} is none of {list(factors)}."
            )
    labels = pd.DataFrame({"state": states[rows.index], "row": cell_places(rows)})
    cells = labels.merge(pd.DataFrame({"heading": list(periods)}), how="cross")
    tidy = {
        "state": cells["state"],
        "period": cells["heading"].map(periods),
        column: rows[list(periods)].mul(factor, axis="index").to_numpy().ravel(),
        "source_cell": cells["row"] + ", " + cells["heading"],
    }
    return with_source(pd.DataFrame(tidy), path, member)


def _read_periods(path: Path, reading: dict[str, Any]) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table, and the period of each of its headings."""
    table = noted(
        read_table(
            path,
            LABELS,
            text=LABELS,
            numeric=PERIODS,
            others=False,
            **reading_options(reading, missing=MISSING, **_evident_options(path.read_bytes())),
        )
    )
    periods = {heading: PERIODS[heading] for heading in table.columns if heading in PERIODS}
    if not periods:
        raise InputError(f"{path} has no column headed by a year or a quarter, like 2018:Q1.")
    return table, periods


def _evident_options(content: bytes) -> dict[str, Any]:
    """BEA writes commas and Latin-1, but a copy that was saved again may have neither."""
    # Trying every delimiter on hundreds of columns would take a third of the time.
    options = {"delimiter": ","} if content.startswith(b"GeoFIPS,GeoName,") else {}
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        options["encoding"] = "latin-1"
    return options
