"""The numbers of a fit. `Result` adds refits, the summary and the plots, which all read these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.cautions import _implied_columns, cautions
from pciv.cluster_table import cluster_table, for_all_clusters
from pciv.columns import snapshot
from pciv.errors import SpecificationError
from pciv.estimators.base import Estimate
from pciv.estimators.choice import as_per_cluster, as_pooled, estimate
from pciv.estimators.per_cluster import PerCluster
from pciv.inference.covariance import Covariance, Inference, covariance
from pciv.inference.evidence import Evidence
from pciv.inference.few_clusters import with_hotelling, with_restrictions
from pciv.inference.hypotheses import (
    Combination,
    HypothesisTest,
    checked_level,
    critical_value,
    two_sided_pvalue,
    wald_test,
)
from pciv.model import Model, check_choice
from pciv.saving import for_strict_json

Loadings = Mapping[str, float] | str


@dataclass(frozen=True, eq=False, repr=False)
class ResultBase:
    """An estimate with its covariance, as tables."""

    _data: pd.DataFrame
    _estimate: Estimate
    _inference: Inference
    _requested: Model | None = None
    _warnings: tuple[str, ...] = ()
    _wording: Callable[[str], str] = str
    _covariance: Covariance = field(init=False)

    def __post_init__(self) -> None:
        self._inference.check(self.model)
        object.__setattr__(self, "_covariance", covariance(self._estimate, self._inference))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_wording" not in state:
            # A pickle of 0.2.0. Its sample and covariance stay, and the estimator is built anew.
            old = state["_estimate"]
            state = state | {"_estimate": estimate(old.model, old.sample), "_wording": str}
        vars(self).update(state)

    @property
    def data(self) -> pd.DataFrame:
        """The table that was fitted, with the rows that the fit dropped."""
        return snapshot(self._data)

    @property
    def fitted(self) -> Estimate:
        """The estimator, with its `sample`, `params` and `scores()`. Only read its arrays."""
        return self._estimate

    @property
    def inference(self) -> Inference:
        """The arguments that decided the standard errors."""
        return self._inference

    @property
    def requested(self) -> Model:
        """The model as it was asked for. `model` lists the terms as they were fitted."""
        return self._requested or self.model

    @property
    def model(self) -> Model:
        """The arguments that decided the estimate, with the terms as they were fitted."""
        return self._estimate.model

    @property
    def method(self) -> str:
        """The `method` of `pciv.fit`."""
        return self.model.method

    @property
    def params(self) -> pd.Series:
        """The coefficients, by name in `x`."""
        return self._by_term(self._estimate.params, "estimate")

    @property
    def cov(self) -> pd.DataFrame:
        """The coefficients' covariance."""
        terms = self.params.index
        return pd.DataFrame(self._covariance.matrix, index=terms, columns=terms, copy=True)

    @property
    def std_errors(self) -> pd.Series:
        """By name in `x`."""
        return self._by_term(np.sqrt(self._covariance.matrix.diagonal()), "std_error")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, for a coefficient of zero."""
        values = two_sided_pvalue(self._estimate.params, self.std_errors.to_numpy(), self.df)
        return self._by_term(values, "pvalue")

    @property
    def vcov(self) -> str:
        """The kind of covariance in use."""
        return self._covariance.name

    @property
    def df(self) -> int | None:
        """The degrees of freedom of the t reference; None where the reference is normal."""
        return self._covariance.df

    @property
    def small_sample_factor(self) -> float:
        """The factor on the covariance's sum of squares."""
        return self._covariance.factor

    @property
    def replicates(self) -> pd.DataFrame | None:
        """The refitted coefficients of a jackknife or bootstrap."""
        if (refits := self._covariance.replicates) is None:
            return None
        return pd.DataFrame(refits, columns=self.params.index, copy=True)

    @property
    def nobs(self) -> int:
        """The rows that bear on the estimate."""
        return int(self._estimate.sample.layout.sizes[self._estimate.counted].sum())

    @property
    def n_clusters(self) -> int:
        """The clusters in the sample; for a per-cluster method, those in the average."""
        return int(self._estimate.averaged.sum())

    @property
    def effective_clusters(self) -> float:
        """How many equal clusters would carry as much, given the spread of the instruments'
        variance and of the weights. With `error_cluster` it counts those groups."""
        return self.evidence.effective_clusters

    @property
    def least_squares_pull(self) -> pd.DataFrame | None:
        """How far the clusters' own first stages move a `pciv` fit: a row a term, with the
        `estimate`, the `leave_own_out` one, their difference `pull` and its `std_error`.

        None without instruments and common parameters, or if `leave_own_out` is not identified.
        """
        if (pull := self.evidence.pull) is None:
            return None
        return self.params.to_frame().assign(
            leave_own_out=pull.leave_own_out, pull=pull.pull, std_error=pull.std_error
        )

    @cached_property
    def evidence(self) -> Evidence:
        """The arrays behind the strength tests, slope intervals and warnings, computed on use."""
        return Evidence(self._estimate)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed about the data, or left out of the model."""
        notes = [*self._estimate.sample.notes]
        notes += [
            f"{column!r} was left out, as one of its term's columns must be: together they repeat "
            "the effects or other controls."
            for column in _implied_columns(self._estimate)
        ]
        drawing = (self._inference.draws, self._inference.seed)
        if self.vcov != "bootstrap" and drawing != (Inference.draws, Inference.seed):
            notes.append("The draws and their seed have no effect without vcov='bootstrap'.")
        return tuple(map(self._wording, notes))

    @property
    def dropped(self) -> dict[str, int]:
        """The rows of the data that the estimate does not use, by reason."""
        sample = self._estimate.sample
        unused = sample.layout.n_rows - self.nobs
        return sample.dropped | ({"cluster has no slope or weight": unused} if unused else {})

    @property
    def first_stage_f(self) -> dict[str, float]:
        """Measures of instrument strength, each under its definition."""
        return self._estimate.first_stage_f()

    @property
    def r_squared(self) -> float | None:
        """Net of the effects. None for per-cluster methods."""
        return self._estimate.r_squared()

    @property
    def slopes(self) -> pd.DataFrame | None:
        """A row a cluster and a column a regressor. None unless the method is per-cluster."""
        fitted = self._estimate
        if (slopes := fitted.cluster_slopes()) is None:
            return None
        values = for_all_clusters(fitted.sample, slopes)
        return pd.DataFrame(values, index=fitted.sample.labels, columns=list(self.model.x))

    @property
    def clusters(self) -> pd.DataFrame | None:
        """A row for every cluster of the data. None unless the method is per-cluster.

        | Column | Meaning |
        |---|---|
        | `weight`, `nobs`, `status`, `constant_instrument` | Its part in the average |
        | `strength_pvalue`, `strong` | A first-stage test that allows for persistence; p ≤ 0.05 |
        | `strength_t` | That test's signed statistic, for one regressor and one instrument |
        | `first_stage:X:Z`, `sign` | The first-stage slope |
        | `F`, `first_stage_t:X:Z` | The paper's statistics, which assume independent errors |
        | `std_error:X` | Likewise, and it omits the shared error: use `slope_intervals` |
        """
        return None if self._clusters is None else self._clusters.copy()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader of the estimate should know first, in plain words."""
        found = cautions(self._estimate, self._covariance, self._clusters, self.evidence)
        return tuple(map(self._wording, (*self._warnings, *found)))

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """The `lower` and `upper` ends of the coefficients' intervals, a row a term.

        Args:
            level: The intervals' coverage, as a share.
        """
        margin = critical_value(level, self.df) * self.std_errors
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def slope_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Each cluster's slopes, with intervals that allow for serial correlation and for the
        error that all slopes share through the common parameters.

        They do not allow for bias: where `least_squares_pull` matters, fit with `leave_own_out`.

        Args:
            level: The intervals' coverage, as a share.

        Returns:
            `estimate`, `std_error`, `lower` and `upper`, indexed by cluster and term. They are
            missing for a cluster without a slope.
        """
        from scipy.special import stdtrit

        fitted, tail = per_cluster_estimate(self), (1 - checked_level(level)) / 2
        variances, df = self.evidence.slope_errors
        errors = np.sqrt(variances)
        margins = -stdtrit(df, tail) * errors
        columns = {"estimate": fitted.slopes, "std_error": errors}
        columns |= {"lower": fitted.slopes - margins, "upper": fitted.slopes + margins}
        index = pd.MultiIndex.from_product(
            [fitted.sample.labels, list(self.model.x)], names=[fitted.sample.labels.name, "term"]
        )
        filled = {name: for_all_clusters(fitted.sample, v).ravel() for name, v in columns.items()}
        return pd.DataFrame(filled, index=index)

    def tidy(self, level: float = 0.95, controls: bool = False) -> pd.DataFrame:
        """The coefficients as one table.

        Args:
            level: The intervals' coverage, as a share.
            controls: Add the common controls and the constant. They have standard errors only
                under the analytic covariance of a pooled 2SLS estimator.

        Returns:
            A row a `term`, with `estimate`, `std_error`, `statistic`, `pvalue`, `lower`, `upper`.
        """
        fitted, terms = self._estimate, list(self.model.x)
        estimates, errors = fitted.params, self.std_errors.to_numpy()
        if controls:
            scores = fitted.control_scores() if self._covariance.replicates is None else None
            squares = np.nan if scores is None else self.small_sample_factor * (scores**2).sum(0)
            terms += fitted.control_names
            estimates = np.append(estimates, fitted.control_params)
            errors = np.append(errors, np.sqrt(squares) + 0 * fitted.control_params)
        margin = critical_value(level, self.df) * errors
        table = pd.DataFrame({"term": terms, "estimate": estimates, "std_error": errors})
        return table.assign(
            statistic=table["estimate"] / table["std_error"],
            pvalue=two_sided_pvalue(estimates, errors, self.df),
            lower=estimates - margin,
            upper=estimates + margin,
        )

    def combine(self, loadings: Loadings) -> Combination:
        """Σ loading · coefficient, such as a cumulative effect, with the full covariance.

        Args:
            loadings: A loading for each name, or one name.

        Returns:
            The `estimate`, with its `std_error`, `pvalue` and `conf_int()`.
        """
        row = self._row_of(loadings)
        variance = max(float(row @ self._covariance.matrix @ row), 0.0)
        return Combination(float(row @ self._estimate.params), variance**0.5, self.df)

    def wald(
        self,
        restrictions: Loadings | Sequence[Loadings] | None = None,
        values: float | Sequence[float] = 0.0,
    ) -> HypothesisTest:
        """Test linear restrictions together.

        Args:
            restrictions: Names, or mappings of names to loadings. By default, every name in `x`.
            values: What each restriction equals under the null.

        Returns:
            The test. With few effective clusters it warns, and `robust_pvalue` is the one to use.
        """
        if isinstance(restrictions, str | Mapping):
            restrictions = [restrictions]
        listed = list(self.model.x if restrictions is None else restrictions)
        if not listed or np.size(values) not in (1, len(listed)):
            raise SpecificationError("Give at least one restriction, and one value or one each.")
        rows = np.array([self._row_of(loadings) for loadings in listed])
        targets = np.broadcast_to(values, len(listed))
        null = ", ".join(f"{_spelled(r)} = {v:g}" for r, v in zip(listed, targets, strict=True))
        gaps = rows @ self._estimate.params - targets
        test = wald_test(null, gaps, rows @ self._covariance.matrix @ rows.T, self.df)
        if pooled := as_pooled(self._estimate):
            return with_restrictions(test, pooled, pooled.iv, rows, targets)
        return with_hotelling(test, self._estimate, self.effective_clusters)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Plain values for strict JSON.

        Args:
            level: The intervals' coverage, as a share.

        Returns:
            The coefficients, their errors, the sample, the warnings and any tables of clusters.
            A missing or infinite number is None.
        """
        content = {
            "params": self.params.to_dict(),
            "std_errors": self.std_errors.to_dict(),
            "pvalues": self.pvalues.to_dict(),
            "conf_int": self.conf_int(level).to_dict("index"),
            "cov": self.cov.to_dict(),
        } | {
            name: getattr(self, name)
            for name in ("nobs", "n_clusters", "method", "vcov", "df", "small_sample_factor")
            + ("first_stage_f", "effective_clusters", "dropped", "notes", "warnings")
        }
        pull = self.least_squares_pull
        content["least_squares_pull"] = None if pull is None else pull.to_dict("index")
        for name, table in (("slopes", self.slopes), ("clusters", self._clusters)):
            if table is not None:
                content[name] = table.set_axis(table.index.map(str)).to_dict("index")
        return for_strict_json(content)

    @cached_property
    def _clusters(self) -> pd.DataFrame | None:
        if (fitted := as_per_cluster(self._estimate)) is None:
            return None
        return cluster_table(fitted, self.evidence.strength if self.model.endogenous else None)

    def _by_term(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, index=pd.Index(self.model.x, name="term"), name=name, copy=True)

    def _row_of(self, loadings: Loadings) -> Array:
        by_name = {loadings: 1.0} if isinstance(loadings, str) else loadings
        for name in by_name:
            check_choice("A term", name, self.model.x)
        return np.array([by_name.get(name, 0.0) for name in self.model.x])


def per_cluster_estimate(result: ResultBase) -> PerCluster:
    """The estimate behind a result, which must have cluster slopes."""
    if (fitted := as_per_cluster(result.fitted)) is None:
        raise SpecificationError(
            f"This needs cluster slopes, and {result.method} has none. Fit pciv or pciv_detrended."
        )
    return fitted


def _reword(result: ResultBase, wording: Callable[[str], str]) -> None:
    """Pass a new fit's notes and warnings through `wording`. `replace` would refit its errors."""
    object.__setattr__(result, "_wording", wording)


def _spelled(loadings: Loadings) -> str:
    if isinstance(loadings, str):
        return loadings
    return " + ".join(name if by == 1 else f"{by:g} {name}" for name, by in loadings.items())
