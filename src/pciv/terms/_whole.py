"""Long whole numbers, such as 18-digit codes, which floats would merge."""

import operator
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.terms.values import Numbers

# From about here, the allowance for rounding in a comparison nears one.
_LONG = 2.0**46
_EXACT: dict[object, Callable[[Array, Array], Array]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.floor_divide: operator.floordiv,
    np.mod: operator.mod,
}


def with_digits(found: Numbers, written: pd.Series | float) -> Numbers:
    """The numbers with all the digits of the column or constant, if they are long and whole."""
    if not (np.abs(found.values) >= _LONG).any() or digits_of(found) is None:
        return found
    if not isinstance(written, pd.Series):
        return replace(found, whole=np.full(len(found.values), int(written), dtype=object))
    codes, distinct = pd.factorize(written.astype(object).where(np.isfinite(found.values), 0))
    exact = [int(v) if not isinstance(v, str) or v.isdecimal() else int(float(v)) for v in distinct]
    return replace(found, whole=np.array(exact, dtype=object)[codes])


def digits_of(found: Numbers) -> Array | None:
    """The values as Python's integers, with 0 where there is none; None if some are fractions."""
    if found.whole is not None:
        return found.whole
    values = np.nan_to_num(found.values, nan=0.0, posinf=0.0, neginf=0.0)
    return None if (values % 1).any() else np.frompyfunc(int, 1, 1)(values)


def exact_pair(left: Numbers, right: Numbers) -> tuple[Array, Array] | None:
    """Both as integers, if one is long and the other whole."""
    if left.whole is None and right.whole is None:
        return None
    first, second = digits_of(left), digits_of(right)
    return None if first is None or second is None else (first, second)


def redone_exactly(function: object, left: Numbers, right: Numbers, rounded: Numbers) -> Numbers:
    """The result of arithmetic, with all its digits where long whole numbers allow that."""
    if function not in _EXACT or (pair := exact_pair(left, right)) is None:
        return rounded
    known = np.isfinite(rounded.values)
    whole = _EXACT[function](np.where(known, pair[0], 0), np.where(known, pair[1], 1))
    return Numbers(np.where(known, whole.astype(float), rounded.values), whole=whole)
