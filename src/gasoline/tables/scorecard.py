"""Our numbers beside the published ones, with a verdict where the data are the paper's."""

import math
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from gasoline.errors import InputError
from gasoline.tables.catalog import SIMULATION_TABLES, VINTAGE_TABLES
from gasoline.tables.layout import Key
from gasoline.tables.numbers import Numbers, key_of
from gasoline.tables.published import CLAIMS, UNSOUND_FLAGS
from pciv.reading import read_table

FLAGS = ("twin", "garbled", "doubtful", "not_a_target")
SCORES = [
    *("ours", "difference", "difference_in_std_errors", "difference_in_combined_errors"),
    *("paper_data", "tolerance", "verdict"),
]
PAPER_REPLICATIONS = 500
TABLE1_CLUSTERS = 250
# About a hundred simulated numbers are compared, so two errors would fail several by chance.
MONTE_CARLO_ERRORS = 3

# How far a number may lie from the published one beyond rounding: (key, published, ours).
Tolerance = Callable[[Key, Numbers, Numbers], float]


def read_published(path: Path) -> pd.DataFrame:
    """A row for each exhibit that prints a number, with the `decimals` it was printed to."""
    text = ["exhibits", *Key._fields[1:], "flag", "note"]
    table = read_table(
        path, [*text, "published", "decimals"], text=text, numeric=["published", "decimals"]
    )
    table[text] = table[text].apply(lambda column: column.str.strip()).replace("", None)
    for column in text[:-1]:
        table[column] = table[column].str.lower()
    for column, allowed in (("weighted", ("true", "false")), ("flag", FLAGS)):
        wrong = table[column].notna() & ~table[column].isin(allowed)
        _refuse(path, wrong, f"{column} must be empty or one of {', '.join(allowed)}")
    for column in ("exhibits", "statistic", "published", "decimals"):
        _refuse(path, table[column].isna(), f"{column} is empty")
    table["weighted"] = table["weighted"].map({"true": True, "false": False})
    table = table.assign(exhibit=table["exhibits"].str.split()).explode("exhibit")
    _refuse(path, table.duplicated(list(Key._fields)), "this number is already on an earlier line")
    table = table[table["exhibit"] != CLAIMS]
    cells = {key for layout in VINTAGE_TABLES + SIMULATION_TABLES for key in layout.all_keys()}
    unknown = [key_of(row) not in cells for row in table.to_dict("records")]
    _refuse(path, pd.Series(unknown, table.index), "no table has a cell of this description")
    return table[[*Key._fields, "published", "decimals", "flag", "note"]].reset_index(drop=True)


def score(
    published: pd.DataFrame, ours: Numbers, paper_data: bool, tolerance: Tolerance
) -> pd.DataFrame:
    """`published` with our value, the difference and the verdict.

    The combined error is sqrt(ours² + theirs²), the error of a difference of independent estimates.
    """
    rows = published.to_dict("records")
    theirs = {key_of(row): row["published"] for row in rows}
    unsound = {key_of(row) for row in rows if row["flag"] in UNSOUND_FLAGS}
    scores = []
    for key, row in zip(theirs, rows, strict=True):
        difference = ours.get(key, math.nan) - row["published"]
        allowed = 0.5 * 10.0 ** -row["decimals"]
        if key in ours:
            allowed += tolerance(key, theirs, ours)
        error_key = key._replace(statistic="std_error")
        error = theirs.get(error_key) if key.statistic == "estimate" else None
        combined = math.nan
        if error and error_key not in unsound:
            combined = math.hypot(error, ours.get(error_key, math.nan))
        scores.append(
            {
                "ours": ours.get(key),
                "difference": difference,
                "difference_in_std_errors": difference / error if error else None,
                "difference_in_combined_errors": difference / combined,
                "paper_data": paper_data,
                "tolerance": allowed if paper_data else None,
                "verdict": _verdict(difference, allowed, row["flag"]) if paper_data else None,
            }
        )
    left = published[[*Key._fields, "published"]].reset_index(drop=True)
    right = published[["flag", "note", "decimals"]].astype({"decimals": int}).reset_index(drop=True)
    return pd.concat([left, pd.DataFrame(scores, columns=SCORES), right], axis="columns")


def with_reasons(scores: pd.DataFrame, unsupported: pd.DataFrame) -> pd.DataFrame:
    """Add the `reason` why the vintage gives no number of ours, where it gives none."""
    reasons = {key_of(row): row["reason"] for row in unsupported.to_dict("records")}
    places = (key_of(row)._replace(term="", statistic="") for row in scores.to_dict("records"))
    found = pd.Series([reasons.get(place) for place in places], index=scores.index, dtype=object)
    return scores.assign(reason=found.where(scores["ours"].isna()))


def bootstrap_tolerance(key: Key, theirs: Numbers, ours: Numbers) -> float:
    """Estimates must agree to the printed digits; bootstrap errors, to the noise of resampling.

    From B draws an error has a relative noise of 1/sqrt(2B). The paper does not give its B; at
    200, and with ours far larger, three times that noise is 15%.
    """
    return 0.15 * theirs[key] if key.statistic == "bootstrap_std_error" else 0.0


def monte_carlo_tolerance(key: Key, theirs: Numbers, ours: Numbers) -> float:
    """Three standard errors of the difference between two independent simulations."""
    if key.exhibit == "table1":
        # Clusters are the independent draws, so (1 - r²)/sqrt(N) bounds the error of each side.
        variance = sum((1 - side[key] ** 2) ** 2 / TABLE1_CLUSTERS for side in (theirs, ours))
    else:
        replications = ours[key._replace(statistic="replications")]
        variance = (
            _variance_of_one_draw(key, theirs) / PAPER_REPLICATIONS
            + _variance_of_one_draw(key, ours) / replications
        )
    return MONTE_CARLO_ERRORS * math.sqrt(variance)


def _variance_of_one_draw(key: Key, numbers: Numbers) -> float:
    """R times the variance of a summary of R normal replications."""
    value = numbers[key]
    if key.statistic == "bias":
        return numbers.get(key._replace(statistic="sd"), 0.0) ** 2
    return value * (1 - value) if key.statistic == "coverage" else value**2 / 2


def _verdict(difference: float, allowed: float, flag: object) -> str:
    if flag == "not_a_target":
        return "not a target"
    if math.isnan(difference):
        return "not computed"
    if abs(difference) <= allowed * (1 + 1e-9):
        return "matches"
    return "doubtful cell" if flag in ("garbled", "doubtful") else "differs"


def _refuse(path: Path, wrong: pd.Series, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{path}, {wrong.index.name} {wrong.idxmax()}: {cause}.")
