"""The arguments that a function takes after its column. Any other is refused."""

from collections.abc import Iterable
from typing import Any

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


def bound(function: str, keys: list[str | None], values: Iterable[Any]) -> dict[str, Any]:
    """The values by parameter. A key of None stands for an argument given by position."""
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
