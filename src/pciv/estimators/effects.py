"""Remove fixed effects from a sample, and check what is left for rank."""

from collections.abc import Sequence

import numpy as np

from pciv.algebra.absorbed import AbsorbedRegression, Cells
from pciv.algebra.factors import nonzero_pivots, orthonormalize
from pciv.algebra.indicators import enclosing, is_nested, n_levels, without_implied
from pciv.algebra.joint_regression import JointRegression
from pciv.algebra.layout import Array, Layout
from pciv.errors import CollinearityError, SpecificationError
from pciv.model import Model
from pciv.sample import Sample, error_group_codes

# A per-cluster estimator holds a column for each effect that a cluster has to itself.
_MOST_OWN_EFFECTS = 400
_MOST_OWN_CELLS = 50_000_000


def own_basis(
    sample: Sample, names: Sequence[str], intercept: bool, weights: Array | None = None
) -> list[Array]:
    """An orthonormal basis, within each cluster, of an intercept and the named columns.

    The `absorb` effects that are nested in the clusters follow the intercept.
    """
    layout = sample.layout
    root = np.ones(layout.n_rows) if weights is None else np.sqrt(weights)
    totals = layout.sizes if weights is None else layout.sum(weights)
    given = [layout.scale(root, totals**-0.5)] if intercept else []
    if intercept and sample.absorbed:
        for codes in _nested_and_crossed(sample, intercept)[0]:
            ranks = _ranks_within_clusters(sample, codes)
            indicators = ((ranks == rank) * root for rank in range(1, n_levels(ranks)))
            floors = np.outer(1e-9 * np.sqrt(totals), np.ones(ranks.max()))
            given += orthonormalize(layout, indicators, floors, given)[0]
    columns = (sample.columns[name] * root for name in names)
    return given + orthonormalize(layout, columns, sample.floors(names, totals), given)[0]


def unused_cluster_controls(model: Model, basis: Sequence[Array]) -> list[str]:
    """The cluster controls, the last columns of `basis`, that add nothing in any cluster."""
    own = basis[len(basis) - len(model.cluster_controls) :]
    return [name for name, rows in zip(model.cluster_controls, own, strict=True) if not rows.any()]


def crosses_clusters(sample: Sample) -> bool:
    """Whether `absorb` adds effects that clusters share, beyond those of the periods."""
    if not sample.absorbed:
        return False
    return any(codes is not sample.layout.period for codes in _nested_and_crossed(sample, True)[1])


def joint_regression(
    sample: Sample,
    basis: Sequence[Array],
    controls: Sequence[Array] = (),
    floors: Sequence[float] = (),
    counts: Array | None = None,
) -> JointRegression:
    """The regression on an `own_basis`, the controls and all effects that clusters share."""
    if not crosses_clusters(sample):
        return JointRegression(sample.layout, basis, controls, floors, counts=counts)
    crossed = _nested_and_crossed(sample, True)[1]
    return AbsorbedRegression(sample.layout, basis, crossed, controls, floors, counts=counts)


def _common_regression(
    model: Model, sample: Sample, basis: Sequence[Array], counts: Array | None = None
) -> JointRegression:
    """`joint_regression` with the model's common controls."""
    controls = [sample.columns[name] for name in model.controls]
    floors = sample.floors(model.controls, np.array([sample.layout.n_rows]))[0]
    return joint_regression(sample, basis, controls, floors, counts)


def all_effects(
    sample: Sample, cluster_controls: Sequence[str], intercept: bool, weights: Array | None = None
) -> JointRegression:
    """The regression on every effect of the sample, and on controls with a slope a cluster."""
    known = {} if sample.effects is None else sample.effects
    if (key := (*cluster_controls, intercept, weights is None)) not in known:
        known[key] = _all_effects(sample, cluster_controls, intercept, weights)
    return known[key]


def _all_effects(
    sample: Sample, cluster_controls: Sequence[str], intercept: bool, weights: Array | None
) -> JointRegression:
    layout, root = sample.layout, None if weights is None else np.sqrt(weights)
    if not sample.absorbed:
        basis = own_basis(sample, cluster_controls, intercept, weights)
        return JointRegression(layout, basis, root_weights=root)
    nested, crossed = _nested_and_crossed(sample, intercept)
    if not nested:
        basis = own_basis(sample, cluster_controls, False, weights)
        return AbsorbedRegression(layout, basis, crossed, root_weights=root)
    root = np.ones(layout.n_rows) if root is None else root
    cells = Cells(nested[0], root)
    columns = (cells.sweep(cells.sweep(sample.columns[name] * root)) for name in cluster_controls)
    floors = sample.floors(cluster_controls, layout.dot(root, root))
    basis = orthonormalize(layout, columns, floors)[0]
    return AbsorbedRegression(layout, basis, nested[1:] + crossed, root_weights=root, cells=cells)


def two_way_effects(sample: Sample) -> JointRegression:
    """Unweighted cluster effects, with the sample's period effects and absorbed effects."""
    return all_effects(sample, (), intercept=True)


def counted_effects(sample: Sample, intercept: bool) -> int:
    """The effects' part of k in the small-sample factor: one, and each set's levels less one.

    As in fixest and reghdfe, a set that is nested in the errors' groups adds nothing. Nor does
    a set that another implies.
    """
    groups = sample.layout.spread(error_group_codes(sample))
    nested, crossed = _nested_and_crossed(sample, intercept)
    levels = sum(n_levels(codes) - 1 for codes in crossed if not is_nested(codes, groups))
    return 1 + levels if nested or crossed else 0


def shared_effects_per_row(sample: Sample) -> float:
    """The `absorb` effects that span several groups of errors, as a share of the rows."""
    if not sample.absorbed:
        return 0.0
    layout = sample.layout
    groups = layout.spread(error_group_codes(sample))
    spanning = 0
    for codes in _nested_and_crossed(sample, True)[1]:
        if codes is not layout.period:
            spanning += len(np.unique(codes[enclosing(codes, groups)[codes] != groups]))
    return spanning / layout.n_rows


def _nested_and_crossed(sample: Sample, intercept: bool) -> tuple[list[Array], list[Array]]:
    """The sets of effects that lie within clusters, and the others. No set implies another."""
    layout = sample.layout
    cluster = layout.spread(np.arange(layout.n_groups))
    sets = [cluster] if intercept else []
    if layout.period is not None:
        sets.append(layout.period)
    nested: list[Array] = []
    crossed: list[Array] = []
    for codes in without_implied([*sets, *sample.absorbed.values()]):
        (nested if is_nested(codes, cluster) else crossed).append(codes)
    return nested, crossed


def _ranks_within_clusters(sample: Sample, codes: Array) -> Array:
    """Nested levels numbered from 0 in each cluster."""
    layout = sample.layout
    owner = enclosing(codes, layout.spread(np.arange(layout.n_groups)))
    order = np.argsort(owner, kind="stable")
    ranks = np.empty(len(owner), dtype=int)
    ranks[order] = np.arange(len(owner)) - np.searchsorted(owner[order], owner[order])
    widest = n_levels(ranks)
    if widest > _MOST_OWN_EFFECTS or (widest - 1) * layout.n_rows > _MOST_OWN_CELLS:
        raise SpecificationError(
            f"absorb={list(sample.absorbed)} gives a cluster up to {widest:,} effects of its own, "
            f"too many for a per-cluster method on {layout.n_rows:,} rows. Use method='feiv'."
        )
    return ranks[codes]


def factor_without_effects(model: Model, sample: Sample) -> tuple[list[Array], Array]:
    """Q and R of all the variables after `two_way_effects`. Raises if x or z adds nothing."""
    return _checked_factor(model, sample, two_way_effects(sample), model.variables)


def require_used_columns(model: Model, sample: Sample, instruments_used: Array | np.bool_) -> None:
    """Name the regressor or instrument that adds nothing in the whole sample, or in any cluster.

    `instruments_used` says whether each instrument adds to some cluster's first stage.
    """
    if model.cluster_controls:
        effects = all_effects(sample, model.cluster_controls, intercept=True)
        _checked_factor(model, sample, effects, (*model.controls, *model.equation))
    factor_without_effects(model, sample)
    # Other clusters' first stages can tell apart instruments that no single cluster can.
    if instruments_used.all() or model.leave_own_out:
        return
    name = model.instruments[int(instruments_used.argmin())]
    raise CollinearityError(
        f"The {'instrument' if model.z else 'regressor'} {name!r} adds nothing in any "
        f"{model.cluster}: in each it is constant, or collinear with the terms before it.",
        column=name,
    )


def _checked_factor(
    model: Model, sample: Sample, effects: JointRegression, names: Sequence[str]
) -> tuple[list[Array], Array]:
    whole = Layout.even(1, sample.layout.n_rows)
    columns = (effects.residual(sample.columns[name]) for name in names)
    floors = sample.floors(names, whole.sizes)
    basis, r_factor = orthonormalize(whole, columns, floors)
    require_rank(model, names, r_factor[0], floors[0])
    return basis, r_factor[0]


def require_rank(model: Model, names: Sequence[str], triangle: Array, floors: Array) -> None:
    """Refuse an x or z that the effects and earlier columns explain. `triangle` is the R factor."""
    n_controls = len(names) - len(model.equation)
    for role, members in (("regressor", model.x), ("instrument", model.z)):
        positions = [n_controls + model.equation.index(name) for name in members]
        block = triangle[n_controls:, positions]
        whole = Layout.even(1, len(block))
        independent = nonzero_pivots(orthonormalize(whole, block.T, floors[None, positions])[1])[0]
        for j in np.flatnonzero(~independent):
            if np.linalg.norm(triangle[:, positions[j]]) <= floors[positions[j]]:
                cause = f"does not vary, or is absorbed by {_effects_of(model)}"
            elif np.linalg.norm(block[:, j]) <= floors[positions[j]]:
                cause = f"is collinear with the controls {list(names[:n_controls])}"
            else:
                cause = f"is collinear with {list(members[:j])}"
            raise CollinearityError(f"The {role} {members[j]!r} {cause}.", column=members[j])


def _effects_of(model: Model) -> str:
    effects = {
        f"the {model.cluster} effects": model.has_cluster_effects,
        "differencing": model.method == "fd",
        f"the {model.time} effects": model.has_period_effects,
        **{f"the {term} effects": True for term in model.absorb},
        "the cluster controls": bool(model.cluster_controls),
    }
    return " and ".join(name for name, present in effects.items() if present) or "the constant"
