"""What a fit used, so that notes describe the estimate and not the request."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation.models import has_own_weights

USED = ["nobs", "clusters", "first_period", "last_period", "states", "weights", "controls"]


def usage(result: pciv.Result, controls: Sequence[str]) -> dict[str, Any]:
    """The cells of `USED`. A difference is dated by its later period."""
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
    counts = table.columns.intersection(["nobs", "clusters", "horizon", "steps", "draw", "draws"])
    return table.astype(dict.fromkeys(counts, "Int64"))
