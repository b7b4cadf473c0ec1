"""Sets of fixed effects, each given as a gapless code for each row."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pciv.algebra.layout import Array

# A prime, so that the rows taken do not all share a month or a weekday.
_FIRST_STRIDE = 17


def n_levels(codes: Array) -> int:
    return int(codes.max()) + 1


def enclosing(inner: Array, outer: Array) -> Array:
    """For each level of `inner`, the level of `outer` in one of its rows."""
    levels = np.empty(n_levels(inner), dtype=outer.dtype)
    levels[inner] = outer
    return levels


def is_nested(inner: Array, outer: Array) -> bool:
    """Whether each level of `inner` lies within one level of `outer`."""
    # Sets that cross usually show it in their first rows.
    return all(
        (enclosing(inner[rows], outer[rows])[inner[rows]] == outer[rows]).all()
        for rows in (slice(10_000), slice(None))
    )


def without_implied(sets: Sequence[Array]) -> list[Array]:
    """The sets that no other implies, as state:month implies state. Those with most levels lead."""
    kept: list[Array] = []
    for codes in sorted(sets, key=n_levels, reverse=True):
        if not any(is_nested(finer, codes) for finer in kept):
            kept.append(codes)
    return kept


def indicator_matrix(sets: Sequence[Array], values: Sequence[Array]) -> Any:
    """Sparse rows × levels, with each set's `values` in place of ones."""
    from scipy.sparse import csr_array

    ends = np.cumsum([n_levels(codes) for codes in sets])
    columns = [codes + start for codes, start in zip(sets, [0, *ends[:-1]], strict=True)]
    entries = np.column_stack(values).ravel()
    # Products with the matrix wait on memory, so narrow indices make them faster.
    index_type = np.int32 if len(entries) < 2**31 else np.int64
    starts = np.arange(0, len(entries) + 1, len(sets), dtype=index_type)
    indices = np.stack(columns, axis=1, dtype=index_type).ravel()
    return csr_array((entries, indices, starts), shape=(len(sets[0]), ends[-1]))


def connected_parts(first: Array, second: Array) -> int:
    """The parts of the panel that share no level. In each, the two sets share one constant."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    offset = n_levels(first)
    count = offset + n_levels(second)
    part = np.arange(count)
    # Some of the rows join most levels already, which leaves few links to sort among the rest.
    for stride in (_FIRST_STRIDE, 1):
        left, right = part[first[::stride]], part[offset + second[::stride]]
        apart = left != right
        links = coo_array((np.ones(apart.sum()), (left[apart], right[apart])), (count, count))
        count, joined = connected_components(links, directed=False)
        part = joined[part]
        if count == 1:
            break
    return int(count)
