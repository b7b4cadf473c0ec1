"""The rows and cells of the files that exhibits are drawn from."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation.models import WEIGHT, has_own_weights
from gasoline.files import read_csv
from pciv.errors import IdentificationError
from pciv.inference.hypotheses import Combination

USED = ["nobs", "clusters", "first_period", "last_period", "states", "weights", "controls"]
_COUNTS = ["nobs", "clusters", "horizon", "steps", "draw", "draws", "events", "control_states"]


class Place(NamedTuple):
    """Where in an exhibit a model's numbers go."""

    exhibit: str
    spec: str
    method: str
    weighted: bool


COLUMNS = {
    "estimates": [
        *Place._fields,
        *("term", "estimate", "std_error", "vcov", "nobs", "clusters"),
        *("p_value", "ci_low", "ci_high", "default_vcov", "draws", "controls"),
        *("first_period", "last_period", "states", "weights", "edit_note"),
    ],
    "statistics": [*Place._fields, "statistic", "value", "definition"],
    "warnings": [*Place._fields, "warning"],
    "unsupported": [*Place._fields, "reason"],
}


class Findings:
    """The rows of each file in `COLUMNS`, in the order they were added."""

    def __init__(self) -> None:
        self._rows: dict[str, list[dict[str, Any]]] = {name: [] for name in COLUMNS}

    @classmethod
    def read(cls, files: Sequence[Path]) -> "Findings":
        """The rows of saved files, which are in the order of `COLUMNS`."""
        found = cls()
        for name, file in zip(COLUMNS, files, strict=True):
            found._rows[name] = read_csv(file).to_dict("records")
        return found

    def table(self, name: str) -> pd.DataFrame:
        """One file's rows. A term's default error comes before its others."""
        table = pd.DataFrame(self._rows[name], columns=COLUMNS[name])
        return table.astype({"draws": "Int64"}) if "draws" in table else table

    def add(self, name: str, place: Place, **cells: Any) -> None:
        self._rows[name].append(place._asdict() | cells)

    @contextmanager
    def attempt(self, place: Place) -> Iterator[Place]:
        """Record why the data cannot support the block. Any other error is a bug, and passes."""
        try:
            yield place
        except IdentificationError as error:
            self.add("unsupported", place, reason=str(error))

    def add_statistic(self, place: Place, name: str, value: float, definition: str = "") -> None:
        """Add a number that is not a coefficient."""
        self.add("statistics", place, statistic=name, value=value, definition=definition)

    def add_terms(
        self,
        place: Place,
        result: pciv.Result,
        controls: Sequence[str],
        *,
        cumulative: bool = False,
        default_vcov: bool = True,
        draws: int | None = None,
        edit_note: str | None = None,
    ) -> None:
        """Add each coefficient and, if asked and there are several, their sum."""
        loadings = {term: {term: 1.0} for term in result.model.x}
        if cumulative and len(loadings) > 1:
            loadings["cumulative"] = dict.fromkeys(result.model.x, 1.0)
        shared = usage(result, controls)
        shared |= {"default_vcov": default_vcov, "draws": draws, "edit_note": edit_note}
        for term, loading in loadings.items():
            self.add("estimates", place, term=term, **cells_of(result, loading) | shared)

    def add_first_stage_f(self, place: Place, result: pciv.Result, pooled_f: str) -> None:
        """Add `pooled_f`, a key of `F_DEFINITIONS`, or for per-state methods the states' mean."""
        label = pooled_f if result.slopes is None else "mean of clusters"
        if label in (statistics := result.first_stage_f):
            self.add_statistic(place, "first_stage_f", statistics[label], F_DEFINITIONS[label])


F_DEFINITIONS = {
    "Cragg-Donald": "Cragg-Donald, which assumes independent errors",
    "cluster-robust": "Wald, clustered by state",
    "mean of clusters": "the mean of the states' conventional F, weighted as their slopes are",
}


def cells_of(result: pciv.Result, loading: dict[str, float]) -> dict[str, Any]:
    """A combination of coefficients, with its 95% interval and the size of its sample."""
    sample = {"vcov": result.vcov, "nobs": result.nobs, "clusters": result.n_clusters}
    return interval_of(result.combine(loading), ("ci_low", "ci_high")) | sample


def interval_of(combined: Combination, ends: Sequence[str] = ("lower", "upper")) -> dict[str, Any]:
    """An estimate with its error, its p-value and, under the names `ends`, its 95% interval."""
    cells = {"estimate": combined.estimate, "std_error": combined.std_error}
    return cells | {"p_value": combined.pvalue} | dict(zip(ends, combined.conf_int(), strict=True))


def usage(result: pciv.Result, controls: Sequence[str]) -> dict[str, Any]:
    """The cells of `USED`: what the fit used, so that notes describe it and not the request.

    A difference is dated by its later period.
    """
    data, time, periods = result.data, result.model.time, result.fitted.sample.periods
    if periods is None:
        periods = data["period"]
    elif time != "period":
        periods = data.loc[data[time].isin(periods), "period"]
    weights = "panel weight" if has_own_weights(data) else "volume"
    return {
        "nobs": result.nobs,
        "clusters": result.n_clusters,
        "first_period": periods.min(),
        "last_period": periods.max(),
        "states": " ".join(states_in(result)),
        "weights": "equal" if result.model.weights is None else weights,
        "controls": " + ".join(controls),
    }


def states_in(result: pciv.Result) -> list[str]:
    """The states in the sample; for a per-state method, those in the average."""
    states, slopes = result.fitted.sample.member_labels, result.fitted.cluster_slopes()
    return sorted((states if slopes is None else states[~np.isnan(slopes).any(axis=1)]).tolist())


def result_table(rows: Sequence[dict[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
    """These columns of `rows`, with counts kept whole beside the gaps of unsupported rows."""
    table = pd.DataFrame(rows, columns=list(columns))
    return table.astype(dict.fromkeys(table.columns.intersection(_COUNTS), "Int64"))


def read_truth(path: Path | list[Path] | None) -> pd.Series | None:
    """A synthetic vintage's elasticity by state. For any other, a rule passes an empty list."""
    return read_csv(path).set_index("state")["elasticity"] if isinstance(path, Path) else None


def true_mean(truth: pd.Series | None, result: pciv.Result) -> float:
    """The mean of `truth` over the fit's states, by volume if the fit is weighted."""
    if truth is None:
        return math.nan
    states = states_in(result)
    volumes = result.data.groupby("state")[WEIGHT].first()[states]
    return float(np.average(truth[states], weights=volumes if result.model.weights else None))
