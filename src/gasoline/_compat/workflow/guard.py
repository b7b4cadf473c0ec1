"""How the rules of 0.1.0 and 0.2.0 start a run."""

from collections.abc import Callable
from typing import Any

from filelock import BaseFileLock

from gasoline.workflow.guard import start_run
from gasoline.workflow.jobs import step_command

_LONG_ARGUMENTS = "{params.files:q} {params.settings:q} {log:q}"


def guard_run(workflow: Any, forget_job_of: Callable[[str], object] | None = None) -> BaseFileLock:
    """Start the run, and give the rules today's short command in place of their `STEP`."""
    lock = start_run(workflow)
    released = workflow.globals.get("STEP", "")
    if released.endswith(_LONG_ARGUMENTS):
        workflow.globals["STEP"] = step_command()
        for rule in workflow.rules:
            if rule.shellcmd:
                rule.shellcmd = rule.shellcmd.replace(released, step_command())
    return lock
