"""One BLAS thread for small problems, where threads cost more in waiting than they save.

On a busy machine each hand-over between threads waits for the scheduler, and a fit of a few
milliseconds takes many times as long.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

THREADS_PAY_FROM_ROWS = 1_000_000

# SciPy brings its own BLAS, which the first of these modules to be imported loads.
_LOADERS_OF_BLAS = ("scipy.linalg", "scipy.special")
_CHANGING_LIMITS = threading.Lock()


@contextmanager
def blas_threads_for(n_rows: int) -> Iterator[None]:
    """Limit BLAS to one thread while working on a sample this small. Calls may nest or overlap.

    The limit may be the whole process's. A call therefore leaves alone a library that is at one
    thread already, so that it never restores a limit that another call has set.
    """
    limiter = None
    if n_rows < THREADS_PAY_FROM_ROWS:
        blas = _loaded_blas(tuple(name in sys.modules for name in _LOADERS_OF_BLAS))
        with _CHANGING_LIMITS:
            threaded = [lib.filepath for lib in blas.lib_controllers if (lib.num_threads or 1) > 1]
            limiter = blas.select(filepath=threaded).limit(limits=1) if threaded else None
    try:
        yield
    finally:
        if limiter is not None:
            with _CHANGING_LIMITS:
                limiter.restore_original_limits()


@cache
def _loaded_blas(imported_loaders: tuple[bool, ...]) -> Any:
    """A search takes longer than a small fit, so it is repeated only when SciPy adds a library."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
