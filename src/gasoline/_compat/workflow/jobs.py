"""Names that `gasoline.workflow.jobs` had in 0.2.0."""

from gasoline.workflow.records import JOB_LOCKS as JOB_LOCKS
from gasoline.workflow.records import UNFINISHED as UNFINISHED
from gasoline.workflow.records import rebuilding as rebuilding
from gasoline.workflow.records import unfinished_outputs

_requeued: set[str] = set()


def requeue(output: str, forget_job_of: object = None) -> None:
    """Have this run write `output` again, if it needs the file. Nothing changes on disk."""
    _requeued.add(output)


def requeue_unfinished(forget_job_of: object = None) -> None:
    _requeued.update(unfinished_outputs())


def force_requeued_in(forced_files: set[str]) -> None:
    """Keep what is requeued, now and later, in Snakemake's own set of files to write again."""
    global _requeued
    forced_files.update(_requeued)
    _requeued = forced_files
