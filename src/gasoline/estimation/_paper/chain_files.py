"""The four files behind Table 2's PCIV. Users may edit them, so each is checked when read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.estimation._paper import audit_chain
from gasoline.estimation.models import WEIGHT, Models, UnsupportedError
from gasoline.estimation.specifications import CURRENT
from gasoline.files import read_csv
from gasoline.states import STATES
from gasoline.words import listed

_NEVER_NEGATIVE = [WEIGHT, "weight", "std_error", "nobs", "clusters"]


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
        names = [file.name for file in files if file in map(Path, edited)]
        note = f"PCIV follows a hand edit of {listed(names)}." if names else None
        detrended, states, weights, aggregates = map(read_link, files)
        return cls(detrended, states, weights, aggregates, note)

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


def read_link(path: Path) -> pd.DataFrame:
    """One of the four files. Before a step runs, an edit is held to the file's layout already."""
    table = read_csv(path)
    for fault, rows in _faults(table):
        if rows.any():
            raise InputError(f"{path.as_posix()}, line {rows.to_numpy().argmax() + 2}: {fault}.")
    return table


def _faults(table: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    yield f"`spec` must be {' or '.join(CURRENT)}", ~table["spec"].isin(CURRENT)
    if "state" in table:
        yield "`state` must be a postal code, such as TX", ~table["state"].isin(STATES)
    keys = list(table.columns.intersection(["spec", "weighted", "state", "period"]))
    yield f"an earlier row has the same {listed(keys)}", table.duplicated(keys)
    # In the first two files, an empty variable or slope only leaves its row out.
    needed = ["slope", "weight", "estimate", "std_error"] if "weighted" in table else [WEIGHT]
    for name in table.select_dtypes("number"):
        if name in needed:
            yield f"`{name}` is empty. To leave the row out, delete it", table[name].isna()
        if name in _NEVER_NEGATIVE:
            yield f"`{name}` is negative", table[name] < 0
        if not name.startswith("first_stage"):  # An exact first stage has an infinite t and F.
            yield f"`{name}` is infinite", table[name].abs() == np.inf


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
