"""The four files behind Table 2's PCIV. Users may edit them, so each is checked when read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.estimation import audit_chain
from gasoline.estimation.models import WEIGHT, Models, UnsupportedError
from gasoline.estimation.specifications import CURRENT
from gasoline.files import read_csv
from gasoline.states import STATES
from gasoline.variables import own_controls
from gasoline.words import listed

_FLAG = ("true|false", "true or false")
_CODES = {
    "spec": ("|".join(CURRENT), " or ".join(CURRENT)),
    "state": ("|".join(STATES), "a state's postal code"),
    "period": (r"\d{4}(-(0[1-9]|1[0-2]))?", "a month such as 2001-07, or a year"),
    "weighted": _FLAG,
    "constant_instrument": _FLAG,
}
_KEYS = ("spec", "weighted", "state", "period")
_NEVER_NEGATIVE = (WEIGHT, "weight", "std_error", "nobs", "clusters")


@dataclass(frozen=True)
class Chain:
    """The four tables, and a sentence that names those that were edited by hand."""

    detrended: pd.DataFrame
    state_estimates: pd.DataFrame
    weights: pd.DataFrame
    aggregates: pd.DataFrame
    edit_note: str | None = None

    @classmethod
    def of(cls, models: Models) -> Chain:
        """What the four rules would write."""
        detrended = audit_chain.detrend(models.panel, models)
        states = audit_chain.estimate_states(detrended)
        weights = audit_chain.weigh(states)
        return cls(detrended, states, weights, audit_chain.aggregate(weights))

    @classmethod
    def read(cls, files: Sequence[Path], edited: Sequence[str] = ()) -> Chain:
        """From `files`, in the chain's order. `edited` are the hand-edited files behind a job."""
        detrended, states, weights, aggregates = files
        names = [file.name for file in files if file in map(Path, edited)]
        return cls(
            read_detrended(detrended),
            read_state_estimates(states),
            read_weights(weights),
            read_aggregates(aggregates),
            f"PCIV follows a hand edit of {listed(names)}." if names else None,
        )

    def states(self, spec: str, weighted: bool) -> pd.DataFrame:
        """A model's rows of state_estimates.csv by state, with the slope and share averaged.

        Both are from weights.csv, so a state that is not there has no slope and a share of 0.
        """
        weights = audit_chain.averaged(self.weights)
        weights = weights[(weights["spec"] == spec) & (weights["weighted"] == weighted)]
        if weights.empty:
            raise UnsupportedError("weights.csv has no row for this model.")
        states = self.state_estimates[self.state_estimates["spec"] == spec].set_index("state")
        shares = weights.set_index("state")[["slope", "weight"]]
        return states.drop(columns="slope").join(shares, how="outer").fillna({"weight": 0.0})

    def rows(self, spec: str) -> pd.DataFrame:
        """A model's rows of detrended.csv that have all its logs."""
        logs = ["log_volume", *CURRENT[spec].prices, *CURRENT[spec].taxes]
        return self.detrended[self.detrended["spec"] == spec].dropna(subset=logs)


def read_detrended(path: Path) -> pd.DataFrame:
    """detrended.csv. An empty variable takes its row out of the state's fit."""
    return _read(path, audit_chain.DETRENDED_COLUMNS, filled=[WEIGHT])


def read_state_estimates(path: Path) -> pd.DataFrame:
    """state_estimates.csv. An empty slope takes its state out of the average."""
    table = _read(path, audit_chain.STATE_COLUMNS, filled=[WEIGHT, "nobs"])
    _require_two_states(path, table.dropna(subset="slope"), ["spec"], WEIGHT)
    return table


def read_weights(path: Path) -> pd.DataFrame:
    """weights.csv. The weights need not sum to one."""
    table = _read(path, audit_chain.WEIGHT_COLUMNS, filled=["slope", "weight"])
    _require_two_states(path, table, ["spec", "weighted"], "weight")
    return table


def remarks_on_weights(weights: pd.DataFrame) -> Iterator[str]:
    """How the average takes a weights.csv whose columns no longer agree."""
    for (spec, weighted), states in weights.groupby(["spec", "weighted"]):
        model = f"For the {'weighted' if weighted else 'unweighted'} {spec}-identified model"
        weight, sizes = states["weight"], states[WEIGHT] if weighted else np.ones(len(states))
        products = np.allclose(states["contribution"], weight * states["slope"])
        if not np.isclose(weight.sum(), 1):
            yield f"{model}, the weights sum to {weight.sum():.6g}. They are scaled to sum to 1."
        elif not (products and np.allclose(weight * sizes.sum(), sizes)):
            yield (
                f"{model}, `contribution` or `{WEIGHT}` does not agree with `weight` and `slope`. "
                "Only these two enter the average."
            )


def read_aggregates(path: Path) -> pd.DataFrame:
    """aggregate.csv."""
    numbers = ["estimate", "std_error", "clusters"]
    return _read(path, ["spec", "weighted", *numbers], filled=numbers)


def _read(path: Path, columns: list[str], filled: list[str]) -> pd.DataFrame:
    table = read_csv(path)
    if absent := [name for name in columns if name not in table]:
        raise InputError(f"{path.as_posix()} has no column `{absent[0]}`.")
    for name in [*columns, *own_controls(table.columns)]:
        cells = table[name]
        if name in _CODES:
            pattern, wanted = _CODES[name]
            text = cells.astype(str).str.lower() if _CODES[name] is _FLAG else cells.astype(str)
            _refuse_any(path, cells, ~text.str.fullmatch(pattern, na=False), wanted)
        elif name != "status":
            table[name] = numbers = pd.to_numeric(cells, errors="coerce")
            # A first stage without error has an infinite t and F.
            sound = numbers.notna() if name.startswith("first_stage") else np.isfinite(numbers)
            _refuse_any(path, cells, ~sound & (cells.notna() | (name in filled)), "a number")
            _refuse_any(path, cells, (numbers < 0) & (name in _NEVER_NEGATIVE), "zero or more")
    keys = [name for name in _KEYS if name in columns]
    if (repeated := table.duplicated(keys)).any():
        named = ", ".join(f"{key} {table.at[repeated.idxmax(), key]}" for key in keys)
        _refuse(path, repeated, f"there is already a row for {named}")
    return table


def _require_two_states(path: Path, table: pd.DataFrame, model: list[str], weight: str) -> None:
    too_few = (table[weight] > 0).groupby([table[key] for key in model]).transform("sum") < 2
    if too_few.any():
        _refuse(path, too_few, f"its model needs two states with a slope and a `{weight}` above 0")


def _refuse_any(path: Path, cells: pd.Series, faulty: pd.Series, wanted: str) -> None:
    if faulty.any():
        cell = cells[faulty].iloc[0]
        shown = "empty" if pd.isna(cell) else f"`{cell}`"
        _refuse(path, faulty, f"`{cells.name}` is {shown}, and must be {wanted}")


def _refuse(path: Path, rows: pd.Series, fault: str) -> NoReturn:
    raise InputError(
        f"{path.as_posix()}, line {int(rows.idxmax()) + 2}: {fault}. Mend the file, or delete it "
        "to have it written again."
    )
