"""What inference and results need of every estimator."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from pciv.algebra.layout import Array
from pciv.errors import SpecificationError
from pciv.model import Model
from pciv.sample import Sample, count_error_groups

# Small enough to stay in cache, large enough that Python's share of the time is slight.
_CELLS_PER_BLOCK = 500_000


class Estimate(ABC):
    """Coefficients on x, with the means to judge their sampling error."""

    params: Array
    control_params: Array
    """Coefficients on `control_names`; missing where absorbed or not estimated."""
    hansen_j: float | None = None
    """The overidentification statistic of an estimator that minimises one."""

    def __init__(self, model: Model, sample: Sample) -> None:
        self.model, self.sample = model, sample
        self.control_names: tuple[str, ...] = model.controls
        self.control_params = np.full(len(model.controls), np.nan)
        self.absorbed_controls: list[str] = []

    @property
    def counted(self) -> Array:
        """Which of the sample's clusters bear on the estimate."""
        return np.ones(self.sample.layout.n_groups, dtype=bool)

    @property
    def averaged(self) -> Array:
        """The clusters that the coefficients describe."""
        return self.counted

    @abstractmethod
    def scores(self) -> Array:
        """The influence function, ∂β/∂(times that a cluster counts): clusters × regressors."""

    @abstractmethod
    def refit(self, counts: Array) -> Array:
        """The coefficients for each row of `counts`, draws × clusters; NaN if not identified."""

    def refit_outcomes(self, outcomes: Array, counts: Array) -> Array:
        """`refit` with each row of `outcomes` in place of y: outcomes × draws × regressors.

        A row of ones in `counts` gives the estimate itself. Estimators that can share the work
        among the outcomes do so.
        """
        model, sample = self.model, self.sample
        samples = (replace(sample, columns=sample.columns | {model.y: y}) for y in outcomes)
        return np.array([type(self)(model, changed).refit(counts) for changed in samples])

    @abstractmethod
    def first_stage_f(self) -> dict[str, float]:
        """Measures of instrument strength, each under its definition."""

    def control_scores(self) -> Array | None:
        """`scores` for the controls, where the estimator has them."""
        return None

    def score_factor(self, small_sample: bool) -> float:
        """The factor on the sum of the scores' squares: G/(G − 1)."""
        clusters = count_error_groups(self.sample, self.counted)
        return clusters / (clusters - 1)

    def between_covariance(self, within: bool) -> Array:
        """The covariance that the spread of the clusters' slopes implies."""
        raise SpecificationError(f"{self.model.method} has no cluster slopes to take a spread of.")

    def cluster_slopes(self) -> Array | None:
        """Clusters × regressors, where each cluster has its own slopes."""
        return None

    def r_squared(self) -> float | None:
        """Net of the effects, where one regression stands behind the estimate."""
        return None

    def cells_per_draw(self) -> int:
        """About how many numbers `refit` holds for each draw."""
        layout, size = self.sample.layout, len(self.model.variables)
        return layout.n_groups + layout.n_periods * size + size**2
