"""Write a file whole or not at all, though another program may hold it. Loads no pandas."""

import glob
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

_Result = TypeVar("_Result")


@contextmanager
def replacing(path: Path, error: type[Exception]) -> Iterator[Path]:
    """Yield a draft, which becomes `path` if the block succeeds. A file in use raises `error`."""
    with draft_of(path) as draft:
        yield draft
        once_closed(path, lambda: draft.replace(path), error)


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """Yield a hidden path beside `path`, with the same suffix. Nothing stays there afterwards."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield draft
    finally:
        with suppress(OSError):  # It was moved, or its name was too long to write.
            draft.unlink()


def remove_drafts(path: Path) -> None:
    """Delete what a killed process left of its attempts to replace `path`."""
    for draft in path.parent.glob(glob.escape(f".{path.stem}.") + f"[0-9]*.part{path.suffix}"):
        draft.unlink(missing_ok=True)


def patiently(action: Callable[[], _Result]) -> _Result:
    """Try for two seconds. Windows neither replaces a file in use, nor opens one being replaced."""
    for pause_seconds in (0.01, 0.04, 0.15, 0.3, 0.5, 1):
        try:
            return action()
        except PermissionError:
            time.sleep(pause_seconds)
    return action()


def once_closed(path: Path, action: Callable[[], object], error: type[Exception]) -> None:
    """Do `action` to the file, or else raise `error` with the name of the file to close."""
    try:
        patiently(action)
    except PermissionError:
        raise error(
            f"{path.as_posix()} cannot be replaced. If it is open in Excel or another program, "
            "close it. Otherwise check that you may write to it."
        ) from None
