"""How much of a column is rounding error, judged by the precision in which it was stored."""

from collections.abc import Sequence

import numpy as np

from pciv.algebra.layout import Array

# What is left of a column after a projection is rounding error if it is below these shares of
# the column's original size and spread. Two shares, so that a large offset costs no rank.
_SHARE_OF_SIZE = 1e-13
_SHARE_OF_SPREAD = 1e-9

# One rounding leaves a root mean square of 0.29 steps at most, and a difference of two 0.41.
_STEPS = 0.6
# Single precision is also computed in, so its allowance covers a few operations.
_SINGLE_ERROR = 2 * float(np.finfo(np.float32).eps)
_HALF_ERROR = _STEPS * float(np.finfo(np.float16).eps)
DOUBLE_ERROR = 1e-15

# Numbers with fewer digits, such as prices and tax rates, are taken as exact.
_ROUNDED_FROM_DIGITS = 6
_PROBES = 24


def rounding_noise(values: Array, missing: Array) -> float:
    """The size below which a row of this column, after projections, is rounding error."""
    present = values[~missing] if missing.any() else values
    if len(present) == 0:
        return 0.0
    mean = float(present.mean())
    deviations = present - mean
    spread = (float(np.einsum("i,i", deviations, deviations)) / len(present)) ** 0.5
    return _SHARE_OF_SIZE * float(np.hypot(mean, spread)) + _SHARE_OF_SPREAD * spread


def storage_error(values: Array, item_size: int = 8) -> Array | None:
    """The rounding error to allow in each value; None for exact or double-precision numbers.

    `item_size` is the bytes of the column's float type. The values themselves show whether a
    wider column once was float32 or float16, or text with six to nine digits.
    """
    probe = _probe(values)
    if item_size == 8 and all(number == int(number) and abs(number) < 2**24 for number in probe):
        return None
    if item_size < 8 or all(map(_fits_single, probe)):
        relative = _binary_error(values[np.isfinite(values)], item_size)
        return None if relative is None else relative * np.abs(values)
    return _decimal_error(values, probe)


def inherited_noise(triangle: Array, noise: Sequence[float]) -> Array:
    """Each column's noise, raised where earlier columns explain it up to their own rounding.

    `triangle` is the columns' R factor, scaled to one row. If c = a − b holds before a and b are
    rounded, what they leave of c is their error, however precise c is.
    """
    floors, independent = np.array(noise), list[int]()
    for j in range(triangle.shape[1]):
        lengths = np.linalg.norm(triangle[:, independent], axis=0)
        slopes = np.linalg.lstsq(triangle[:, independent] / lengths, triangle[:, j])[0] / lengths
        left = np.linalg.norm(triangle[:, j] - triangle[:, independent] @ slopes)
        allowed = float(np.hypot(floors[j], np.linalg.norm(slopes * floors[independent])))
        if left > allowed:
            independent.append(j)
        else:
            floors[j] = allowed
    return floors


def _probe(values: Array) -> list[float]:
    """A few values from all over the column, neither zero nor missing."""
    spaced = values[:: len(values) // _PROBES + 1].tolist()
    probe = [number for number in spaced if 0 < abs(number) < np.inf]
    if 3 * len(probe) < len(spaced):
        usable = values[np.isfinite(values) & (values != 0)]
        return list(usable[:: len(usable) // _PROBES + 1].tolist())
    return probe


def _fits_single(number: float) -> bool:
    return abs(number) < 1e38 and float(np.float32(number)) == number


def _binary_error(values: Array, item_size: int) -> float | None:
    largest = float(np.abs(values).max(initial=0.0))
    exact_below = {2: 2**11, 4: 2**23}.get(item_size, 2**24)
    if largest < exact_below and (values == np.rint(values)).all():
        return None
    if item_size == 2:
        return _HALF_ERROR
    if largest > 1e38 or ((single := values.astype(np.float32)) != values).any():
        return None
    last_bits = int(np.bitwise_or.reduce(single.view(np.uint32)))
    if last_bits % 2**13 == 0 and largest <= np.finfo(np.float16).max:
        # Exact eighths also fit in float16, but use its last bit at one magnitude only.
        uses_last_bit = values.astype(np.float16).view(np.uint16) % 2 == 1
        if len(np.unique(np.frexp(values[uses_last_bit])[1])) > 1:
            return _HALF_ERROR
    return _SINGLE_ERROR if item_size == 4 or last_bits % 4 else None


def _decimal_error(values: Array, probe: list[float]) -> Array | None:
    digits, decimals = 0, 0
    for number in probe:
        written = f"{abs(number):.8e}"
        if float(written) != abs(number):
            return None
        mantissa, _, exponent = written.partition("e")
        used = len(mantissa.rstrip("0")) - 1
        digits, decimals = max(digits, used), max(decimals, used - 1 - int(exponent))
    if digits < _ROUNDED_FROM_DIGITS or decimals == 0 or max(map(abs, probe)) > 1e38:
        return None
    size = np.abs(values)
    with np.errstate(divide="ignore"):
        steps = np.maximum(10.0 ** (np.floor(np.log10(size)) + 1 - digits), 10.0**-decimals)
    was_single = digits > 7 and all(_prints_a_single(number, digits) for number in probe)
    return np.maximum(_STEPS * steps, _SINGLE_ERROR * size) if was_single else _STEPS * steps


def _prints_a_single(number: float, digits: int) -> bool:
    """Whether pandas or Stata would write some float32 as this number."""
    single = np.float32(number)
    spellings = (str(single), f"{float(single):.{digits}g}", f"{float(single):.{digits - 1}g}")
    return number in map(float, spellings)
