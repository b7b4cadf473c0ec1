"""Start a run: keep other runs out of its folder, and put the records in charge."""

import gc
import logging
import shlex
import sys
from pathlib import Path
from typing import Any

import snakemake
from filelock import BaseFileLock, FileLock, Timeout
from snakemake.logging import logger

from gasoline.errors import InputError
from gasoline.errors import stopping_on_bad_input as stopping_on_bad_input
from gasoline.files import require_room
from gasoline.workflow._judge import Judge, ignore_dates
from gasoline.workflow.code import drop_stale_bytecode
from gasoline.workflow.jobs import force_requeued_in
from gasoline.workflow.watcher import Watcher, at_end, warn_of_edits
from pciv._terminal import survive_encoding

RUN_LOCK = Path(".snakemake/run.lock")
STUDY_PARTS = ("config/config.yaml", "workflow/schemas")
_lock_of_run: dict[Any, BaseFileLock] = {}
# On a full disk, each line that Snakemake logs from here on would give a traceback.
logging.raiseExceptions = False


def start_run(workflow: Any) -> BaseFileLock:
    """Take the folder's lock, which the system frees when this process ends, however it ends.

    Call it while Snakemake builds the graph of jobs. A run that only looks, such as a dry run,
    takes no lock and writes nothing.
    """
    forced, dag = _hook(workflow, "dag.forcefiles"), workflow.dag
    if dag in _lock_of_run:
        return _lock_of_run[dag]
    lock = _lock_of_run[dag] = FileLock(RUN_LOCK, thread_local=False)
    gc.freeze()  # What is loaded by now lives to the end, so the collector need not search it.
    force_requeued_in(forced)
    _hook(workflow, "dag.check_output_mtime")
    dag.check_output_mtime = ignore_dates
    if not _hook(workflow, "is_main_process"):
        return lock
    survive_encoding(sys.stdout, sys.stderr)
    if runs_jobs := will_run_jobs(workflow):
        require_room()
        try:
            lock.acquire(timeout=1)
        except Timeout:
            raise InputError(
                f"Another run is at work in {Path.cwd()}. Wait for it to end, or stop it."
            ) from None
        drop_stale_bytecode()
        if not _hook(workflow, "touch"):
            logger.addHandler(Watcher(forks=_hook(workflow, "local_exec")))
    at_end(warn_of_edits)
    Judge(dag, runs_jobs)
    return lock


def will_run_jobs(workflow: Any) -> bool:
    """False for a run that only looks, as a dry run or `--report` does, and in a cluster's job.

    Ask in an input function: while Snakemake reads the rules, it does not know yet.
    """
    executes = _hook(workflow, "execution_settings") is not None and not _hook(workflow, "dryrun")
    return executes and bool(_hook(workflow, "is_main_process"))


@stopping_on_bad_input()
def require_study_folder(rules_folder: str) -> None:
    """Refuse a `--directory`, or a `--snakefile` from elsewhere, where there are no settings."""
    if missing := [name for name in STUDY_PARTS if not Path(name).exists()]:
        here = shlex.quote(str(Path.cwd()))
        raise InputError(
            f"{Path.cwd()} has no {missing[0]}. The workflow reads its settings from the folder "
            f"that it works in. Run it in {rules_folder}, without --directory. Or lay a study out "
            f"in an empty folder, with `gasoline init {here} --no-run`, and run this again."
        )


def _hook(workflow: Any, name: str) -> Any:
    """A part of Snakemake that it does not document. Without it results could be stale."""
    found = workflow
    for part in name.split("."):
        if not hasattr(found, part):
            raise InputError(
                f"Snakemake {snakemake.__version__} has no `workflow.{name}`, which this workflow "
                "needs to tell what is out of date. Install one that has: "
                "pip install 'snakemake==9.27.*'"
            )
        found = getattr(found, part)
    return found
