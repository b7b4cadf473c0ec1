"""What the estimates of a synthetic vintage should find."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation._sample_used import states_in
from gasoline.estimation.models import WEIGHT
from gasoline.files import read_csv


def read_truth(path: Path | list[Path] | None) -> pd.Series | None:
    """Each state's true elasticity. A rule passes an empty list for a vintage that has none."""
    return read_csv(path).set_index("state")["elasticity"] if isinstance(path, Path) else None


def true_mean(truth: pd.Series | None, result: pciv.Result) -> float:
    """The mean of `truth` over the fit's states, by volume if the fit is weighted."""
    if truth is None:
        return math.nan
    states = states_in(result)
    volumes = result.data.groupby("state")[WEIGHT].first()[states]
    return float(np.average(truth[states], weights=volumes if result.model.weights else None))
