"""Table 2's PCIV columns in four steps, each a function of the previous step's file alone.

Users may edit the files, so each is checked when read.
"""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

import pciv
from gasoline.errors import InputError
from gasoline.estimation.models import WEIGHT, Models, UnsupportedError, flag_constant_taxes
from gasoline.estimation.specifications import CURRENT, OVER
from gasoline.files import read_csv
from gasoline.states import STATES
from gasoline.variables import own_controls, with_own_controls
from gasoline.words import listed
from pciv.errors import IdentificationError

logger = logging.getLogger(__name__)

DETRENDED_COLUMNS = [
    *("spec", "state", "period", "log_volume", *OVER.prices, *OVER.taxes, *OVER.controls),
    *(WEIGHT, "constant_instrument"),
]
STATE_COLUMNS = [
    *("spec", "state", "slope", "std_error", "nobs", "status", "constant_instrument", WEIGHT),
    "first_stage_f",
    *(f"first_stage{kind}_{tax}" for tax in OVER.taxes for kind in ("", "_t")),
]
WEIGHT_COLUMNS = ["spec", "weighted", "state", "slope", WEIGHT, "weight", "contribution"]
_NEVER_NEGATIVE = [WEIGHT, "weight", "std_error", "nobs", "clusters"]


def detrend(panel: pd.DataFrame, models: Models | None = None) -> pd.DataFrame:
    """Residuals on state and period effects, for each spec in its own sample."""
    models, parts = models or Models(panel), []
    for name, spec in CURRENT.items():
        try:
            sample = models.fit(spec, "pciv_detrended").fitted.sample
        except IdentificationError as error:
            logger.info("No rows for the %s-identified model: %s", name, error)
            continue
        # A state too short for a slope has no part in the period effects either.
        used = models.rows("all")
        used = used[used["state"].isin(sample.member_labels)]
        rows = models.detrended(spec, used)
        for control in models.controls(spec):
            # The effects leave nothing of a national series, but each state has a slope on it.
            if not rows[control].any():
                values = used.loc[rows.index, control].groupby(rows["state"])
                rows[control] = values.transform(lambda own: own - own.iloc[0])
        constant = pd.Series(sample.never_changes(spec.taxes), sample.member_labels)
        rows = rows.assign(spec=name, constant_instrument=rows["state"].map(constant))
        parts.append(flag_constant_taxes(rows, models.panel))
    return _stacked(parts, [*DETRENDED_COLUMNS, *own_controls(panel.columns)])


def estimate_states(detrended: pd.DataFrame) -> pd.DataFrame:
    """2SLS in each state, with its own intercept and slopes on the controls (equations 27, 28)."""
    parts = []
    for name, rows in detrended.groupby("spec", sort=False):
        spec = CURRENT[str(name)]
        controls = with_own_controls(spec.controls, rows.columns)
        result = pciv.fit(
            rows,
            "log_volume",
            spec.prices,
            spec.taxes,
            cluster_controls=[control for control in controls if rows[control].notna().any()],
            cluster="state",
            method="pciv_detrended",
            expressions=False,
        )
        assert result.clusters is not None and result.slopes is not None
        states = result.clusters.rename(columns=lambda text: text.replace(":log_price:", "_"))
        states = states.rename(columns={"std_error:log_price": "std_error", "F": "first_stage_f"})
        carried = rows.groupby("state").agg({WEIGHT: "mean", "constant_instrument": "all"})
        states = states.assign(spec=name, slope=result.slopes["log_price"], **carried)
        parts.append(states.rename_axis("state").reset_index())
    return _stacked(parts, STATE_COLUMNS)


def weigh(state_estimates: pd.DataFrame) -> pd.DataFrame:
    """Equal and volume weights over the states with a slope. Contributions sum to the estimate."""
    states = state_estimates.dropna(subset="slope")
    table = pd.concat([states.assign(weighted=flag) for flag in (False, True)], ignore_index=True)
    sizes = table[WEIGHT].where(table["weighted"], 1.0).astype(float)
    table["weight"] = sizes / sizes.groupby([table["spec"], table["weighted"]]).transform("sum")
    table["contribution"] = table["weight"] * table["slope"]
    return table.sort_values(WEIGHT_COLUMNS[:3])[WEIGHT_COLUMNS]


def averaged(weights: pd.DataFrame) -> pd.DataFrame:
    """The rows with a weight, scaled to sum to one in each model, as after an edit they may not."""
    rows = weights[weights["weight"] > 0]
    totals = rows.groupby(["spec", "weighted"])["weight"].transform("sum")
    return rows.assign(weight=rows["weight"] / totals)


def aggregate(weights: pd.DataFrame) -> pd.DataFrame:
    """β = Σ wᵢbᵢ (equation 29), with variance N/(N − 1) · Σ wᵢ²(bᵢ − β)²."""
    rows = []
    for (spec, weighted), states in averaged(weights).groupby(["spec", "weighted"]):
        count, estimate = len(states), (states["weight"] * states["slope"]).sum()
        if count < 2:
            raise InputError(f"The {spec}-identified average needs two states with a weight.")
        squares = ((states["weight"] * (states["slope"] - estimate)) ** 2).sum()
        rows.append((spec, weighted, estimate, np.sqrt(count / (count - 1) * squares), count))
    return pd.DataFrame(rows, columns=["spec", "weighted", "estimate", "std_error", "clusters"])


def _stacked(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(parts or [pd.DataFrame()], ignore_index=True).reindex(columns=columns)


class Chain(NamedTuple):
    """The four tables, and a sentence that names those that were edited by hand."""

    detrended: pd.DataFrame
    state_estimates: pd.DataFrame
    weights: pd.DataFrame
    aggregates: pd.DataFrame
    edit_note: str | None = None

    @classmethod
    def of(cls, models: Models) -> Self:
        """What the four rules would write."""
        detrended = detrend(models.panel, models)
        states = estimate_states(detrended)
        weights = weigh(states)
        return cls(detrended, states, weights, aggregate(weights))

    @classmethod
    def read(cls, files: Sequence[Path], edited: Sequence[str] = ()) -> Self:
        """From `files`, in the chain's order. `edited` are the hand-edited files behind a job."""
        names = [file.name for file in files if file in map(Path, edited)]
        note = f"PCIV follows a hand edit of {listed(names)}." if names else None
        detrended, states, weights, aggregates = map(read_link, files)
        return cls(detrended, states, weights, aggregates, note)

    def states(self, spec: str, weighted: bool) -> pd.DataFrame:
        """A model's rows of state_estimates.csv by state, with the slope and share averaged.

        Both are from weights.csv, so a state that is not there has no slope and a share of 0.
        """
        weights = averaged(self.weights)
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
