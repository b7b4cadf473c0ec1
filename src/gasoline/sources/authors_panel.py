"""Read Bates and Kim's own panel, `sample_data.dta`.

Its shape is known only from the authors' log. The file is pinned and a user cannot mend it, so a
row that cannot be used is dropped with a warning, as Stata would drop it. The reader stops only
where no estimate is possible.
"""

import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.sources._tables import table_in
from gasoline.states import STATES, postal_code
from gasoline.variables import DAYS, LEVEL_OF, VARIABLES
from pciv.errors import UnknownColumnError
from pciv.reading import cell_places

logger = logging.getLogger(__name__)

MONTHS = pd.period_range("1989-01", "2018-12", freq="M").strftime("%Y-%m").tolist()
# The one date that prices give away: in EIA's series they fall furthest in this month.
_CRASH = "2008-11"
# Months are counted here as Stata counts them, from 1960-01.
_FIRST = 12 * (1989 - 1960)
_VALUES = {"logvolume": "log_volume", "logprice": "log_price", "logtax": "log_tax", "wt": "weight"}
_PREFIXES = {"f": ("lead1", -1), "f2": ("lead2", -2), "l": ("lag1", 1), "l2": ("lag2", 2)}
# The file's name for a lead or lag, our name, our name of the current value, and the lag.
_SHIFTS = [
    (prefix + theirs, f"{_VALUES[theirs]}_{suffix}", _VALUES[theirs], lag)
    for theirs in ("logprice", "logtax")
    for prefix, (suffix, lag) in _PREFIXES.items()
]
# For each log: a typical state's level in our units, and the factors that could lead there.
_LEVELS = {
    "log_volume": (5e6, (1, 1e3, 1 / DAYS["month"], 1e3 / DAYS["month"])),
    "log_price": (170, (1, 100)),
    "log_tax": (30, (1, 100)),
}
_LEVEL_MARGIN = math.log(2.5)
# Stata stores seven digits.
_STORED_PRECISION = 1e-5
_WEIGHT_TOLERANCE = 0.01


def read(files: list[Path], **reading: Any) -> pd.DataFrame:
    """Logs of volume, price and tax, the authors' weights, and their own leads and lags."""
    if len(files) != 1:
        raise InputError(f"The reader authors_panel takes one file, and was given {len(files)}.")
    path = files[0]
    names = _VALUES | {theirs: ours for theirs, ours, _, _ in _SHIFTS}
    needed = ["statefip", "dat", "logvolume", "logprice", "logtax"]
    try:
        table = table_in(
            path, reading, columns=needed, numeric=names, text=["statefip"], periods=["dat"]
        )
    except UnknownColumnError as error:
        raise InputError(f"{error} The authors' log lists this column.") from None
    table = table.assign(source_file=path.as_posix(), source_cell=cell_places(table))
    panel = _with_keys(path, table.rename(columns=names))
    if "weight" in panel and (panel["weight"] > 0).any():
        is_positive = panel["weight"] > 0
        panel = _without(path, panel, ~is_positive, "whose `wt` is missing or not positive")
    else:
        logger.warning("%s: there is no usable `wt`, so states are weighted by volume.", path)
        panel = panel.drop(columns="weight", errors="ignore")
    if panel.dropna(subset=list(_LEVELS))["state"].nunique() < 2:
        raise InputError(f"{path}: fewer than two states have a volume, a price and a tax.")
    for doubt in _doubts(panel):
        logger.warning("%s: %s", path, doubt)
    for log in _LEVELS:
        panel = _in_our_units(path, panel, log)
    last = ["source_file", "source_cell"]
    values = panel.columns.drop(["state", "period", "statefip", "dat", *last])
    panel = panel.sort_values(["state", "period"], ignore_index=True)
    return panel[["state", "period", *values, *last]]


def _without(path: Path, panel: pd.DataFrame, unusable: pd.Series, reason: str) -> pd.DataFrame:
    if unusable.any():
        first = panel.loc[unusable, "source_cell"].iloc[0]
        logger.warning("%s: dropped %d rows %s, from %s on.", path, unusable.sum(), reason, first)
    return panel[~unusable]


def _with_keys(path: Path, panel: pd.DataFrame) -> pd.DataFrame:
    """One row for each state and month. Of repeated rows, the fullest and then the first stays."""
    lacks_key = panel[["statefip", "dat"]].isna().any(axis="columns")
    panel = _without(path, panel, lacks_key, "with no `statefip` or `dat`")
    states = {code: postal_code(code) for code in panel["statefip"].unique()}
    panel = panel.assign(state=panel["statefip"].map(states))
    panel = _without(path, panel, panel["state"].isna(), "whose `statefip` is no state's")
    if panel["log_volume"].isna().all():
        raise InputError(f"{path}: no row has a state, a month and a volume.")
    panel = panel.assign(period=_months_of(path, panel))
    outside = f"outside {MONTHS[0]} to {MONTHS[-1]}"
    panel = _without(path, panel, ~panel["period"].isin(MONTHS), outside)
    fullest = panel.loc[panel.isna().sum(axis="columns").sort_values(kind="stable").index]
    repeats = fullest.duplicated(["state", "period"]).reindex(panel.index)
    return _without(path, panel, repeats, "that repeat a state and month")


def _months_of(path: Path, panel: pd.DataFrame) -> pd.Series:
    """Each row's month, from `dat` and, where that leaves a choice, from volumes and prices.

    Its coding is not documented. Values that are the paper's months are taken at their word. Any
    others only count months.
    """
    counts = _counts(panel["dat"])
    with_volume = counts[panel["log_volume"].notna()]
    look_dated = with_volume.between(_FIRST, _FIRST + len(MONTHS) - 1).mean() > 0.9
    if not look_dated or with_volume.max() - with_volume.min() + 1 == len(MONTHS):
        shift = _FIRST - _count_of_first_month(path, counts, with_volume, panel["log_price"])
        if shift and look_dated:
            logger.warning("%s: `dat` is moved by %d months, to start in 1989-01.", path, shift)
        counts += shift
    return counts.map({n: f"{1960 + n // 12}-{n % 12 + 1:02}" for n in counts.unique()})


def _counts(time: pd.Series) -> pd.Series:
    """Whole numbers that rise by one a month, and keep the gap of a month that is absent."""
    values = np.array(sorted(time.unique()))
    numbers = values
    if time.dtype.kind not in "if":
        dates = pd.to_datetime(values, format="ISO8601", errors="coerce")
        months = (12 * (dates.year - 1960) + dates.month - 1).to_numpy()
        if dates.hasnans:
            numbers = np.arange(len(values))
        elif len(set(months)) == len(values):
            return time.map(dict(zip(values, months, strict=True))).astype(int)
        else:
            # A count of months that is displayed as days gives many dates in one month.
            numbers = (dates - pd.Timestamp("1960-01-01")).days.to_numpy()
    steps = np.diff(numbers)
    usual = np.median(steps) if len(steps) else 1
    start = round(numbers[0]) if usual == 1 else 0
    counts = start + np.cumsum([0, *np.maximum(1, np.round(steps / usual))])
    # Codes such as 198912 and 199001 are far apart and yet neighbours.
    if counts[-1] - counts[0] > 2 * len(values):
        counts = np.arange(len(values))
    return time.map(dict(zip(values, counts, strict=True))).astype(int)


def _count_of_first_month(
    path: Path, counts: pd.Series, with_volume: pd.Series, log_prices: pd.Series
) -> int:
    for months in (counts, with_volume):
        if months.max() - months.min() + 1 == len(MONTHS):
            return int(months.min())
    first, span = int(with_volume.min()), int(with_volume.max() - with_volume.min() + 1)
    falls = log_prices.groupby(counts).mean().diff().fillna(0)
    by_crash = int(falls.idxmin()) - MONTHS.index(_CRASH)
    spare = span - len(MONTHS)
    is_possible = min(0, spare) <= by_crash - first <= max(0, spare)
    logger.warning(
        "%s: `dat` spans %d months with volumes, and the paper %d. They are dated by taking %s.",
        *(path, span, len(MONTHS)),
        f"the largest fall of prices as {_CRASH}" if is_possible else "the first as 1989-01",
    )
    return by_crash if is_possible else first


def _by_month(panel: pd.DataFrame, column: str) -> pd.DataFrame:
    return panel.pivot(index="period", columns="state", values=column).reindex(MONTHS)


def _doubts(panel: pd.DataFrame) -> Iterator[str]:
    """Each way in which the panel departs from the paper's account of it."""
    complete, expected = len(panel.dropna(subset=list(_LEVELS))), len(STATES) * len(MONTHS)
    if complete != expected:
        absent = ", ".join(sorted(STATES.keys() - set(panel["state"])))
        yield (
            f"{complete:,} state-months have volume, price and tax. The paper has {expected:,}."
            + (f" There are no rows for {absent}." if absent else "")
        )
    crash = _by_month(panel, "log_price").diff().mean(axis="columns").fillna(0).idxmin()
    if crash != _CRASH:
        yield (
            f"with `dat` taken to start in {panel['period'].min()}, prices fall furthest in "
            f"{crash}, not in {_CRASH}. If the months are wrong, so is every model with "
            "controls."
        )
    unlike = ", ".join(
        theirs
        for theirs, ours, current, lag in _SHIFTS
        if ours in panel
        and (_by_month(panel, ours) - _by_month(panel, current).shift(lag)).abs().max(axis=None)
        > _STORED_PRECISION
    )
    if unlike:
        yield f"{unlike} differ from the neighbouring months' values, and are used as given."
    if "weight" not in panel:
        return
    weights, volumes = _by_month(panel, "weight"), np.exp(_by_month(panel, "log_volume")).mean()
    shares = weights.mean() / weights.mean().sum()
    if (weights.max() > weights.min() * (1 + _STORED_PRECISION)).any():
        yield "`wt` varies within states, unlike the paper's weights, and is used as given."
    elif ((shares / (volumes / volumes.sum()) - 1).abs() > _WEIGHT_TOLERANCE).any():
        yield "`wt` is not each state's share of volume, as the paper says, and is used as given."


def _in_our_units(path: Path, panel: pd.DataFrame, log: str) -> pd.DataFrame:
    """Shift a log to gallons a day or cents, which moves no slope. The unit shows in its size."""
    typical, factors = _LEVELS[log]
    level, median = LEVEL_OF[log], panel[log].median()
    fitting = [f for f in factors if abs(median + math.log(f / typical)) < _LEVEL_MARGIN]
    logs = panel[log].dropna().clip(upper=700)
    fitting = [f for f in fitting if (np.exp(logs) * f).between(*VARIABLES[level].possible).all()]
    if not fitting:
        logger.warning(
            "%s: %s, whose median is %.3f, fits no usual unit, so %s stays empty. "
            "The estimates use the logs alone.",
            *(path, log, median, level),
        )
        return panel.assign(**{level: np.nan})
    logger.info("%s: %s is the file's value plus log(%.6g)", path, log, fitting[0])
    related = [name for name in panel if name.startswith(log)]
    return panel.assign(**{name: panel[name] + math.log(fitting[0]) for name in related})
