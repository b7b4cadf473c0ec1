"""How the clusters' slopes and first stages differ, and how much each cluster matters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pciv.cluster_table import USED
from pciv.errors import DataError, SpecificationError
from pciv.fitting import fit
from pciv.implicit_weights import feiv_weights as feiv_weights
from pciv.inference.covariance import leave_one_out
from pciv.inference.few_clusters import TOO_FEW_FOR_CHI_SQUARED
from pciv.inference.hypotheses import HypothesisTest
from pciv.inference.strength import STRONG_F, signs_of
from pciv.inference.stretches import Stretches
from pciv.model import _regressor
from pciv.result_base import per_cluster_estimate
from pciv.results import Result
from pciv.sample import count_error_groups, error_group_codes
from pciv.terms import Terms


def heterogeneity_test(result: Result) -> HypothesisTest:
    """Swamy's test that all clusters have one slope: Σ (bᵢ − b̄)′Vᵢ⁻¹(bᵢ − b̄) ~ χ²(K(G − 1)).

    Vᵢ is the conventional variance and b̄ the mean weighted by Vᵢ⁻¹. This is the paper's test. It
    assumes independent errors and long clusters, and warns so; `slopes_differ_test` does not.

    Args:
        result: A per-cluster fit.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.heterogeneity_test(fit).df
        23
    """
    estimate = per_cluster_estimate(result)
    slopes = estimate.slopes[estimate.identified]
    variances = estimate.variances()[estimate.identified]
    if not (np.diagonal(variances, axis1=1, axis2=2) > 0).all():
        raise DataError(
            "Some clusters fit without error, so their slopes have no variance to test."
        )
    precisions = np.linalg.inv(variances)
    centre = np.linalg.solve(precisions.sum(axis=0), np.einsum("gab,gb->a", precisions, slopes))
    statistic = np.einsum("ga,gab,gb->", slopes - centre, precisions, slopes - centre)
    df = (len(slopes) - 1) * slopes.shape[1]
    warning = (
        "Swamy's test assumes independent errors, long clusters and strong instruments, and "
        "otherwise rejects far too often. Use pciv.slopes_differ_test."
    )
    null = "all clusters have the same slopes"
    return HypothesisTest(null, float(statistic), df, warnings=(warning,))


def influence(result: Result) -> pd.DataFrame:
    """The estimate refitted without each cluster: a row a cluster, and a column a regressor.

    Args:
        result: A fit by any method.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.influence(fit).shape
        (24, 1)
    """
    estimate, sample = result.fitted, result.fitted.sample
    if result.vcov == "jackknife" and sample.error_groups is None:
        refits = np.asarray(result.replicates)
    else:
        refits = leave_one_out(estimate, result.inference.progress)
    labels = sample.member_labels[estimate.counted]
    return pd.DataFrame(refits, index=labels, columns=list(result.model.x), copy=True)


def strong_clusters(result: Result, threshold: float = STRONG_F) -> pd.Index:
    """The clusters with a slope whose first-stage F is above the threshold, as in the paper.

    F assumes independent errors. `result.clusters["strong"]` allows for persistent ones.

    Args:
        result: A per-cluster fit with instruments.
        threshold: The F to exceed.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> len(pciv.strong_clusters(fit))
        24
    """
    clusters = _with_first_stages(result)
    return clusters.index[(clusters["F"] > threshold) & (clusters["status"] == USED)]


def strong_subsample(result: Result, threshold: float = STRONG_F) -> Result:
    """The same model refitted, common parameters too, on `strong_clusters` alone.

    Args:
        result: A per-cluster fit with instruments.
        threshold: The F to exceed. It assumes independent errors.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.strong_subsample(fit).n_clusters
        24
    """
    data = result.data
    labels = Terms(data, result.model).labels(result.model.cluster)
    rows = labels.isin(strong_clusters(result, threshold)).to_numpy()
    if not rows.any():
        raise DataError(f"No cluster has a first-stage F above {threshold:g}.")
    return result.refit(data=data[rows])


def slope_regression(
    result: Result,
    covariates: pd.DataFrame | pd.Series,
    weighted: bool = True,
    x: str | None = None,
) -> Result:
    """Regress the cluster slopes on covariates indexed by cluster (2019, equations 25 and 26).

    Standard errors are heteroskedasticity-robust (HC1), or clustered by the fit's `error_cluster`.
    `tidy(controls=True)` shows the constant, whose error omits that of common parameters.

    Args:
        result: A per-cluster fit.
        covariates: A row for each cluster, with its label as the index.
        weighted: Use the weights of the average.
        x: The regressor whose slopes are explained. By default, the first.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.slope_regression(fit, fit.data.groupby("unit")["size"].first()).nobs
        24
    """
    estimate = per_cluster_estimate(result)
    x = _regressor(x, result.model.x)
    table = pd.DataFrame(covariates)
    labels = estimate.sample.member_labels[estimate.identified]
    if table.index.has_duplicates or not labels.isin(table.index).any():
        raise DataError(f"The covariates need one row for each {result.model.cluster}, as index.")
    outcome, unit, weight = f"the slope on {x}", f"each {result.model.cluster}", "cluster weight"
    data = table.reindex(labels)
    data[outcome] = estimate.slopes[estimate.identified, result.model.x.index(x)]
    data[unit], data[weight] = labels, estimate.shares[estimate.identified]
    groups = result.model.error_cluster
    if groups is not None:
        groups = f"each {groups}"
        data[groups] = error_group_codes(estimate.sample)[estimate.identified]
    return fit(
        data,
        outcome,
        list(table.columns),
        cluster=unit,
        weights=weight if weighted else None,
        method="pooled",
        small_sample=True,
        error_cluster=groups,
        expressions=False,
        exact_labels=True,
    )


def strength_regression(result: Result, weighted: bool = True, x: str | None = None) -> Result:
    """`slope_regression` on the first-stage t-statistics. FEIV needs the two to be unrelated.

    This is the paper's check. It warns that it assumes independent errors, unlike
    `slope_strength_test`.

    Args:
        result: A per-cluster fit with instruments.
        weighted: Use the weights of the average.
        x: The regressor whose slopes are explained. By default, the first.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.strength_regression(fit).params.index.tolist()
        ['first_stage_t:x:z']
    """
    clusters = _with_first_stages(result)
    x = _regressor(x, result.model.endogenous)
    strength = clusters[[f"first_stage_t:{x}:{name}" for name in result.model.z]]
    return slope_regression(result, strength, weighted, x).with_warning(
        "The t-statistics assume independent errors, and share errors with the slopes, so the two "
        "can be related when all true slopes are equal. Use pciv.slope_strength_test."
    )


def _with_first_stages(result: Result) -> pd.DataFrame:
    per_cluster_estimate(result)
    clusters = result.clusters
    if clusters is None or "F" not in clusters:
        raise SpecificationError("This fit instruments nothing, so it has no first stage.")
    return clusters


def slopes_differ_test(result: Result) -> HypothesisTest:
    """Test that all clusters have one slope, by whether their departures from it recur.

    Each cluster's rows are cut into two to four stretches of time. A persistent error can mimic a
    slope in one stretch, but not the same slope in the others. Without `time`, rows count as
    independent. For `pciv`, a cluster's own response to a common shock that moves with x counts as
    a slope, as it does in the estimator.

    Args:
        result: A per-cluster fit.

    Returns:
        A one-sided test with a normal statistic.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.slopes_differ_test(fit).pvalue < 0.05
        True
    """
    from scipy.special import ndtr

    statistic = Stretches(per_cluster_estimate(result)).recurrence()
    test = _test("all clusters have the same slopes", "z", statistic, ndtr(-statistic))
    return _with_power_warning(test, result)


def slope_strength_test(result: Result, x: str | None = None) -> HypothesisTest:
    """Test that the slopes are unrelated to the instruments' strength, as FEIV needs.

    Strength is the rank of FEIV's implicit weight. It is measured in other stretches of time than
    the slope, so the two share no error, as they do in `strength_regression`.

    Args:
        result: A per-cluster fit with instruments.
        x: The instrumented regressor. By default, the first.

    Returns:
        A two-sided test. Its statistic is positive if stronger clusters have higher slopes.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.slope_strength_test(fit).pvalue < 0.05
        False
    """
    from scipy.special import stdtr

    estimate, x = per_cluster_estimate(result), _regressor(x, result.model.endogenous)
    statistic = Stretches(estimate).relation_to_strength(result.model.x.index(x))
    df = max(count_error_groups(estimate.sample, estimate.averaged) - 2, 1)
    null = f"the slopes on {x} are unrelated to the instruments' strength"
    test = _test(null, f"t({df})", statistic, 2 * stdtr(df, -abs(statistic)))
    return _with_power_warning(test, result)


def monotonicity_test(result: Result) -> HypothesisTest:
    """Test that no two clusters have first stages of opposite sign.

    It rejects if one cluster's `strength_t` is significantly positive and another's significantly
    negative, each after Bonferroni's correction for the number of clusters.

    Args:
        result: A per-cluster fit with one instrumented regressor and one instrument.

    Returns:
        The test. Its statistic is the most extreme `strength_t` on the less supported side.

    Examples:
        >>> import pciv
        >>> data = pciv.example_panel()
        >>> data.loc[data["unit"] <= 3, "z"] *= -1
        >>> fit = pciv.fit(data, "y", "x", "z", cluster="unit", time="year")
        >>> pciv.monotonicity_test(fit).pvalue < 0.05
        True
    """
    signs = signs_of(result.evidence.strength, per_cluster_estimate(result).averaged)
    return _test("all first stages have one sign", "extreme t", signs.t, signs.pvalue)


def _test(null: str, reference: str, statistic: float, pvalue: float) -> HypothesisTest:
    return HypothesisTest(
        null, statistic, 1, robust_pvalue=float(pvalue), prefers_robust=True, reference=reference
    )


def _with_power_warning(test: HypothesisTest, result: Result) -> HypothesisTest:
    groups = count_error_groups(result.fitted.sample, result.fitted.averaged)
    if groups >= TOO_FEW_FOR_CHI_SQUARED:
        return test
    warning = f"With {groups} clusters the test has little power: not rejecting says little."
    return replace(test, warnings=(warning,))
