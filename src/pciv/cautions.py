"""Plain-word warnings about a fit."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.cluster_table import USED
from pciv.errors import IdentificationError
from pciv.estimators.base import Estimate
from pciv.estimators.choice import as_per_cluster
from pciv.estimators.choice import estimate as fit_to_sample
from pciv.estimators.per_cluster import PerCluster
from pciv.inference.covariance import Covariance, shared_effects_warning
from pciv.inference.evidence import Evidence
from pciv.inference.few_clusters import TOO_FEW_FOR_JACKKNIFE, are_few, rests_on
from pciv.inference.strength import FEW_PERIODS, STRONG_F, STRONG_PVALUE, signs_of
from pciv.rows import _SHORT_ADVICE, TOO_SHORT

# The weak clusters "drive" a mean when at most this many account for half its variance.
_A_FEW = 5
# A bias of half a standard error takes a 95% interval's coverage down to 92%.
_PULL_THAT_MATTERS = 0.5
_NEARLY_ALL = 0.75


def cautions(
    estimate: Estimate,
    covariance: Covariance,
    clusters: pd.DataFrame | None,
    evidence: Evidence | None = None,
) -> Iterator[str]:
    """Everything that a reader of the estimate should know first."""
    evidence = evidence or Evidence(estimate)
    yield from estimate.sample.warnings
    yield from _about_absorbed_controls(estimate)
    if covariance.failed_draws:
        yield (
            f"The model was not identified in {covariance.failed_draws} bootstrap draws. "
            "They were left out, so the standard errors are likely too small."
        )
    if warning := shared_effects_warning(estimate, covariance):
        yield warning
    averaged = as_per_cluster(estimate)
    if averaged and clusters is not None:
        yield from _about_exclusions(clusters)
        if estimate.model.endogenous:
            yield from _about_strength(averaged, evidence)
            yield from _about_outliers(averaged, evidence, covariance.matrix.diagonal())
            yield from _about_first_stages(averaged, evidence)
        if estimate.model.fits_jointly and "between" in covariance.name:
            yield (
                "These standard errors come from the spread of the slopes. They miss the error "
                "that all slopes share through the common parameters, and can be far too small."
            )
    else:
        yield from _about_pooled_strength(estimate.first_stage_f())
    yield from _about_few_clusters(estimate, evidence.effective_clusters, covariance.name)


def by_term(names: Iterable[str]) -> dict[str, list[str]]:
    """Columns by their term: indicators such as `C(month)[2]` go together, unless alone."""
    terms: dict[str, list[str]] = {}
    for name in map(str, names):
        terms.setdefault(name.rpartition("[")[0] if name.endswith("]") else name, []).append(name)
    return {term if len(found) > 1 else found[0]: found for term, found in terms.items()}


def _implied_columns(estimate: Estimate) -> list[str]:
    """The one column that goes of a term such as `C(year):size`, whose sum the effects absorb."""
    model, gone = estimate.model, set(estimate.absorbed_controls)
    terms = by_term((*model.controls, *model.cluster_controls)).items()
    lost = (gone.intersection(columns) for term, columns in terms if ":" in term and columns[1:])
    return [columns.pop() for columns in lost if len(columns) == 1]


def _about_absorbed_controls(estimate: Estimate) -> Iterator[str]:
    implied = _implied_columns(estimate)
    for term, columns in by_term(c for c in estimate.absorbed_controls if c not in implied).items():
        part = f" in {len(columns)} of its columns" if len(columns) > 1 else ""
        yield f"The control {term!r} was left out{part}: the effects and other controls explain it."


def _about_few_clusters(estimate: Estimate, effective: float, vcov: str) -> Iterator[str]:
    fact = f"The estimate {rests_on(estimate.sample, effective)}."
    if effective < TOO_FEW_FOR_JACKKNIFE:
        yield (
            f"{fact} No standard error is reliable with so few. To test for no effect, use "
            "pciv.placebo; pciv.calibrate shows how often the interval covers."
        )
    elif are_few(estimate, effective) and vcov != "jackknife":
        yield f"{fact} With so few, intervals tend to be too narrow. Use vcov='jackknife'."


def _about_pooled_strength(statistics: dict[str, float]) -> Iterator[str]:
    label = "effective" if "effective" in statistics else "Cragg-Donald"
    if statistics.get(label, np.inf) < STRONG_F:
        yield (
            f"The instruments are weak: the {label} F is {statistics[label]:.1f}. The estimate "
            "is biased toward least squares and its interval is unreliable."
        )


def _about_exclusions(clusters: pd.DataFrame) -> Iterator[str]:
    for status, left_out in clusters[clusters["status"] != USED].groupby("status"):
        are_most = str(status).endswith(TOO_SHORT) and 2 * len(left_out) > len(clusters)
        advice = f" {_SHORT_ADVICE}" if are_most else ""
        yield f"Left out of the average ({status}): {_listed(left_out.index)}.{advice}"
    kept = clusters.index[clusters["constant_instrument"] & (clusters["status"] == USED)]
    if len(kept):
        yield (
            f"The instrument never changes in {_listed(kept)}. Their slopes come from what "
            "happens in other clusters; constant_instrument='exclude' leaves them out."
        )


def _about_strength(estimate: PerCluster, evidence: Evidence) -> Iterator[str]:
    model, sample = estimate.model, estimate.sample
    untested = estimate.averaged & np.isnan(evidence.strength.pvalues)
    if untested.any():
        yield (
            "The instruments' strength cannot be tested in "
            f"{_listed(sample.member_labels[untested])}: too few rows, or too little variation, "
            "are left beside the controls and the instruments' common part. They do not count as "
            "strong."
        )
    weak = estimate.averaged & ~evidence.strength.strong
    if estimate.shares[weak].sum() <= 0.5:
        return
    if model.leave_own_out:
        # It needs no cluster to be strong, but it needs the pooled first stage to be.
        with suppress(IdentificationError):
            pooled = fit_to_sample(model.as_feiv(), replace(sample, weights=None))
            yield from _about_pooled_strength(pooled.first_stage_f())
        return
    sentences = [
        f"The instruments are weak in {weak.sum()} of {estimate.averaged.sum()} clusters, which "
        f"hold {estimate.shares[weak].sum():.0%} of the weight: strength_pvalue is above "
        f"{STRONG_PVALUE:g}. Their slopes are noisy and biased toward least squares."
    ]
    if np.median(sample.layout.sizes) < FEW_PERIODS:
        sentences.append("With so few rows a cluster, that test has little power.")
        sentences.append("method='feiv' pools the clusters, and suits short ones.")
    yield " ".join(sentences)


def _about_outliers(estimate: PerCluster, evidence: Evidence, variances: Array) -> Iterator[str]:
    weak = estimate.averaged & ~(evidence.strength.strong & (estimate.cluster_f > STRONG_F))
    for k, name in enumerate(estimate.model.x):
        squares = estimate.deviations()[:, k] ** 2
        ranked = np.argsort(-squares * weak)[: min(_A_FEW, weak.sum())]
        reached = np.flatnonzero(np.cumsum(squares[ranked]) > max(squares.sum(), variances[k]) / 2)
        if len(reached) and reached[0] + 1 < estimate.averaged.sum() / 2:
            few = ranked[: reached[0] + 1]
            others = estimate.averaged.copy()
            others[few] = False
            mean = np.average(estimate.slopes[others, k], weights=estimate.shares[others])
            yield (
                f"A few clusters with weak instruments drive the mean slope on {name}: "
                f"{_listed(estimate.sample.member_labels[few])} make up "
                f"{squares[few].sum() / squares.sum():.0%} of the slopes' weighted variance. "
                f"The mean is {estimate.params[k]:.3g} with them and {mean:.3g} without."
            )


def _about_first_stages(estimate: PerCluster, evidence: Evidence) -> Iterator[str]:
    """Their signs, or else their pull: with both signs it is `leave_own_out` that fails."""
    strength = evidence.strength
    signs = None if strength.t is None else signs_of(strength, estimate.averaged)
    if signs is not None and signs.opposite.any():
        yield (
            "The first stage is strong but has the opposite sign in "
            f"{_listed(estimate.sample.member_labels[signs.opposite])}. "
            "Monotonicity fails, so FEIV gives some clusters negative weight."
        )
        return
    if (pull := evidence.pull) is None:
        return
    # The two estimates also differ by chance, which is the likelier cause if z is strong.
    firm = strength.strong & (estimate.cluster_f > STRONG_F)
    chance: Array | float = 0.0
    if estimate.shares[firm].sum() > _NEARLY_ALL:
        # Where a few clusters carry the estimate, the sandwich cannot measure chance.
        if evidence.effective_clusters < TOO_FEW_FOR_JACKKNIFE:
            return
        chance = 2 * pull.std_error
    matters = np.abs(pull.pull) > np.maximum(_PULL_THAT_MATTERS * pull.estimate_std_error, chance)
    for k, name in enumerate(estimate.model.x):
        if matters[k] and name in estimate.model.endogenous:
            yield (
                f"The slope on {name} may be biased toward least squares: leaving each cluster's "
                f"own first stage out moves it from {estimate.params[k]:.3g} to "
                f"{pull.leave_own_out[k]:.3g}. Use leave_own_out=True."
            )


def _listed(labels: pd.Index, most: int = 12) -> str:
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(str(label) for label in labels[:most]) + more
