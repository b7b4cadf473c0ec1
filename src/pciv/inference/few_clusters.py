"""How many clusters an estimate rests on in effect, and tests that hold when they are few."""

from dataclasses import replace

import numpy as np

from pciv.algebra.factors import orthonormalize, wald_statistic
from pciv.algebra.layout import Array, Layout
from pciv.algebra.two_stage import GroupedIV
from pciv.estimators.base import Estimate
from pciv.estimators.per_cluster import PerCluster
from pciv.estimators.pooled import Pooled
from pciv.inference.hypotheses import HypothesisTest
from pciv.inference.persistence import NetPanel
from pciv.sample import Sample, count_error_groups, sum_by_error_group

# Rules of thumb. Few clusters, in docs/methods.md, gives the coverage on both sides of them.
FEW_CLUSTERS = 20
FEW_EFFECTIVE_CLUSTERS = 15
TOO_FEW_FOR_JACKKNIFE = 4
TOO_FEW_FOR_CHI_SQUARED = 10


def effective_clusters(estimate: Estimate) -> float:
    """(Σ γᵢ)² / Σ γᵢ², where γᵢ is cluster i's share of the variance if errors are alike.

    For a pooled estimator this is Carter, Schnepel and Steigerwald's (2017) number, for the
    regressor with the fewest. For an average of slopes γᵢ is the squared weight. Where period
    effects tie the slopes together, the instruments' spread over clusters caps the number.
    """
    model, sample = estimate.model, estimate.sample
    if isinstance(estimate, Pooled):
        return _of_levers(estimate, estimate.iv.lever_rows())
    assert isinstance(estimate, PerCluster)
    count = _equivalent(sum_by_error_group(sample, estimate.shares) ** 2)
    if model.fits_jointly and (model.has_period_effects or model.absorb):
        panel, whole = NetPanel(model, sample), Layout.even(1, sample.layout.n_rows)
        excluded = [name for name in model.z if name not in model.x] or list(model.x)
        floors = sample.floors(excluded, whole.sizes)
        basis = orthonormalize(whole, map(panel.own, excluded), floors)[0]
        variances = sample.layout.sum(np.sum(np.square(basis), axis=0))
        return min(count, _equivalent(sum_by_error_group(sample, variances)))
    changing = ~sample.never_changes(model.instruments)
    return min(count, float(count_error_groups(sample, changing)))


def are_few(estimate: Estimate, effective: float) -> bool:
    """Whether errors and tests that rely on many clusters are noticeably too confident."""
    groups = count_error_groups(estimate.sample, estimate.averaged)
    return groups < FEW_CLUSTERS or effective < FEW_EFFECTIVE_CLUSTERS


def rests_on(sample: Sample, effective: float) -> str:
    """The words that follow "The estimate" or "The test"."""
    return (
        f"rests on the equivalent of {effective:.1f} equally weighted clusters, "
        f"of {count_error_groups(sample)} (few effective clusters)"
    )


def with_score_test(
    test: HypothesisTest, estimate: Pooled, levers: list[Array], residuals: Array
) -> HypothesisTest:
    """Add the p-value of (Σ s)′(Σ ss′)⁻¹(Σ s), where s is a cluster's Σ lever · residual.

    The residuals are those of the null. The statistic cannot exceed the number of clusters, so
    with few of them it loses power where the Wald statistic loses its size.
    """
    scores = estimate.cluster_sums(levers, residuals)
    statistic = np.nan_to_num(wald_statistic(scores.sum(axis=0), scores.T @ scores))
    pvalue = HypothesisTest(test.null, float(statistic), len(levers)).pvalue
    return _cautioned(test, estimate, _of_levers(estimate, levers), pvalue)


def with_restrictions(
    test: HypothesisTest, estimate: Pooled, iv: GroupedIV, rows: Array, targets: Array
) -> HypothesisTest:
    """`with_score_test` for the null that `rows` times the slopes of `iv` equal `targets`."""
    bread, count = iv.bread[0], iv.roles.n_controls
    gaps = rows @ iv.slopes[0] - targets
    change = bread @ rows.T @ np.linalg.solve(rows @ bread @ rows.T, gaps)
    moved = iv.r_factor[:, count:, list(iv.roles.regressors)] @ change
    residuals = iv.residuals() + iv.layout.combine(iv.basis[count:], moved)
    return with_score_test(test, estimate, list(rows @ np.array(iv.lever_rows())), residuals)


def with_hotelling(test: HypothesisTest, estimate: Estimate, effective: float) -> HypothesisTest:
    """Add the p-value of Hotelling's T² for as many observations as effective clusters."""
    from scipy.special import fdtrc

    wald = test.statistic if test.df_denominator is None else test.statistic * test.df
    spare = effective - test.df
    pvalue = fdtrc(test.df, spare, wald * spare / test.df / (effective - 1)) if spare > 0 else 1.0
    return _cautioned(test, estimate, effective, float(pvalue))


def robust_if_very_few(test: HypothesisTest, sample: Sample) -> HypothesisTest:
    """With under 10 clusters the χ² p-value is far off, and `pvalue` becomes the robust one."""
    groups = count_error_groups(sample)
    if groups >= TOO_FEW_FOR_CHI_SQUARED:
        return test
    warning = (
        f"With {groups} clusters the chi-squared reference fails, so p is that of the score test. "
        "It keeps its size but has little power: not rejecting says little."
    )
    return replace(test, prefers_robust=True, warnings=(warning,))


def _cautioned(
    test: HypothesisTest, estimate: Estimate, effective: float, pvalue: float
) -> HypothesisTest:
    if not are_few(estimate, effective / np.sqrt(test.df)):
        return replace(test, robust_pvalue=pvalue)
    warning = (
        f"The test {rests_on(estimate.sample, effective)}, and may reject too often. "
        f"Use its robust_pvalue, {pvalue:.4f}."
    )
    return replace(test, robust_pvalue=pvalue, warnings=(warning,))


def _of_levers(estimate: Pooled, levers: list[Array]) -> float:
    weighed = map(estimate.effects.weigh, levers)
    return min(_equivalent(estimate.cluster_sums([rows], rows)) for rows in weighed)


def _equivalent(shares: Array) -> float:
    return float(1 / ((shares / shares.sum()) ** 2).sum())
