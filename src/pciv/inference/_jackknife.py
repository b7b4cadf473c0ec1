"""The delete-one jackknife's variance, from the refits that each leave one of G groups out."""

import numpy as np

from pciv.algebra.layout import Array


def jackknife_covariance(refits: Array, around: Array | None = None) -> Array:
    """(G − 1)/G Σ (β₍ᵢ₎ − β̄)(β₍ᵢ₎ − β̄)′, with the reference t(G − 1).

    The groups are the first axis and the coefficients the last. Axes between them are kept.
    `around` the full sample's β it is Σ (β₍ᵢ₎ − β)(β₍ᵢ₎ − β)′, which is never smaller.
    """
    factor = (len(refits) - 1) / len(refits) if around is None else 1.0
    deviations = refits - (refits.mean(axis=0) if around is None else around)
    return factor * np.einsum("g...i,g...j->...ij", deviations, deviations)


def jackknife_variance(refits: Array, around: Array | None = None) -> Array:
    """The variance of each number that was refitted. The groups are the first axis."""
    centre = None if around is None else np.expand_dims(around, -1)
    return jackknife_covariance(refits[..., None], centre)[..., 0, 0]
