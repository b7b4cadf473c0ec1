from pciv.algebra.factors import nonzero_pivots
from pciv.algebra.layout import Array


def alive(triangle: Array) -> Array:
    return nonzero_pivots(triangle)
