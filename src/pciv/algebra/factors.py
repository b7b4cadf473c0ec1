"""QR and Cholesky factors of many small problems at once.

A column that is collinear with those before it has a zero pivot: its column of Q and its row of R
are zero, and so is its coefficient. Callers read `nonzero_pivots` and never report that one.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pciv.algebra.layout import Array, Layout

# One Gram-Schmidt pass leaves a column orthogonal to about 1e-16 over the share of its length
# that survives. Below this share of the squared length, a second pass restores the lost digits.
_SECOND_PASS_BELOW = 1e-6
# A squared pivot this small, relative to its column's sum of squares, is rounding error.
_PIVOT_TOLERANCE = 1e-11
# A system that magnifies a generic vector by more than this is singular, or has lost its digits.
_GREATEST_GROWTH = 1e7


def reciprocal(values: Array) -> Array:
    """1/x, and 0 where x is 0."""
    return 1.0 / np.where(values == 0, np.inf, values)


def nonzero_pivots(r_factor: Array) -> Array:
    """Which columns of each R add something to those before them."""
    return np.diagonal(r_factor, axis1=-2, axis2=-1) > 0


def project_out(layout: Layout, basis: Sequence[Array], column: Array) -> tuple[Array, Array]:
    """A column's residual on a basis that is orthonormal within groups, and its coordinates."""
    coordinates = np.empty((layout.n_groups, len(basis)))
    for j, direction in enumerate(basis):
        coordinates[:, j] = layout.dot(direction, column)
        fitted = layout.scale(direction, coordinates[:, j])
        column = np.subtract(column, fitted, out=fitted)
    return column, coordinates


def orthonormalize(
    layout: Layout, columns: Iterable[Array], floors: Array, given: Sequence[Array] = ()
) -> tuple[list[Array], Array]:
    """Q and R of the columns within each group, by modified Gram-Schmidt, net of a `given` basis.

    A pivot is zero where the length left of its column is at most `floors[group, column]`.
    """
    size = floors.shape[1]
    basis, r_factor = list(given), np.zeros((layout.n_groups, size, size))
    for j, column in enumerate(columns):
        residual, coordinates = project_out(layout, basis, column)
        squares = layout.dot(residual, residual)
        cancelled = squares < _SECOND_PASS_BELOW * np.einsum("gj,gj->g", coordinates, coordinates)
        if (cancelled & (squares > floors[:, j] ** 2)).any():
            residual, correction = project_out(layout, basis, residual)
            coordinates += correction
            squares = layout.dot(residual, residual)
        r_factor[:, :j, j] = coordinates[:, len(given) :]
        r_factor[:, j, j] = np.where(squares > floors[:, j] ** 2, np.sqrt(squares), 0.0)
        basis.append(layout.scale(residual, reciprocal(r_factor[:, j, j])))
    return basis[len(given) :], r_factor


def small_qr(matrices: Array, floors: Array) -> tuple[Array, Array]:
    """`orthonormalize` for a stack of small matrices."""
    count, height, width = matrices.shape
    columns = (matrices[:, :, j].reshape(-1) for j in range(width))
    basis, r_factor = orthonormalize(Layout.even(count, height), columns, floors)
    return np.stack(basis, axis=1).reshape(count, height, width), r_factor


def cholesky(grams: Array, scales: Array) -> Array:
    """Upper triangular R with R′R = each matrix. `scales` holds the columns' sums of squares."""
    # With the stack on the last axis, each step is a pass over contiguous memory.
    work = np.ascontiguousarray(np.moveaxis(grams, 0, -1))
    r_factor = np.zeros(work.shape)
    for j in range(len(work)):
        row = work[j, j:] - np.einsum("in,ikn->kn", r_factor[:j, j], r_factor[:j, j:])
        pivot = np.where(row[0] > _PIVOT_TOLERANCE * scales[..., j], row[0], 0.0)
        r_factor[j, j:] = row * reciprocal(np.sqrt(pivot))
    return np.ascontiguousarray(np.moveaxis(r_factor, -1, 0))


def inverse(triangle: Array) -> Array:
    """The inverse of each R factor in `triangle`, zero in the rows and columns of zero pivots."""
    inverted = np.zeros(triangle.shape)
    for j in reversed(range(triangle.shape[-1])):
        row = -np.einsum("gi,gik->gk", triangle[:, j, j + 1 :], inverted[:, j + 1 :])
        row[:, j] = 1.0
        inverted[:, j] = row * reciprocal(triangle[:, j, j])[:, None]
    return inverted


def solve_checked(matrices: Array, right: Array) -> tuple[Array, Array]:
    """Solutions of systems whose entries are about 1, and which of them are far from singular."""
    count, size, _ = matrices.shape
    probe = np.broadcast_to(np.cos(np.arange(size) ** 2.0)[:, None], (count, size, 1))
    right, sound = np.concatenate([right, probe], axis=2), np.ones(count, dtype=bool)
    try:
        solution = np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        sound = np.linalg.slogdet(matrices).sign != 0
        solution = np.linalg.solve(np.where(sound[:, None, None], matrices, np.eye(size)), right)
    sound &= np.abs(solution[:, :, -1]).max(axis=1) < _GREATEST_GROWTH
    return np.where(sound[:, None, None], solution[:, :, :-1], 0.0), sound


def times(matrices: Array, vectors: Array) -> Array:
    """Each matrix times its vector."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def wald_statistic(values: Array, covariance: Array) -> float:
    """v′C⁻¹v, or NaN if C lacks full rank."""
    factor = cholesky(covariance[None], covariance.diagonal())
    if not nonzero_pivots(factor).all():
        return np.nan
    standardized = values @ inverse(factor)[0]
    return float(standardized @ standardized)
