"""A run's progress: a bar on a terminal, and a line for each stage in a file or a pipe."""

import threading
from typing import TextIO

from tqdm import tqdm

SIMULATION, ESTIMATION = "Simulating", "Estimating"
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
    ("simulat",): SIMULATION,
}
_WIDTH = max(map(len, STAGES.values()))
_FORMAT = "{desc} |{bar:30}| {n_fmt}/{total_fmt} jobs, {elapsed}"


class ProgressBar:
    """Counts jobs, and names the stage of the one that has been running longest."""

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
        """Note that a job has started."""
        stage = next((name for key, name in STAGES.items() if rule.startswith(key)), ESTIMATION)
        self._running[job_id] = stage
        if not self._live and stage not in self._announced:
            self._announced.add(stage)
            self._print_line(stage)
        self._redraw()

    def end(self, job_id: int, succeeded: bool) -> None:
        """Note that a job has ended."""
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
