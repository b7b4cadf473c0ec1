"""Tests on the clusters' slopes and first stages that hold when errors are persistent."""

from dataclasses import replace

from pciv.error_groups import count_error_groups
from pciv.inference.few_clusters import TOO_FEW_FOR_CHI_SQUARED
from pciv.inference.hypotheses import HypothesisTest
from pciv.inference.strength import signs_of
from pciv.inference.stretches import Stretches
from pciv.model import _regressor
from pciv.result_base import per_cluster_estimate
from pciv.results import Result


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
