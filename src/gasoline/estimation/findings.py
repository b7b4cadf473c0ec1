"""Collect results as the rows of the files that exhibits are drawn from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import pciv
from gasoline.estimation._sample_used import usage
from gasoline.files import read_csv
from pciv.errors import IdentificationError
from pciv.inference.hypotheses import Combination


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
    def read(cls, files: Sequence[Path]) -> Findings:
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
        """Add a row to one file."""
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
    return interval_of(result.combine(loading)) | sample


def interval_of(
    combined: Combination, ends: Sequence[str] = ("ci_low", "ci_high")
) -> dict[str, Any]:
    """An estimate with its error, its p-value and, under the names `ends`, its 95% interval."""
    cells = {"estimate": combined.estimate, "std_error": combined.std_error}
    return cells | {"p_value": combined.pvalue} | dict(zip(ends, combined.conf_int(), strict=True))
