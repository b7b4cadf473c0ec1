"""The functions that an expression may call, and their arguments. Any other is refused."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pciv.algebra.layout import Array
from pciv.terms.values import Columns, Numbers, _check_width, computed, exact

_LOGARITHMIC = ("log", "log10", "log2", "exp", "log1p", "expm1")
_SMOOTH = ("sqrt", "square", "abs", "arcsinh", "sin", "cos", "tanh")
_STEPS = ("floor", "ceil", "sign", "round")
_OF_TWO = ("minimum", "maximum", "power")
_RESCALINGS = ("center", "scale", "standardize")
# Without the constraint the columns of `cr` would add up to the constant.
_DEFAULTS = {"bs": {"extrapolation": "extend"}, "cr": {"constraints": "center"}}
_ALIASES = {"ln": "log", "asinh": "arcsinh", "min": "minimum", "max": "maximum", "where": "ifelse"}

ELEMENTWISE = (*_LOGARITHMIC, *_SMOOTH, *_STEPS, *_OF_TWO)
FITTED = (*_RESCALINGS, "poly", "bs", "cr")

_BOUNDS = ("lower_bound", "upper_bound")
_PARAMETERS = {
    **dict.fromkeys(("lag", "lead", "diff"), ("n",)),
    "C": ("base",),
    "scale": ("center", "scale", "ddof"),
    "standardize": ("center", "rescale", "ddof"),
    "poly": ("degree", "raw"),
    "bs": ("df", "knots", "degree", "include_intercept", *_BOUNDS, "extrapolation"),
    "cr": ("df", "knots", *_BOUNDS, "constraints", "cyclic", "extrapolation"),
}
_SYNONYMS = dict.fromkeys(("k", "periods", "lag", "lags"), "n")
_SYNONYMS |= dict.fromkeys(("ref", "reference"), "base")
_MOST_PIECES = 100


def canonical(name: str) -> str:
    """`log` for `np.log` and `ln`."""
    name = name.removeprefix("np.").removeprefix("numpy.")
    return _ALIASES.get(name, name)


def elementwise(name: str, operands: list[Numbers]) -> Numbers:
    """A function of each row's own values."""
    if len(operands) != (2 if name in _OF_TWO else 1):
        raise TypeError(f"{name} takes {'two arguments' if name in _OF_TWO else 'one argument'}")
    return (exact if name in _STEPS else computed)(getattr(np, name), *operands)


@np.errstate(all="ignore")
def fitted(
    name: str, operand: Numbers, used: Array | None, arguments: list[Any], options: dict[str, Any]
) -> Numbers | Columns:
    """A function of formulaic's, whose mean, scale or knots come from the rows in use."""
    from formulaic.transforms import TRANSFORMS

    transform: Any = TRANSFORMS[name]
    state: dict[str, Any] = {}
    options = _DEFAULTS.get(name, {}) | options
    finite = np.isfinite(operand.values)
    if len(fitted_on := operand.values[finite if used is None else finite & used]) == 0:
        return operand
    degree = options.get("degree", 1)
    if name == "poly" and degree >= len(np.unique(fitted_on)):
        raise ValueError("its degree must be below the number of distinct values")
    width = options.get("df", degree + len(options.get("knots", ())))
    _check_width(name, width, len(finite))

    def applied(values: Array) -> Array:
        result = transform(values, *arguments, **options, _state=state)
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
    if name in _RESCALINGS:
        return parts[0]
    return Columns({str(number): part for number, part in enumerate(parts, start=1)})


def _bound(function: str, keys: list[str | None], values: Iterable[Any]) -> dict[str, Any]:
    """The arguments after the column, by parameter. One given by position has the key None."""
    parameters, options = _PARAMETERS.get(function, ()), dict[str, Any]()
    names = [
        parameters[j] if key is None and j < len(parameters) else _SYNONYMS.get(key or "", key)
        for j, key in enumerate(keys)
    ]
    if len(set(names)) < len(names) or not set(names) <= set(parameters):
        others = f", then {', '.join(parameters)}" if parameters else ""
        raise TypeError(f"{function} takes a column{others}, and no other argument")
    for name, value in zip(map(str, names), values, strict=True):
        if wanted := _wanted(function, name, value):
            raise TypeError(f"the {name} of {function} must be {wanted}")
        options[name] = value
    return options


def _wanted(function: str, name: str, value: Any) -> str | None:
    """What the value should have been, if it is not."""
    is_number, least = type(value) in (int, float), int((function, name) != ("bs", "degree"))
    if name == "n":
        return None if type(value) is int else "a whole number of periods"
    if name in ("df", "degree"):
        fits = type(value) is int and least <= value <= _MOST_PIECES
        return None if fits else f"a whole number from {least} to {_MOST_PIECES}"
    if name == "knots":
        fits = isinstance(value, list | tuple) and len(value) <= _MOST_PIECES
        return None if fits else f"a list of at most {_MOST_PIECES} numbers"
    if name in ("raw", "include_intercept", "cyclic"):
        return None if value in (True, False) else "True or False"
    if name in ("base", "extrapolation", "constraints"):
        return None if isinstance(value, str | int | float) else "one value"
    return None if is_number or isinstance(value, bool) else "a number, True or False"
