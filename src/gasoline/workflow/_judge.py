"""Have the records, and nothing else, decide which of the steps' jobs Snakemake runs.

This is the one place that changes how Snakemake works. See docs/architecture.md.
"""

from pathlib import Path
from typing import Any

from snakemake.logging import logger

from gasoline.errors import InputError, stopping_on_bad_input
from gasoline.files import require_replaceable, write_json
from gasoline.workflow.execution import Job
from gasoline.workflow.jobs import RUNNER, job_files, settings
from gasoline.workflow.records import Records, name_of, setup_checksum
from gasoline.workflow.run_step import order_of
from gasoline.workflow.staleness import DUE, why_stale, why_to_run

# Snakemake compares neither the dates nor the settings of a job with an input so flagged.
_LEFT_UNJUDGED = "checkpoint_target"


class Judge:
    """Wraps the method by which one run's graph of jobs, `dag`, finds the jobs to run."""

    def __init__(self, dag: Any, runs_jobs: bool) -> None:
        self._dag, self._runs_jobs = dag, runs_jobs
        self._calls: dict[Any, list[str]] = {}
        self._update_needrun, dag.update_needrun = dag.update_needrun, self._decide

    async def _decide(self, *arguments: Any, **options: Any) -> None:
        jobs = [job for job in self._dag.jobs if RUNNER in (job.rule.shellcmd or "")]
        unseen = {job: _call_of(job) for job in jobs if job not in self._calls}
        self._calls |= unseen
        if unseen:
            self._force_those_due(unseen)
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
    def _force_those_due(self, calls: dict[Any, list[str]]) -> None:
        records, forced = Records(), self._dag.forcefiles
        setup = setup_checksum(self._dag.workflow.config)
        self._require_makers(records)
        for job, call in calls.items():
            reason = why_to_run(Job(*call).planned(), records, setup)
            if reason is None and not forced.isdisjoint(job.output):
                reason = why_stale(job.output[0], records)
            if reason:
                forced.add(job.output[0])
                if not self._runs_jobs:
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

    @stopping_on_bad_input()
    def _place_order(self, job: Any) -> None:
        for file in job.output:
            require_replaceable(Path(file))
        write_json(self._calls[job], Path(order_of(job.output[0])))


async def ignore_dates(*_: Any) -> None:
    """In place of Snakemake's check that no input is dated after an output."""


def _call_of(job: Any) -> list[str]:
    files = job_files(job.wildcards, job.input, job.output)
    return [files, job.params.get("settings") or settings(), str(job.log[0])]
