"""Follow a run through the events that Snakemake logs for its logger plugins."""

import atexit
import logging
import re
import sys
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from gasoline.errors import stopping_on_bad_input
from gasoline.files import require_room
from gasoline.workflow.edits import edit_warnings
from gasoline.workflow.jobs import RUNNER, note_start
from gasoline.workflow.records import Records
from gasoline.workflow.step_server import StepServer, correct_benchmark, start_server

_at_end: list[tuple[Path, Callable[[], object]]] = []


class Watcher(logging.Handler):
    """Marks each job that starts as unfinished, and has the step server run it if `forks`."""

    def __init__(self, forks: bool) -> None:
        super().__init__()
        self._may_start_server = forks
        self._server: StepServer | None = None
        self._benchmarks: dict[int, tuple[Path, Path]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        event, is_step = fields.get("event"), RUNNER in (fields.get("shellcmd") or "")
        # A job can die before its step starts, as in a cluster's queue, or just after it ends.
        if is_step and event in (LogEvent.JOB_INFO, LogEvent.JOB_ERROR):
            note_start([_path_in(name) for name in fields["output"]], _path_in(fields["log"][0]))
        if is_step and event == LogEvent.JOB_INFO:
            self._serve(fields)
            with stopping_on_bad_input():  # Snakemake then ends the run in good order.
                require_room()
        elif event == LogEvent.JOB_FINISHED:
            self._correct_benchmark(fields["job_id"])

    def _serve(self, job: dict[str, Any]) -> None:
        if self._may_start_server:
            self._may_start_server, self._server = False, start_server()
            at_end(self._stop_server)
        if job["benchmark"]:
            self._benchmarks[job["jobid"]] = _path_in(job["benchmark"]), _path_in(job["log"][0])

    def _correct_benchmark(self, job_id: int) -> None:
        if self._server and job_id in self._benchmarks:
            correct_benchmark(*self._benchmarks.pop(job_id), self._server.folder)

    def _stop_server(self) -> None:
        # With `--quiet progress`, Snakemake does not say when a job ends.
        for job_id in list(self._benchmarks):
            self._correct_benchmark(job_id)
        if self._server:
            self._server.stop()


def at_end(action: Callable[[], object]) -> None:
    """Call `action` in the run's folder when the run ends, with or without success."""
    _at_end.append((Path.cwd(), action))


@atexit.register
def end_run() -> None:
    """Do what was left for the end, last things first."""
    while _at_end:
        folder, action = _at_end.pop()
        with chdir(folder):
            action()


def warn_of_edits() -> None:
    """Name the files that are edited by hand, past Snakemake's logger, which `--quiet` hides."""
    for warning in edit_warnings(Records()):
        print(f"WARNING: {warning}", file=sys.stderr, flush=True)


def _path_in(logged: str) -> Path:
    return Path(re.sub(r" \([a-z ]+\)$", "", logged))
