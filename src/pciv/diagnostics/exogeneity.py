"""Tests of the exogeneity assumptions. All are robust to any correlation within clusters.

Each carries a `robust_pvalue` for few clusters, which is its `pvalue` with fewer than 10.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pciv.algebra.two_stage import GroupedIV, Roles
from pciv.errors import CollinearityError, SpecificationError
from pciv.estimators.choice import as_pooled
from pciv.estimators.pooled import Pooled
from pciv.implicit_weights import feiv_estimate
from pciv.inference.few_clusters import robust_if_very_few, with_restrictions, with_score_test
from pciv.inference.hypotheses import HypothesisTest, wald_test
from pciv.model import as_names, check_choice
from pciv.results import Result
from pciv.terms import lead_name


def lead_test(result: Result, of: str = "regressors") -> HypothesisTest:
    """Test strict exogeneity by adding next period's values to FEIV and testing them jointly.

    With `of="regressors"` this is equation 30 of Bates and Kim (2019): the leads of x, which the
    leads of z instrument, and of the controls. With `of="instruments"` the leads of z alone enter,
    as their own instruments.

    Args:
        result: A fit with `time`.
        of: `regressors` or `instruments`.

    Returns:
        The test. With few effective clusters it warns, and `robust_pvalue` is the one to use.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.lead_test(fit).null
        'lead of x = 0'
    """
    check_choice("of", of, ("regressors", "instruments"))
    model = result.model.as_feiv()
    if model.time is None:
        raise SpecificationError("The lead test needs time, to find each row's next period.")
    feiv = feiv_estimate(result)
    controls = [name for name in model.controls if name not in feiv.absorbed_controls]
    tested = (*model.x, *controls) if of == "regressors" else model.instruments
    exogenous = (*model.instruments, *controls) if of == "regressors" else model.instruments
    leads = {name: lead_name(name) for name in (*tested, *exogenous)}
    augmented = replace(
        model,
        x=(*model.x, *(leads[name] for name in tested)),
        z=(*model.instruments, *(leads[name] for name in exogenous)),
    )
    inference = replace(result.inference, vcov=None)
    refitted = Result.of(result.data, augmented, inference)
    sample = refitted.fitted.sample
    test = robust_if_very_few(refitted.wald([leads[name] for name in tested]), sample)
    new = (warning for warning in sample.warnings if warning not in feiv.sample.warnings)
    return replace(test, warnings=(*test.warnings, *new))


def exogeneity_test(result: Result, suspects: str | Iterable[str] | None = None) -> HypothesisTest:
    """The regression test that instrumented regressors (all, by default) are in fact exogenous.

    The suspects' first-stage residuals join the equation, the suspects become their own
    instruments, and the residuals' coefficients are tested. A per-cluster fit is tested as FEIV.

    Args:
        result: A fit with instruments.
        suspects: The instrumented regressors to test.

    Returns:
        The test. With few effective clusters it warns, and `robust_pvalue` is the one to use.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.exogeneity_test(fit).pvalue < 0.05
        True
    """
    estimate, endogenous = _pooled(result), result.model.endogenous
    names = as_names(suspects) or endogenous
    if not names:
        raise SpecificationError("This fit instruments nothing, so there is nothing to test.")
    for name in names:
        check_choice("A suspect", name, endogenous)
    iv, roles, first = estimate.iv, estimate.roles, estimate.roles.first_stage_size
    tested = [roles.endogenous[endogenous.index(name)] for name in names]
    others = [j for j in roles.endogenous if j not in tested]
    order = [*range(first), *tested, *others]
    errors = [iv.layout.combine(iv.basis[first:], iv.r_factor[:, first:, j]) for j in tested]
    regressors = (*map(order.index, roles.regressors), *range(len(order), len(order) + len(tested)))
    augmented = GroupedIV(
        iv.layout,
        [*map(iv.column, order), *errors, iv.column(-1)],
        Roles(roles.n_controls, roles.n_instruments + len(tested), regressors),
        estimate.floors[:, [*order, *tested, -1]],
    )
    if not augmented.identified[0]:
        raise CollinearityError(f"The instruments explain {list(names)} fully: nothing to test.")
    scores = estimate.cluster_sums(augmented.lever_rows()[-len(tested) :], augmented.residuals())
    null = f"{', '.join(map(str, names))} exogenous"
    test = wald_test(null, augmented.slopes[0, -len(tested) :], scores.T @ scores, None)
    rows = np.eye(len(regressors))[-len(tested) :]
    test = with_restrictions(test, estimate, augmented, rows, np.zeros(len(tested)))
    return robust_if_very_few(test, estimate.sample)


def overidentification_test(result: Result) -> HypothesisTest:
    """Test that the excess instruments are valid. A per-cluster fit is tested as FEIV.

    The residuals are regressed on the part of the instruments that is orthogonal to the fitted
    regressors, and that regression's coefficients are tested. For `gmm` this is Hansen's J.
    Slopes that differ between clusters can also make it reject.

    Args:
        result: A fit with more instruments than regressors.

    Returns:
        The test. With few effective clusters it warns, and `robust_pvalue` is the one to use.

    Examples:
        >>> import pciv
        >>> fit = pciv.fit(pciv.example_panel(), "y", "x", "z", cluster="unit", time="year")
        >>> pciv.overidentification_test(fit.refit(z=["z", "z2"])).df
        1
    """
    estimate, null = _pooled(result), "the overidentifying restrictions hold"
    iv, roles = estimate.iv, estimate.roles
    excess = roles.n_instruments - len(roles.regressors)
    if excess == 0:
        raise SpecificationError("The test needs more instruments than regressors.")
    fitted = estimate.r_factor[roles.instruments, list(roles.regressors)]
    unused = np.linalg.qr(fitted, mode="complete").Q[:, -excess:]
    residual = iv.structural_residual()
    coefficients = residual[0, roles.instruments] @ unused
    residual[0, roles.instruments] = 0.0
    remainder = iv.layout.combine(iv.basis, residual)
    scores = estimate.cluster_sums(iv.basis[roles.instruments], remainder) @ unused
    if estimate.hansen_j is None:
        test = wald_test(null, coefficients, scores.T @ scores, None)
    else:
        test = HypothesisTest(null, estimate.hansen_j, excess)
    levers = list(unused.T @ np.array(iv.basis[roles.instruments]))
    test = with_score_test(test, estimate, levers, iv.residuals())
    return robust_if_very_few(test, estimate.sample)


def _pooled(result: Result) -> Pooled:
    return as_pooled(result.fitted) or feiv_estimate(result)
