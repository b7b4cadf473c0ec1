"""Give a model one name for each column that its terms stand for."""

from dataclasses import replace
from typing import Any

import numpy as np

from pciv.algebra.layout import Array
from pciv.errors import TooFewInstrumentsError, _brief
from pciv.model import Model
from pciv.terms.lookup import Terms
from pciv.terms.syntax import _written, split_outside_brackets
from pciv.terms.values import Categories, Columns, Numbers, _check_width, _LevelSlopes

_ROLES = ("controls", "cluster_controls", "z", "x")
# Indicators cost rows × levels², which is a few seconds at this size. Effects cost only the rows.
_ABSORBED_FROM_LEVELS, _ABSORBED_FROM_WORK = 30, 2e9


def expanded(terms: Terms, model: Model) -> tuple[Model, dict[str, Numbers]]:
    """The model with `region[South]` and its like in place of `region`, and every column."""
    found = {model.y: terms.quantity(model.y, "the outcome")}
    for term in model.absorb:
        terms.remark_on_effects(term)
    is_plain = all(isinstance(terms.value(name), Numbers) for name in model.variables[:-1])
    used = None if is_plain else _rows_in_use(terms, model, found[model.y])
    model = model if is_plain else _within_limits(terms, model, used)
    names: dict[str, Any] = {}
    for role in _ROLES:
        names[role] = ()
        for term in getattr(model, role):
            columns = terms.columns(term, used)
            terms.remark_on(term, is_listed=True, beside=model.variables)
            if len(columns) > 1 and _refines(terms, term, role, model):
                del columns[next(iter(columns))]
            found |= columns
            names[role] += tuple(columns)
    if model.z and len(names["z"]) < len(names["x"]):
        coded = [x for x in model.x if terms.has(x) and isinstance(terms.value(x), Categories)]
        raise TooFewInstrumentsError(
            f"There are {len(names['x'])} regressors {list(names['x'][:12])} and only "
            f"{len(names['z'])} instruments {list(names['z'][:12])}. Add instruments. If some "
            "regressors are exogenous, list them in controls, or in z too."
            + (" To take a category's codes as numbers, write I(name)." if coded else "")
        )
    return model if is_plain else replace(model, **names), found


def _within_limits(terms: Terms, model: Model, used: Array | None) -> Model:
    """The model with its large sets of indicators absorbed. Refuses what is still too wide."""
    rows, total = len(terms.data), 0
    for term in dict.fromkeys(model.variables[:-1]):
        value, width = terms.value(term), len(terms.levels(term, used))
        can_absorb = term in model.controls and isinstance(value, Categories)
        is_large = width >= _ABSORBED_FROM_LEVELS and rows * width**2 > _ABSORBED_FROM_WORK
        # Differences of indicators are not effects in the differences.
        if can_absorb and is_large and model.method not in ("fd", "reiv"):
            terms.note(
                f"{_brief(term)!r} has {width + 1:,} levels. They are absorbed as effects, which "
                "gives the same slopes, and have no coefficients."
            )
            controls = tuple(name for name in model.controls if name != term)
            model = replace(model, controls=controls, absorb=(*model.absorb, term))
            continue
        total += len(value.parts) if isinstance(value, Columns) else width
        advice = "Use fewer levels."
        if can_absorb and model.method in ("fd", "reiv"):
            advice += " Or use method='feiv', which absorbs them."
        elif can_absorb:
            advice = "Name it in absorb."
        elif isinstance(value, Categories) and term in model.cluster_controls:
            advice += f" For effects in each cluster, use absorb={f'{model.cluster}:{term}'!r}."
        elif isinstance(value, _LevelSlopes):
            advice += " For a slope in each cluster, name the column in cluster_controls."
        if terms.has(term):
            advice += f" If it holds numbers, write I({_written(term)})."
        _check_width(term, total, rows, advice)
    return model


def _rows_in_use(terms: Terms, model: Model, outcome: Numbers) -> Array:
    """The rows whose levels need an indicator."""
    used = ~np.isnan(outcome.values)
    for value in map(terms.value, model.variables[:-1]):
        if isinstance(value, _LevelSlopes):
            used &= (value.cells.codes >= 0) & ~np.isnan(value.slope.values)
        elif isinstance(value, Categories):
            used &= value.codes >= 0
        else:
            first = next(iter(value.parts.values())) if isinstance(value, Columns) else value
            used &= ~np.isnan(first.values)
    complete = used.copy()
    if terms.selected is not None:
        used &= terms.selected
    for term in model.absorb:
        used &= terms.groups(term).codes >= 0
    if model.weights is not None:
        weights = terms.quantity(model.weights, "weights").values
        used &= ~np.isnan(weights) if model.per_cluster else np.abs(weights) > 0
    if model.method == "fd":
        before = terms.earlier_in_data(1)
        used &= (before >= 0) & complete[before]
        used[before[used]] = True
    return used


def _refines(terms: Terms, term: str, role: str, model: Model) -> bool:
    """Whether the term is like `C(g):x` beside `x`, which is the sum of its columns."""
    if not isinstance(value := terms.value(term), _LevelSlopes) or value.based:
        return False
    beside = {*getattr(model, role), *model.controls, *model.cluster_controls}
    if role != "z":
        beside.update(model.x)
    factors = split_outside_brackets(term, ":")
    return ":".join(f for f in factors if isinstance(terms.value(f), Numbers)) in beside
