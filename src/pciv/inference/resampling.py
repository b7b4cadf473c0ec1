"""Refit an estimate with its clusters recounted, in blocks of bounded memory.

`pooled`, `fd`, `feiv` and `pciv_detrended` resample from per-cluster cross products. `pciv` keeps
its first-stage factors and redoes the second stage, since x̂ changes with every draw. `gmm` and
`reiv` refit from the rows.
"""

from collections.abc import Callable

import numpy as np

from pciv.algebra.layout import Array
from pciv.error_groups import error_group_codes
from pciv.estimators.base import Estimate
from pciv.threads import blas_threads_for

# Small enough to stay in cache, large enough that Python's share of the time is slight.
_CELLS_PER_BLOCK = 500_000


def leave_one_out(estimate: Estimate, progress: bool = False) -> Array:
    """The coefficients without each counted cluster in turn."""
    return _leave_out(estimate, np.arange(estimate.sample.layout.n_groups), progress)


def leave_group_out(estimate: Estimate, progress: bool = False) -> Array:
    """The coefficients without each `error_cluster` in turn, or else without each cluster."""
    return _leave_out(estimate, error_group_codes(estimate.sample), progress)


def bootstrap(estimate: Estimate, draws: int, seed: int, progress: bool = False) -> Array:
    """The coefficients on clusters drawn with replacement (Bates and Kim 2019, equation 13).

    With `error_cluster`, whole groups are drawn. They are drawn in the order of their labels, so
    the order of the rows does not matter.
    """
    counted, generator = estimate.counted, np.random.default_rng(seed)
    groups, of_cluster = np.unique(error_group_codes(estimate.sample)[counted], return_inverse=True)
    chances = np.full(len(groups), 1 / len(groups))

    def counts(start: int, stop: int) -> Array:
        block = np.zeros((stop - start, len(counted)))
        drawn = generator.multinomial(len(groups), chances, size=stop - start)
        block[:, counted] = drawn[:, of_cluster]
        return block

    return _refit_in_blocks(estimate, draws, counts, "bootstrap" if progress else None)


def _leave_out(estimate: Estimate, group_of_cluster: Array, progress: bool) -> Array:
    groups = np.unique(group_of_cluster[estimate.counted])

    def counts(start: int, stop: int) -> Array:
        return (group_of_cluster != groups[start:stop, None]).astype(float)

    return _refit_in_blocks(estimate, len(groups), counts, "jackknife" if progress else None)


def _refit_in_blocks(
    estimate: Estimate, total: int, counts: Callable[[int, int], Array], label: str | None
) -> Array:
    from tqdm import tqdm

    size = max(_CELLS_PER_BLOCK // estimate.cells_per_draw(), 1)
    blocks = []
    bar = tqdm(total=total, desc=label, unit="fit", disable=label is None, delay=2)
    with bar, blas_threads_for(estimate.sample.layout.n_rows):
        for start in range(0, total, size):
            blocks.append(estimate.refit(counts(start, min(start + size, total))))
            bar.update(len(blocks[-1]))
    return np.concatenate(blocks)
