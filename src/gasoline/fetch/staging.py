"""Let one process at a time obtain a file or talk to a host."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gasoline.errors import InputError
from gasoline.fetch.pins import RAW
from pciv._disk import draft_of, remove_drafts

LOCKS = RAW / ".locks"


@contextmanager
def sole_access(subject: object) -> Iterator[str]:
    """Wait for other processes that work on `subject`, and yield a tag that stands for it.

    The system releases the lock of a process that is killed.
    """
    from filelock import FileLock  # Slow to load, and a run that has its files locks nothing.

    tag = hashlib.sha256(str(subject).encode()).hexdigest()[:16]
    try:
        LOCKS.mkdir(parents=True, exist_ok=True)
        with FileLock(LOCKS / tag):
            yield tag
    except OSError as error:
        raise InputError(f"{subject} could not be stored: {error}.") from None


@contextmanager
def drafting(subject: object, folder: Path) -> Iterator[Path]:
    """Yield a hidden path in `folder`, for a download whose name is not yet known."""
    with sole_access(subject) as tag, draft_of(folder / tag) as draft:
        remove_drafts(folder / tag)
        yield draft
