"""The event study's joint test of no earlier trend."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation.models import SEASON


class PretrendTest:
    """A wild cluster bootstrap of "the coefficients on `leads` are all equal".

    The statistic is their sum of squares about their mean. Each draw flips the signs of whole
    states' residuals from the fit with equal coefficients. A state's come from the fit to the other
    states, since its own would be too small if it carries much of the instrument. A Wald test would
    have to estimate the covariance of a dozen leads from those few states.
    """

    def __init__(self, result: pciv.Result, leads: Sequence[str], draws: int, seed: int) -> None:
        model, rows = result.model, result.data
        others = [name for name in (*model.x, *model.controls) if name not in leads]
        self._outcome = model.y
        self._rows = rows.dropna(subset=[model.y, *others])
        net = self._net(self._rows[[*leads, *others]])
        flat = np.column_stack([net[list(leads)].sum(axis=1), net[others]])
        levers = np.linalg.pinv(net.to_numpy())[: len(leads)]
        levers -= levers.mean(axis=0)
        states = self._rows.groupby("state").indices.values()
        self._pulls = [_pull_of(own, flat, levers) for own in states]
        self._levers = levers
        self._signs = np.random.default_rng(seed).choice([-1.0, 1.0], (draws, len(states)))

    def pvalue(self) -> float:
        """For the fit's own outcome."""
        return self.pvalues(self._rows[[self._outcome]])[0]

    def pvalues(self, outcomes: pd.DataFrame) -> list[float]:
        """For each column in its place, on the same rows. This is how the size is measured."""
        net = self._net(outcomes.loc[self._rows.index].rename(columns=str)).to_numpy()
        statistics = ((self._levers @ net) ** 2).sum(axis=0)
        pulls = np.array([pull @ net for pull in self._pulls])
        drawn = np.array([((self._signs @ each.T) ** 2).sum(axis=1) for each in pulls.T])
        return ((1 + (drawn >= statistics[:, None]).sum(axis=1)) / (1 + len(self._signs))).tolist()

    def _net(self, columns: pd.DataFrame) -> pd.DataFrame:
        """A row that its period's effect fits exactly has no residual."""
        rows = columns.join(self._rows[[SEASON, "period"]])
        return pciv.detrend(
            rows, list(columns), cluster=SEASON, time="period", expressions=False
        ).fillna(0.0)


def _pull_of(own: np.ndarray, flat: np.ndarray, levers: np.ndarray) -> np.ndarray:
    """The map from outcomes to `levers` times one state's residuals from the others' flat fit."""
    gram = flat.T @ flat - flat[own].T @ flat[own]
    scale = np.sqrt(np.maximum((flat**2).sum(axis=0), np.finfo(float).tiny))
    inverse = np.linalg.pinv(gram / scale / scale[:, None], 1e-10, hermitian=True)
    pull = -(levers[:, own] @ flat[own] / scale @ inverse / scale) @ flat.T
    pull[:, own] = levers[:, own]
    return pull
