"""The estimates that a comparison follows: the headline, the slides' main table and Table 2."""

import hashlib
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from gasoline.auditing.leading import HEADLINES
from gasoline.estimation._paper.state_level import slope_rows
from gasoline.estimation.findings import Place, cells_of
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import HEADLINE, REQUESTS
from gasoline.panel.schema import ESTIMATION_COLUMNS, OPTIONAL
from pciv.errors import IdentificationError

KEY = list(Place._fields)
SPECS = {HEADLINES[0]: HEADLINE} | {
    Place(request.exhibit, name, method, weighted): spec
    for exhibit in ("slides_main", "table2")
    for request in REQUESTS
    if request.exhibit == exhibit
    for (name, spec), method, weighted in product(
        request.specs.items(), request.methods, (True, False)
    )
}
MEASURES = ["estimate", "std_error", "nobs", "clusters"]
STATE_MEASURES = ["slope", "first_stage_f", "weight", "contribution"]


class Estimates(NamedTuple):
    """`models` has a row a model, with a `reason` if it has no estimate.

    `states` has a row for each state of each per-state model.
    """

    models: pd.DataFrame
    states: pd.DataFrame


class Estimator:
    """Fits each model as the rule `estimates` does, and once for panels that agree in its data."""

    def __init__(self) -> None:
        self._known: dict[tuple[Place, bytes], tuple[dict[str, Any], list[tuple]]] = {}

    def estimate(self, panel: pd.DataFrame) -> Estimates:
        """Every model of `SPECS`, with its default standard error."""
        models, rows, states = Models(panel), [], []
        controls = {place: tuple(models.controls(spec)) for place, spec in SPECS.items()}
        digests = {names: _digest(panel, names) for names in set(controls.values())}
        for place in SPECS:
            if (key := (place, digests[controls[place]])) not in self._known:
                self._known[key] = _fit(models, place)
            row, of_states = self._known[key]
            rows.append(place._asdict() | row)
            states += of_states
        return Estimates(
            pd.DataFrame(rows, columns=[*KEY, *MEASURES, "reason"]).set_index(KEY),
            pd.DataFrame(states, columns=[*KEY, "state", *STATE_MEASURES]),
        )


def _digest(panel: pd.DataFrame, controls: tuple[str, ...]) -> bytes:
    used = panel.filter(["period", *ESTIMATION_COLUMNS, *OPTIONAL, *controls])
    rows = pd.util.hash_pandas_object(used, index=False).to_numpy()
    return hashlib.sha256(rows.tobytes() + " ".join(used).encode()).digest()


def _fit(models: Models, place: Place) -> tuple[dict[str, Any], list[tuple]]:
    try:
        result = models.fit(SPECS[place], place.method, place.weighted)
    except IdentificationError as error:
        return {"reason": str(error)}, []
    states = []
    if result.slopes is not None:
        columns = ["state", "estimate", "first_stage_f", "volume_share"]
        states = [
            (*place, state, slope, f, weight, slope * weight if weight else 0.0)
            for state, slope, f, weight in slope_rows(result)[columns].itertuples(index=False)
        ]
    return cells_of(result, {"log_price": 1.0}), states
