"""The published numbers that the headline is set beside, and the claims judged against."""

from pathlib import Path

import pandas as pd

from gasoline.errors import InputError
from pciv import Combination
from pciv.reading import read_table

# The exhibit of the numbers that the paper asserts in prose. No table has them.
CLAIMS = "claims"
UNSOUND_FLAGS = ("garbled", "not_a_target")
_KEY = ["exhibit", "spec", "method", "weighted", "term"]
# Label, exhibit, spec and method. The first is the counterpart of the headline.
_MAIN = pd.DataFrame(
    [
        ("PCIV, 2023", "slides_main", "no_controls", "pciv"),
        ("FEIV, 2023", "slides_main", "no_controls", "feiv"),
        ("PCIV, 2019, just-identified", "table2", "just", "pciv_detrended"),
        ("PCIV, 2019, over-identified", "table2", "over", "pciv_detrended"),
    ],
    columns=["label", "exhibit", "spec", "method"],
)


def published_estimates(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The printed estimates, with a 95% interval wherever the printed error can be relied on."""
    rows = scorecard.dropna(subset=_KEY).astype({"weighted": bool}).set_index(_KEY)
    errors = rows[(rows["statistic"] == "std_error") & ~rows["flag"].isin(UNSOUND_FLAGS)]
    table = rows.loc[rows["statistic"] == "estimate", "published"].to_frame("estimate")
    table = table.join(errors["published"].rename("std_error")).reset_index()
    ends = [Combination(row.estimate, row.std_error, None).conf_int() for row in table.itertuples()]
    return table.join(pd.DataFrame(ends, columns=["ci_low", "ci_high"], dtype=float))


def main_estimates(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The volume-weighted estimates that the headline is set beside."""
    rows = published_estimates(scorecard)
    rows = rows[rows["weighted"] & (rows["term"] == "log_price")]
    return _MAIN.merge(rows.drop(columns=["weighted", "term"]))


def read_claimed(path: Path) -> dict[str, float]:
    """The numbers that the paper asserts in prose, by their `term` in config/published.csv."""
    text = ["exhibits", "term"]
    table = read_table(path, [*text, "published"], text=text, numeric=["published"])
    table[text] = table[text].apply(lambda column: column.str.strip().str.lower())
    numbers = table[table["exhibits"] == CLAIMS].set_index("term")["published"].dropna()
    if numbers.index.has_duplicates:
        twice = numbers.index[numbers.index.duplicated()][0]
        raise InputError(f"{path} has two `claims` rows for `{twice}`. Keep one.")
    return numbers.to_dict()
