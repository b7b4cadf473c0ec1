"""The delete-one jackknife's variance, from the refits that each leave one of G groups out."""

import numpy as np

from pciv.algebra.layout import Array


def jackknife_covariance(refits: Array) -> Array:
    """(G − 1)/G Σ (β₍ᵢ₎ − β̄)(β₍ᵢ₎ − β̄)′, with the reference t(G − 1).

    The groups are the first axis and the coefficients the last. Axes between them are kept.
    """
    deviations, groups = refits - refits.mean(axis=0), len(refits)
    return (groups - 1) / groups * np.einsum("g...i,g...j->...ij", deviations, deviations)


def jackknife_variance(refits: Array) -> Array:
    """The variance of each number that was refitted. The groups are the first axis."""
    return jackknife_covariance(refits[..., None])[..., 0, 0]
