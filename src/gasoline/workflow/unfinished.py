"""Mark the outputs of a job from its start until it succeeds.

A job that stops halfway leaves new outputs beside an old record, which would pass for hand edits.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import quote, unquote

from filelock import FileLock

from gasoline.files import remove_drafts
from pciv._disk import patiently

UNFINISHED = Path(".snakemake/unfinished")
JOB_LOCKS = Path(".snakemake/job_locks")


@contextmanager
def rebuilding(outputs: list[Path]) -> Iterator[None]:
    """Mark `outputs` as unfinished, and clear the marks only if the block succeeds.

    A job can outlive a killed run. Its successor waits for it, and so has the last word.
    """
    with FileLock(JOB_LOCKS / _as_name(outputs[0])):
        marks = [mark_unfinished(path) for path in outputs]
        for path in outputs:
            remove_drafts(path)
        yield
        for mark in marks:
            patiently(partial(mark.unlink, missing_ok=True))


def mark_unfinished(output: Path) -> Path:
    """Write and return the mark that has the next run rebuild `output`."""
    UNFINISHED.mkdir(parents=True, exist_ok=True)
    mark = UNFINISHED / _as_name(output)
    patiently(mark.touch)
    return mark


def unfinished_outputs() -> set[str]:
    """The outputs of the jobs that are running, failed or were killed."""
    # A mark is never opened, since Windows could then not delete it.
    return {unquote(mark.name) for mark in UNFINISHED.glob("*")}


def _as_name(path: Path) -> str:
    return quote(path.as_posix(), safe="")
