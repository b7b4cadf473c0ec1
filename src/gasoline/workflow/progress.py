"""Run Snakemake behind a progress bar: `python -m gasoline.workflow.progress [ARGUMENT ...]`.

From the first job on, nothing else reaches the terminal. What matters is said at the end, and
everything is in logs/snakemake.log.
"""

import io
import logging
import os
import re
import shutil
import sys
import tempfile
import textwrap
import threading
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any, TextIO

from snakemake import cli
from snakemake.exceptions import print_exception
from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from gasoline.workflow.watcher import end_run
from pciv._terminal import survive_encoding

LOG = Path("logs/snakemake.log")
# With the bar and the answer, this many lines of warnings still fit on one screen.
WARNING_LINES = 8
# By the start of a rule's name. Every other rule estimates something.
STAGES = {
    ("fetch", "vintage", "sources", "generate"): "Getting the sources",
    ("tidy", "states"): "Reading the sources",
    ("taxes", "panel", "pump_check"): "Building the panel",
    (
        "tables",
        "answer_tables",
        "main_table",
        "scorecard",
        "claims",
        "expected",
    ): "Writing the tables",
    ("figures", "answer_figures"): "Drawing the figures",
    ("report",): "Writing the report",
    ("simulat",): "Simulating",
}
_WIDTH = max(map(len, STAGES.values()))
_FORMAT = "{desc} |{bar:30}| {n_fmt}/{total_fmt} jobs, {elapsed}"


class ProgressBar:
    """Counts jobs, and names the stage of the one that has been running longest.

    A file or a pipe gets a line for each stage instead.
    """

    def __init__(self, total: int, stream: TextIO) -> None:
        self._stream, self._live = stream, stream.isatty()
        self._total, self._done = total, 0
        self._running: dict[int, str] = {}
        self._announced: set[str] = set()
        self._closed = threading.Event()
        self._bar = tqdm(
            desc="Starting".ljust(_WIDTH),
            total=total,
            file=stream,
            bar_format=_FORMAT,
            dynamic_ncols=True,
            leave=False,
            disable=not self._live,
        )
        threading.Thread(target=self._keep_the_clock_going, daemon=True).start()

    def start(self, job_id: int, rule: str) -> None:
        stage = next((name for key, name in STAGES.items() if rule.startswith(key)), "Estimating")
        self._running[job_id] = stage
        if not self._live and stage not in self._announced:
            self._announced.add(stage)
            self._print_line(stage)
        self._redraw()

    def end(self, job_id: int, succeeded: bool) -> None:
        if self._running.pop(job_id, None) and succeeded:
            self._done += 1
        self._redraw()

    def close(self, succeeded: bool) -> None:
        """Clear the bar, so that a failure's cause comes first, or leave it as it ended."""
        self._closed.set()
        self._bar.close()
        if succeeded:
            self._print_line("Done")

    def _redraw(self) -> None:
        if self._live and self._running:
            self._bar.n = self._done
            self._bar.set_description_str(next(iter(self._running.values())).ljust(_WIDTH))

    def _print_line(self, stage: str) -> None:
        line = tqdm.format_meter(
            self._done,
            self._total,
            self._bar.format_dict["elapsed"] if self._live else 0,
            prefix=stage.ljust(_WIDTH),
            ascii=" #" if not self._live else self._bar.ascii,
            bar_format=_FORMAT if self._live else _FORMAT.removesuffix(", {elapsed}"),
        )
        print(line, file=self._stream, flush=True)

    def _keep_the_clock_going(self) -> None:
        while not self._closed.wait(1):
            self._bar.refresh()


class Screen(logging.Filter):
    """Sees each of Snakemake's log records before its handlers do, and sends those to the log."""

    def __init__(self, terminal: TextIO) -> None:
        super().__init__()
        self._terminal = terminal
        self._chatter = io.StringIO()
        self._log: TextIO = self._chatter
        self._from_jobs = tempfile.TemporaryFile(  # noqa: SIM115
            "w+", encoding=terminal.encoding, errors="replace"
        )
        self._from_run = io.StringIO()
        self._bar: ProgressBar | None = None
        self._total_jobs = 0
        self._a_job_failed = False
        self._errors: list[str] = []
        self._warnings: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        self._follow(vars(record))
        for handler in logger.handlers:
            if isinstance(handler, logging.StreamHandler) and not hasattr(handler, "baseFilename"):
                handler.setStream(self._log)
        return True

    def _follow(self, record: dict[str, Any]) -> None:
        event, text = record.get("event"), str(record["msg"]).strip()
        if event == LogEvent.RUN_INFO:
            self._total_jobs = record["stats"]["total"] - record["stats"].get("all", 0)
        elif event == LogEvent.JOB_STARTED and not self._bar:
            self._hold_output()
            self._bar = ProgressBar(self._total_jobs, self._terminal)
        elif event == LogEvent.JOB_INFO and self._bar and record["rule_name"] != "all":
            self._bar.start(record["jobid"], record["rule_name"])
        elif event == LogEvent.JOB_FINISHED and self._bar:
            self._bar.end(record["job_id"], succeeded=True)
        elif event == LogEvent.JOB_ERROR and self._bar:
            self._a_job_failed = True
            self._bar.end(record["jobid"], succeeded=False)
        elif record["levelno"] >= logging.ERROR:
            self._errors.append(text)
        elif record["levelno"] == logging.WARNING and not text.startswith("Restored previous"):
            self._warnings.append(f"WARNING: {text}")
        elif text.startswith("Nothing to be done"):
            self._log = io.StringIO()
            self._chatter = io.StringIO()
            print("Everything is up to date.", file=self._terminal, flush=True)

    def _hold_output(self) -> None:
        LOG.parent.mkdir(exist_ok=True)
        self._log = LOG.open("w", encoding="utf-8", errors="replace")
        self._log.write(self._chatter.getvalue())
        sys.stderr = self._from_run
        for descriptor in (1, 2):  # Jobs inherit them.
            os.dup2(self._from_jobs.fileno(), descriptor)

    def finish(self, succeeded: bool) -> None:
        """Say the warnings and then the run's last lines, or after a failure the cause first."""
        sys.stderr = self._terminal
        if not self._bar:
            # A run that only looks, such as a dry run, is asked for Snakemake's own lines.
            self._say([self._chatter.getvalue()] if succeeded else self._errors)
            return
        self._bar.close(succeeded)
        self._from_jobs.seek(0)
        from_jobs, from_run = self._from_jobs.read(), self._from_run.getvalue()
        with suppress(OSError), self._log:  # The disk may be full.
            print(from_jobs, from_run, sep="\n", file=self._log)
        messages = list(dict.fromkeys(map(str.strip, _messages_in(from_jobs))))
        causes = [text for text in messages if text.startswith("ERROR: ")]
        others = [text for text in messages if text and text not in causes]
        edits = re.findall(r"^WARNING: .*", from_run, re.MULTILINE)
        last_lines = re.sub(r"^WARNING: .*\n", "", from_run, flags=re.MULTILINE)
        warnings = [*map(_wrapped, edits), *_fitting([*others, *self._warnings])]
        if succeeded:
            self._say([*warnings, last_lines])
            return
        if not causes:
            # What a step could not log, such as an import that failed, or else Snakemake's view.
            causes, warnings = (others, edits) if others and self._a_job_failed else ([], warnings)
            causes = causes or self._errors[:1]
        unsaid = [text for text in causes if not _is_in(text.removeprefix("ERROR: "), last_lines)]
        self._say([*unsaid, last_lines, *warnings, f"The whole log: {LOG.as_posix()}"])

    def _say(self, blocks: Sequence[str]) -> None:
        for block in filter(str.strip, blocks):
            print(block.strip("\n"), file=self._terminal, flush=True)


def _messages_in(output: str) -> list[str]:
    return re.split(r"^(?=(?:WARNING|ERROR): )", output, flags=re.MULTILINE)


def _is_in(text: str, other: str) -> bool:
    return "".join(text.split()) in "".join(other.split())


def _wrapped(text: str) -> str:
    width = min(shutil.get_terminal_size().columns, 100) - 1
    return textwrap.fill(
        text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _fitting(warnings: Sequence[str]) -> list[str]:
    """The first warning, as many more as fit, and where the rest are."""
    shown: list[str] = []
    for text in map(_wrapped, warnings):
        if shown and sum(block.count("\n") + 1 for block in [*shown, text]) > WARNING_LINES:
            return [*shown, f"{len(warnings) - len(shown)} more warnings: {LOG.as_posix()}"]
        shown.append(text)
    return shown


def _run_snakemake(arguments: list[str]) -> None:
    """`snakemake.cli.main`, without the line that it prints to name its profile."""
    said = io.StringIO()
    try:
        with redirect_stderr(said):
            parser, options = cli.parse_args(arguments)
    except SystemExit:
        print(said.getvalue().strip().rpartition("\n")[2], file=sys.stderr)
        raise
    sys.exit(0 if cli.args_to_api(options, parser) else 1)


def main(arguments: Sequence[str]) -> int:
    """Run `snakemake --cores 8` with `arguments`, and return its exit code."""
    terminal = open(os.dup(2), "w", buffering=1, encoding=sys.stderr.encoding)  # noqa: SIM115, PTH123
    survive_encoding(terminal)
    screen, code = Screen(terminal), 1
    logger.addFilter(screen)
    try:
        _run_snakemake(["--cores", "8", "--nocolor", *arguments])
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(stop.code, file=sys.stderr)
        else:
            code = stop.code or 0
    except KeyboardInterrupt:
        code = 130
    except OSError as error:
        print(f"ERROR: {error}", file=sys.stderr)
    except Exception as error:
        print_exception(error)
    finally:
        end_run()
        screen.finish(succeeded=code == 0)
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
