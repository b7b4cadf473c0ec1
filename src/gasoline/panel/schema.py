"""The rows and columns of panel.csv, and the checks that it passes before it is written."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.states import STATES
from gasoline.variables import CONTROLS, LEVEL_OF, MAIN_LOGS, VARIABLES

KEYS = ["state", "period"]


def periods_between(start: str, end: str) -> pd.Index:
    """Every month (`2001-01`) or year (`2001`) from `start` to `end`."""
    return pd.period_range(start, end, freq="Y" if len(start) == 4 else "M").astype("str")


def grid_of(start: str, end: str) -> pd.MultiIndex:
    return pd.MultiIndex.from_product([list(STATES), periods_between(start, end)], names=KEYS)


def is_annual(grid: pd.MultiIndex) -> bool:
    return len(grid[0][1]) == 4


class Bounds(NamedTuple):
    """They are far from real values, and catch a wrong unit or a code for `missing`."""

    meaning: str
    low: float = -inf
    high: float = inf


def _bounds_of(column: str) -> Bounds:
    if column in LEVEL_OF:
        return Bounds(f"log of {LEVEL_OF[column]}")
    variable = VARIABLES[column]
    low, high = variable.possible
    return Bounds(variable.unit, 0 if variable.may_be_suspended else low, high)


_LEVELS = ("volume", "price", "price_without_tax", "tax_instrument")
_CONTROLS = [VARIABLES[name].column for name in CONTROLS]
NUMBERS = {
    name: _bounds_of(name) for name in (*_LEVELS, *MAIN_LOGS, "log_tax_unnetted", *_CONTROLS)
}
# A ready panel may bring these; other panels leave them out.
OPTIONAL = {"weight": _bounds_of("weight")} | {
    f"{name}_{side}{steps}": Bounds(f"the ready panel's own {side} {steps} of {name}")
    for name in ("log_price", "log_tax")
    for side in ("lead", "lag")
    for steps in (1, 2)
}
OTHERS = ["price_source", "volume_flagged"]
ESTIMATION_COLUMNS = list(MAIN_LOGS)


def validated(panel: pd.DataFrame, own_columns: Sequence[str] = ()) -> pd.DataFrame:
    """The schema's columns in their order, then the user's, from a panel indexed by its keys."""
    numbers = NUMBERS | {name: column for name, column in OPTIONAL.items() if name in panel}
    later = {"tax_federal": _bounds_of("tax_federal")}
    later |= dict.fromkeys(own_columns, Bounds("a control"))
    columns, numbers = [*numbers, *OTHERS, *later], numbers | later
    panel = panel.reindex(columns=columns).astype(dict.fromkeys(numbers, float))
    for name, column in numbers.items():
        values = panel[name].dropna()
        wrong = values[~(values.between(column.low, column.high) & np.isfinite(values))]
        if len(wrong):
            state, period = wrong.index[0]
            raise InputError(
                f"`{name}` is {wrong.iloc[0]:g} for {state} in {period}, outside {column.low:g} "
                f"to {column.high:g} ({column.meaning}), like {len(wrong) - 1:,} other cells. "
                "Check the source's unit and its code for missing values."
            )
    return panel.reset_index()
