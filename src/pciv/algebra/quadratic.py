"""Quadratic forms in an inverse covariance."""

import numpy as np

from pciv.algebra.factors import cholesky, inverse, nonzero_pivots
from pciv.algebra.layout import Array


def wald_statistic(values: Array, covariance: Array) -> float:
    """v′C⁻¹v, or NaN if C lacks full rank."""
    factor = cholesky(covariance[None], covariance.diagonal())
    if not nonzero_pivots(factor).all():
        return np.nan
    standardized = values @ inverse(factor)[0]
    return float(standardized @ standardized)
