"""How the rules of 0.1.0 and 0.2.0 start a run."""

from pathlib import Path
from typing import Any

from filelock import BaseFileLock

from gasoline._compat.workflow.jobs import force_requeued_in
from gasoline._compat.workflow.records import setup_checksum
from gasoline.workflow.guard import _hook, start_run
from gasoline.workflow.jobs import step_command

_LONG_ARGUMENTS = "{params.files:q} {params.settings:q} {log:q}"


def guard_run(workflow: Any, forget_job_of: object = None) -> BaseFileLock:
    """Start the run, and give the rules today's short command in place of their `STEP`."""
    force_requeued_in(_hook(workflow, "dag.forcefiles"))
    # A setup counts the choice of vintage too, which changes no job.
    choices = [workflow.config.get("vintage"), *(path.name for path in Path("results").glob("*"))]
    setups = {setup_checksum(workflow.config | {"vintage": name}) for name in choices}
    lock = start_run(workflow, setups)
    released = workflow.globals.get("STEP", "")
    if released.endswith(_LONG_ARGUMENTS):
        workflow.globals["STEP"] = step_command()
        for rule in workflow.rules:
            if rule.shellcmd:
                rule.shellcmd = rule.shellcmd.replace(released, step_command())
    return lock
