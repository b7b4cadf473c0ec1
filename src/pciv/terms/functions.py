"""The functions that an expression may call. Those of formulas are formulaic's own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pciv.algebra.layout import Array
from pciv.terms._indicators import check_width
from pciv.terms.values import Columns, Numbers, computed, exact

_OF_FORMULAIC = ("log", "log10", "log2", "exp")
_SMOOTH = ("log1p", "expm1", "sqrt", "square", "abs", "arcsinh", "sin", "cos", "tanh")
_STEPS = ("floor", "ceil", "sign", "round")
_OF_TWO = ("minimum", "maximum", "power")
_OPTIONS: dict[str, dict[str, Any]] = {
    "center": {},
    "scale": {},
    "standardize": {},
    "poly": {},
    "bs": {"extrapolation": "extend"},
    # Without the constraint its columns would add up to the constant.
    "cr": {"constraints": "center"},
}
_ALIASES = {"ln": "log", "asinh": "arcsinh", "min": "minimum", "max": "maximum", "where": "ifelse"}

ELEMENTWISE = (*_OF_FORMULAIC, *_SMOOTH, *_STEPS, *_OF_TWO)
FITTED = tuple(_OPTIONS)


def canonical(name: str) -> str:
    """`log` for `np.log` and `ln`."""
    name = name.removeprefix("np.").removeprefix("numpy.")
    return _ALIASES.get(name, name)


def elementwise(name: str, operands: list[Numbers]) -> Numbers:
    """A function of each row's own values."""
    if len(operands) != (2 if name in _OF_TWO else 1):
        raise TypeError(f"{name} takes {'two arguments' if name in _OF_TWO else 'one argument'}")
    function = _transform(name) if name in _OF_FORMULAIC else getattr(np, name)
    return (exact if name in _STEPS else computed)(function, *operands)


@np.errstate(all="ignore")
def fitted(
    name: str, operand: Numbers, used: Array | None, arguments: list[Any], options: dict[str, Any]
) -> Numbers | Columns:
    """A function whose mean, scale or knots come from the rows in use."""
    state: dict[str, Any] = {}
    options = _OPTIONS[name] | options
    finite = np.isfinite(operand.values)
    if len(fitted_on := operand.values[finite if used is None else finite & used]) == 0:
        return operand
    degree = options.get("degree", 1)
    if name == "poly" and degree >= len(np.unique(fitted_on)):
        raise ValueError("its degree must be below the number of distinct values")
    width = options.get("df", degree + len(options.get("knots", ())))
    check_width(name, width, len(finite))

    def applied(values: Array) -> Array:
        result = _transform(name)(values, *arguments, **options, _state=state)
        columns = list(result.values()) if isinstance(result, dict) else np.asarray(result).T
        return np.array(columns, dtype=float, ndmin=2)

    try:
        applied(fitted_on)
    except (ArithmeticError, LookupError, RuntimeError) as error:
        raise ValueError(f"{name} fails with these arguments ({error})") from None
    inside = applied(operand.values[finite])
    values, errors = np.tile(operand.values, (len(inside), 1)), np.zeros((len(inside), len(finite)))
    values[:, finite] = inside
    errors[:, finite] = np.abs(applied((operand.values + operand.bound())[finite]) - inside)
    parts = [Numbers(*pair) for pair in zip(values, errors, strict=True)]
    if name in ("center", "scale", "standardize"):
        return parts[0]
    return Columns({str(number): part for number, part in enumerate(parts, start=1)})


def _transform(name: str) -> Callable[..., Any]:
    from formulaic.transforms import TRANSFORMS

    function: Any = TRANSFORMS[name]
    assert callable(function)
    return function
