"""Turn states and dates into postal codes and periods, and catch rows that are neither."""

import difflib
from collections.abc import Collection

import pandas as pd

from gasoline.errors import InputError
from gasoline.states import STATES, postal_code
from pciv.reading import is_total

_NATION = (
    *("us", "usa", "unitedstates", "unitedstatesofamerica", "national", "nation", "allstates"),
    *("ustotal", "totalus", "usaverage", "nationalaverage", "average", "mean", "0", "00"),
)


class OtherPanelError(InputError):
    """The table may be of other places than US states, or of quarters."""


def is_listed(labels: pd.Series, listed: Collection[str]) -> pd.Series:
    """Which labels are in the list, in any letter case."""
    return labels.str.casefold().isin({label.casefold() for label in listed})


def postal_codes(labels: pd.Series, places: pd.Series) -> pd.Series:
    """The postal code of each name, postal code or FIPS code. `places` start the messages."""
    codes = labels.map({label: postal_code(label) for label in labels.dropna().unique()})
    if codes.notna().all():
        return codes.astype("str")
    label, place = labels[codes.isna()].iloc[0], places[codes.isna()].iloc[0]
    if pd.isna(label):
        raise InputError(f"{place}: the state is empty. Every row needs its state.")
    leave_out = f"list it in the option `ignore`: `ignore: [{label!r}]`"
    if is_total(label) or "".join(filter(str.isalnum, label.casefold())) in _NATION:
        raise InputError(f"{place}: {label!r} is a total, not a state. Delete it, or {leave_out}.")
    names = [state.name for state in STATES.values()]
    nearest = difflib.get_close_matches(label.title(), names, n=1, cutoff=0.75)
    # A misspelling or two does not make it a table of somewhere else.
    kind = InputError if nearest and labels[codes.isna()].nunique() < 3 else OtherPanelError
    raise kind(
        f"{place}: {label!r} is not the name, postal code or FIPS code of a state or DC. "
        + (f"Did you mean {nearest[0]!r}? " if nearest else "")
        + f"To leave it out, {leave_out}."
    )


def check_dates(dates: pd.Series, places: pd.Series) -> None:
    """Refuse an empty date, and a mix of years, quarters, months and days."""
    if dates.isna().any():
        raise InputError(f"{places[dates.isna()].iloc[0]}: the period is empty.")
    shapes = dates.str.replace(r"\d", "0", regex=True)
    if shapes.nunique() > 1:
        usual = shapes == shapes.mode().iloc[0]
        raise InputError(
            f"{places[~usual].iloc[0]}: the period is {dates[~usual].iloc[0]}, but most are like "
            f"{dates[usual].iloc[0]}. If it is a total over periods, delete it."
        )


def periods_of(dates: pd.Series) -> pd.Series:
    """The periods that days stand for: years or quarters if they lie so far apart, else months."""
    if dates.empty or len(dates.iloc[0]) < len("YYYY-MM-DD"):
        return dates
    years, months = dates.str[:4], dates.str[5:7].astype(int)
    if years.nunique() > 1 and months.nunique() == 1:
        return years
    if months.nunique() == 4 and (months % 3).nunique() == 1:
        return years + "-Q" + ((months + 2) // 3).astype("str")
    return dates.str[:7]


def check_no_repeats(keys: pd.DataFrame, places: pd.Series, advice: str = "Keep one.") -> None:
    """Refuse two rows with the same keys, and name both."""
    repeated = keys.duplicated()
    if not repeated.any():
        return
    first = keys[repeated].iloc[0]
    both = places[(keys == first).all(axis="columns")]
    others = f" {repeated.sum() - 1} more rows are repeats." if repeated.sum() > 1 else ""
    raise InputError(
        f"{both.iloc[1]}: {' '.join(first)} is repeated; it is also at {both.iloc[0]}.{others} "
        f"{advice}"
    )


def _with_keys(rows: pd.DataFrame, keys: list[str], average: bool) -> pd.DataFrame:
    """The rows, sorted by their checked keys. To `average`, a period may have several days."""
    places = rows["place"]
    if "state" in keys:
        rows = rows.assign(state=postal_codes(rows["state"], places))
    if "period" in keys:
        check_dates(rows["period"], places)
    check_no_repeats(rows[keys], places)
    if "period" in keys:
        rows = rows.assign(period=periods_of(rows["period"]))
    if not average:
        advice = "For the monthly mean of daily or weekly rows, set the option `average: true`."
        check_no_repeats(rows[keys], places, advice)
    return rows.sort_values(keys, kind="stable", ignore_index=True)
