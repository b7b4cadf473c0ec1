"""Files that another program holds, and a disk that is full."""

import os
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from gasoline.errors import InputError

# More than the jobs of eight cores write at once.
_SPARE_MEGABYTES = 30
_Result = TypeVar("_Result")


def patiently(action: Callable[[], _Result]) -> _Result:
    """Try for two seconds. Windows neither replaces a file in use, nor opens one being replaced."""
    for pause_seconds in (0.01, 0.04, 0.15, 0.3, 0.5, 1):
        try:
            return action()
        except PermissionError:
            time.sleep(pause_seconds)
    return action()


def once_closed(path: Path, action: Callable[[], object]) -> None:
    """Do `action` to the file, or else name the file to close."""
    try:
        patiently(action)
    except PermissionError:
        raise InputError(
            f"{path.as_posix()} cannot be replaced. If it is open in Excel or another program, "
            "close it. Otherwise check that you may write to it."
        ) from None


def require_closed(path: Path) -> None:
    """Refuse a file that another program holds, as Excel does on Windows."""
    if os.access(path, os.W_OK) and path.is_file():
        once_closed(path, lambda: path.open("r+b").close())


def require_room() -> None:
    """Refuse to go on with a disk that is all but full, on which Snakemake itself would crash."""
    if (free_megabytes := shutil.disk_usage(".").free // 10**6) < _SPARE_MEGABYTES:
        raise InputError(
            f"The disk that holds {Path.cwd()} is full: {free_megabytes} MB are left. Make room."
        )
