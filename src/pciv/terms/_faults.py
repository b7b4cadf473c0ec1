"""An undefined value or a negative weight stops a fit only if its row is in the final sample."""

import numpy as np

from pciv.algebra.layout import Array
from pciv.columns import describe_rows
from pciv.errors import WeightError, _brief
from pciv.model import Model
from pciv.rows import KeptRows
from pciv.terms.lookup import Terms
from pciv.terms.values import Numbers


def with_stand_ins(
    terms: Terms, found: dict[str, Numbers]
) -> tuple[dict[str, Numbers], dict[str, Array]]:
    """The columns with no undefined value, and the rows that had one.

    Outside `where` it is missing. Within, another value stands in until the sample is known.
    """
    flags = {name: np.isinf(column.values) for name, column in found.items()}
    undefined = {name: flagged for name, flagged in flags.items() if flagged.any()}
    for name, flagged in undefined.items():
        column = found[name]
        stand_in = np.append(column.values[np.isfinite(column.values)], 0.0)[0]
        if terms.selected is not None:
            stand_in = np.where(terms.selected, stand_in, np.nan)
        error = None if column.error is None else np.where(flagged, 0.0, column.error)
        found = found | {name: Numbers(np.where(flagged, stand_in, column.values), error)}
    return found, undefined


def judge_rows_in_use(
    terms: Terms, model: Model, rows: KeptRows, before: Array | None, undefined: dict[str, Array]
) -> None:
    """Refuse undefined values and negative weights, and name labelled codes, in the final rows."""
    places, used = terms.index.positions(), np.zeros(len(terms.data), dtype=bool)
    used[rows.cut(places)] = True
    if (name := model.weights) is not None:
        weights = terms.quantity(name, "weights").values
        terms.refuse_undefined(name, np.isinf(weights) & used)
        if (negative := (weights < 0) & used).any():
            where = describe_rows(terms.data, negative)
            raise WeightError(f"The weight {_brief(name)!r} is negative in {where}.")
    if before is not None:
        used[places[rows.cut(before)]] = True
    for name, flagged in undefined.items():
        terms.refuse_undefined(name, flagged & used)
    terms.remark_on_codes(used)


def weights_with_stand_ins(terms: Terms, name: str) -> Array:
    """The weights, with 1 standing in for a faulty one until the sample is known."""
    weights = terms.quantity(name, "weights").values
    weights = np.where((weights < 0) | np.isinf(weights), 1.0, weights)
    if terms.selected is not None:
        weights = np.where(terms.selected, weights, np.nan)
    if not (weights > 0).any():
        raise WeightError(f"The weight {_brief(name)!r} is zero or missing in every row.")
    return weights
