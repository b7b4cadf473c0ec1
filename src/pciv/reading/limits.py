"""Limits on size. Each is checked before the memory is spent."""

import math
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from pciv.errors import FileFormatError

FILE_BYTES = 2 * 1024**3
UNPACKED_BYTES = UNPACKED_WORKBOOK_BYTES = 1024**3
SHEET_CELLS = 50_000_000
TABLE_CELLS = 500_000_000
COLUMNS = 32_767

_ADVICE = "Keep only the rows and columns that you need."
_Reader = TypeVar("_Reader", bound=Callable[..., Any])


def check_size(path: Path, size: int, limit: int, unit: str) -> None:
    """Refuse a file that has more than `limit` of `unit`."""
    if size > limit:
        raise FileFormatError(f"{path} has {size:,} {unit}, and the limit is {limit:,}. {_ADVICE}")


def check_table(path: Path, rows: int, columns: int, bytes_per_cell: int, size: int = 0) -> None:
    """Refuse a table past the limits, or one that the memory cannot hold while it is read.

    The file's `size` is held twice, as read and as cells. A row's number and masks take 60 bytes.
    """
    check_size(path, columns, COLUMNS, "columns")
    check_size(path, rows * columns, TABLE_CELLS, "cells")
    if (needed := 2 * size + rows * (60 + columns * bytes_per_cell)) > (usable := _usable_bytes()):
        raise FileFormatError(
            f"{path} has {rows:,} rows of {columns:,} cells. Reading them takes about "
            f"{needed / 1e9:.1f} GB of memory, and the limit here is {usable / 1e9:.1f} GB. "
            + _ADVICE
        )


def within_memory(reader: _Reader) -> _Reader:
    """Name the file if the memory runs out all the same, since `check_table` only estimates."""

    @wraps(reader)
    def guarded(path: Any, *arguments: Any, **options: Any) -> Any:
        with suppress(MemoryError):
            return reader(path, *arguments, **options)
        raise FileFormatError(f"{path} does not fit in the memory. {_ADVICE}")

    return cast(_Reader, guarded)


def _usable_bytes() -> float:
    """The least of the machine's memory, the process's limit and its container's."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_bytes()))
    return min((limit for limit in limits if limit > 0), default=math.inf)
