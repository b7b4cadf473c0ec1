"""Names that `gasoline.workflow.jobs` had in 0.2.0."""

from collections.abc import Callable

from gasoline.workflow.jobs import requeue
from gasoline.workflow.unfinished import JOB_LOCKS as JOB_LOCKS
from gasoline.workflow.unfinished import UNFINISHED as UNFINISHED
from gasoline.workflow.unfinished import rebuilding as rebuilding
from gasoline.workflow.unfinished import unfinished_outputs


def requeue_unfinished(forget_job_of: Callable[[str], object] | None = None) -> None:
    """Requeue the outputs of failed or killed jobs."""
    for name in unfinished_outputs():
        requeue(name)
