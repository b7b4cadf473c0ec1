"""Start a run: keep other runs out of its folder, and put the records in charge.

This is the one place that changes how Snakemake works. See docs/architecture.md.
"""

import gc
import logging
import os
import shlex
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

import snakemake
from filelock import BaseFileLock, FileLock, Timeout
from snakemake.logging import logger

from gasoline.errors import InputError, stopping_on_bad_input
from gasoline.fetch.manifest import files_of
from gasoline.fetch.receipt import still_holds
from gasoline.files import require_room, write_json
from gasoline.workflow.code import drop_stale_bytecode
from gasoline.workflow.execution import Job
from gasoline.workflow.jobs import RUNNER, job_files, settings
from gasoline.workflow.records import Record, Records, name_of
from gasoline.workflow.run_step import order_of
from gasoline.workflow.staleness import BUILT_FOLDERS, DUE, is_other_code, why_stale, why_to_run
from gasoline.workflow.watcher import Watcher, at_end, warn_of_edits
from pciv._disk import once_closed
from pciv._terminal import survive_encoding

RUN_LOCK = Path(".snakemake/run.lock")
STUDY_PARTS = ("config/config.yaml", "workflow/schemas")
# Snakemake compares neither the dates nor the settings of a job with an input so flagged.
_LEFT_UNJUDGED = "checkpoint_target"
_lock_of_run: dict[Any, BaseFileLock] = {}
# On a full disk, each line that Snakemake logs from here on would give a traceback.
logging.raiseExceptions = False


def start_run(workflow: Any, setups: Collection[str] = ()) -> BaseFileLock:
    """Take the folder's lock, which the system frees when this process ends, however it ends.

    Call it while Snakemake builds the graph of jobs. A run that only looks, such as a dry run,
    takes no lock and writes nothing. `setups` are as for `why_to_run`.
    """
    _hook(workflow, "dag.forcefiles")
    dag = workflow.dag
    if dag in _lock_of_run:
        return _lock_of_run[dag]
    lock = _lock_of_run[dag] = FileLock(RUN_LOCK, thread_local=False)
    gc.freeze()  # What is loaded by now lives to the end, so the collector need not search it.
    _hook(workflow, "dag.check_output_mtime")
    dag.check_output_mtime = _ignore_dates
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
    _Judge(dag, runs_jobs, setups)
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


class _Judge:
    """Wraps the methods by which one run's graph of jobs, `dag`, finds and deletes its work."""

    def __init__(self, dag: Any, runs_jobs: bool, setups: Collection[str]) -> None:
        self._dag, self._runs_jobs, self._setups = dag, runs_jobs, setups
        self._calls: dict[Any, list[str]] = {}
        self._update_needrun, dag.update_needrun = dag.update_needrun, self._decide
        self._clean, dag.clean = dag.clean, self._clean_index_too

    async def _decide(self, *arguments: Any, **options: Any) -> None:
        jobs = [job for job in self._dag.jobs if RUNNER in (job.rule.shellcmd or "")]
        unseen = {job: _call_of(job) for job in jobs if job not in self._calls}
        self._calls |= unseen
        if unseen:
            self._force_those_due(unseen, records := Records())
            if self._runs_jobs:
                await self._clear_leftovers(records)
        flags = [job.input[-1].flags for job in jobs if _LEFT_UNJUDGED not in job.input[-1].flags]
        for each in flags:
            each[_LEFT_UNJUDGED] = True
        try:
            await self._update_needrun(*arguments, **options)
        finally:
            for each in flags:
                each.pop(_LEFT_UNJUDGED, None)
        if self._runs_jobs:
            for job in filter(self._dag.needrun, jobs):
                self._place_order(job)

    @stopping_on_bad_input()
    def _force_those_due(self, calls: dict[Any, list[str]], records: Records) -> None:
        forced = self._dag.forcefiles
        self._require_makers(records)
        for job, call in calls.items():
            planned = Job(*call).planned()
            if _has_other_raw_files(planned):
                forced.add(job.output[0])
            reason = why_to_run(planned, records, self._setups)
            if reason is None and not forced.isdisjoint(job.output):
                reason = why_stale(job.output[0], records)
            if missing := [file for file in job.output if not records.checksum(name_of(file))]:
                self._dag.reason(job).missing_output.update(missing)
            elif reason:
                forced.add(job.output[0])
            elif self._runs_jobs and not (made := records.maker[name_of(job.output[0])]).is_stamped:
                made.stamp()  # A copy has lost its hidden files.
            if reason and not self._runs_jobs:
                logger.info(f"{DUE}{job.output[0]}: {reason}")

    def _require_makers(self, records: Records) -> None:
        """Snakemake takes a built file as it stands once an input of its rule has gone."""
        dag = self._dag
        made = {file for job in dag.jobs for file in job.output}
        for file in sorted({file for job in dag.jobs for file in job.input} - made):
            if name_of(file) in records.maker and any(r.is_producer(file) for r in dag.rules):
                for record in reversed(records.behind([name_of(file)])):
                    for name in record.inputs:
                        if name not in records.maker and not records.checksum(name):
                            raise InputError(f"{name} is missing. {file} is built from it.")

    async def _clear_leftovers(self, records: Records) -> None:
        """Delete the stale files that a whole build of their vintage would not write again."""
        made = {name_of(file) for job in self._dag.jobs for file in job.output}
        whole = {Path(name).parent.name for name in made if name.endswith("/report.html")}
        folders = tuple(f"{top.as_posix()}/{name}/" for top in BUILT_FOLDERS for name in whole)
        for record in records.all:
            for name, recorded in record.outputs.items():
                if name in made or not name.startswith(folders):
                    continue
                if records.checksum(name) == recorded and await self._is_stale(name, records):
                    with stopping_on_bad_input():
                        once_closed(Path(name), Path(name).unlink, InputError)
            if made.isdisjoint(record.outputs) and not any(map(os.path.exists, record.outputs)):
                record.forget()

    async def _is_stale(self, name: str, records: Records) -> bool:
        try:
            job = max(await self._dag.file2jobs(name))
            reason = why_to_run(Job(*_call_of(job)).planned(), records, self._setups)
        except (Exception, SystemExit):  # No rule can write it any more.
            return True
        return reason is not None and not is_other_code(reason)

    async def _clean_index_too(self, only_temp: bool = False, dryrun: bool = False) -> None:
        await self._clean(only_temp=only_temp, dryrun=dryrun)
        if not (only_temp or dryrun):
            Path("results/index.html").unlink(missing_ok=True)

    @stopping_on_bad_input()
    def _place_order(self, job: Any) -> None:
        for file in job.output:
            _require_closed(Path(file))
        write_json(self._calls[job], Path(order_of(job.output[0])))


async def _ignore_dates(*_: Any) -> None:
    """In place of Snakemake's check that no input is dated after an output."""


def _has_other_raw_files(job: Record) -> bool:
    """As inputs, raw files would have to exist beforehand. So a fetch job's receipt is checked."""
    if job.step != "gasoline.steps.fetch" or not job.settings:
        return False
    return not still_holds(Path(min(job.outputs)), files_of(job.settings["entries"]))


def _call_of(job: Any) -> list[str]:
    files = job_files(job.wildcards, job.input, job.output)
    if job.params.get("files") is None:  # The captions of `snakemake --report` read it.
        job.params.append(files)
        job.params._add_name("files")
    return [files, job.params.get("settings") or settings(), str(job.log[0])]


def _require_closed(path: Path) -> None:
    """Refuse a file that another program holds, as Excel does on Windows."""
    if os.access(path, os.W_OK) and path.is_file():
        once_closed(path, lambda: path.open("r+b").close(), InputError)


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
