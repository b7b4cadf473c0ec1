"""The pooled first stage of all clusters but one, for every cluster at once."""

import numpy as np

from pciv.algebra.factors import cholesky, inverse, small_qr
from pciv.algebra.layout import Array


class OtherClusters:
    """Γ₍₋ᵢ₎ = (Σⱼ≠ᵢ mⱼ zⱼ′zⱼ)⁻¹ Σⱼ≠ᵢ mⱼ zⱼ′(xⱼ − Wⱼη), from each cluster's R of its instruments.

    `counts` is draws × clusters, and other arrays are draws × clusters × instruments × regressors.
    Further copies of a cluster count among the others, as in a resampled panel.
    """

    def __init__(self, triangle: Array) -> None:
        # Instruments that are orthonormal over all clusters keep the cross products accurate.
        size = triangle.shape[-1]
        pooled = small_qr(triangle.reshape(1, -1, size), np.zeros((1, size)))[0]
        self.r_factor = pooled.reshape(triangle.shape)
        self.grams = self.r_factor.mT @ self.r_factor

    def slopes(self, own: Array, counts: Array) -> Array:
        """Γ₍₋ᵢ₎, from the coordinates of x − W η on each cluster's instruments."""
        return self.solve(sum_of_others(self.r_factor.mT @ own, counts), counts)

    def coordinates(self, own: Array, counts: Array) -> Array:
        """Those of zᵢ Γ₍₋ᵢ₎ on each cluster's instruments."""
        return self.r_factor @ self.slopes(own, counts)

    def solve(self, moments: Array, counts: Array) -> Array:
        """(Σⱼ≠ᵢ mⱼ zⱼ′zⱼ)⁻¹ times each cluster's moments."""
        grams = sum_of_others(self.grams[None], counts)
        scales = (counts @ self.grams.diagonal(axis1=1, axis2=2)).repeat(counts.shape[1], axis=0)
        root = inverse(cholesky(grams.reshape(-1, *grams.shape[2:]), scales))
        return (root @ root.mT).reshape(grams.shape) @ moments


def sum_of_others(own: Array, counts: Array) -> Array:
    """Σ mⱼ ownⱼ without one copy of each cluster's own."""
    counts = counts[:, :, None, None]
    return (counts * own).sum(axis=1, keepdims=True) - own * (counts > 0)
