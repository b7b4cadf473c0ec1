"""Hand a rule's files and settings to its step, and tell which jobs failed."""

import json
import os
import shlex
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from gasoline._vintages.definition import GENERATED_FOLDER
from gasoline._vintages.selection import source_with_key, vintage_named
from gasoline.errors import InputError
from gasoline.workflow.code import module_files, module_of_file, portable_name
from gasoline.workflow.records import mark_unfinished, unfinished_outputs

RUNNER = "gasoline.workflow.run_step"
_log_of_started: dict[tuple[str, ...], Path] = {}


class Failure(NamedTuple):
    """A job that did not finish, with the cause as its log gives it."""

    outputs: list[str]
    message: str


def runner_command() -> str:
    """The start of every rule's shell command."""
    quoted = f'"{sys.executable}"' if os.name == "nt" else shlex.quote(sys.executable)
    return f"{quoted.replace('{', '{{').replace('}', '}}')} -m {RUNNER}"


def step_command() -> str:
    """Every rule's shell command. A job's first output stands for its files and settings."""
    return runner_command() + " {output[0]:q}"


def job_files(wildcards: Any, input: Any, output: Any) -> str:
    """A job's files as JSON. `input.code` has the step's file, then what it imports by name."""
    inputs = dict(input.items())
    step, *others = (module_of_file(portable_name(file)) for file in inputs.pop("code"))
    other_code = {file for module in others for file in module_files(module)}
    return json.dumps(
        {
            "step": step.rpartition(".")[2],
            "input": inputs,
            "output": dict(output.items()),
            "read": [file for file in input if file not in input.code],
            "other_code": sorted(map(portable_name, other_code - {*module_files(step)})),
            "libraries": _library_versions(),
            "synthetic": _is_synthetic(dict(wildcards.items()), output[0]),
        }
    )


def settings(**values: Any) -> str:
    """A step's other arguments as JSON. The job is due when they change."""
    return json.dumps(values, sort_keys=True, default=str)


def note_start(outputs: list[Path], log: Path) -> None:
    """Count a job of this run as unfinished until its step succeeds."""
    _log_of_started[tuple(path.as_posix() for path in outputs)] = log
    for path in outputs:
        mark_unfinished(path)


def failures() -> list[Failure]:
    """The jobs that this run started and that have not succeeded."""
    unfinished = unfinished_outputs()
    return [
        Failure(list(outputs), _cause_in(log))
        for outputs, log in _log_of_started.items()
        if unfinished.intersection(outputs)
    ]


@cache
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in ("numpy", "scipy", "pandas", "matplotlib")}


def _cause_in(log: Path) -> str:
    with suppress(OSError):
        if cause := log.read_text(encoding="utf-8", errors="replace").partition("\nERROR: ")[2]:
            return cause.strip()
    return f"The job of {log.as_posix()} was interrupted or killed, or could not start."


def _is_synthetic(wildcards: dict[str, str], first_output: str) -> bool:
    paths = [first_output]
    # A user's own rule may give these wildcards another meaning.
    with suppress(InputError):
        if "vintage" in wildcards:
            return vintage_named(wildcards["vintage"]).synthetic
        if "source" in wildcards:
            entries = source_with_key(wildcards["source"]).files
            paths += [entry.get("path", "") for entry in entries if isinstance(entry, dict)]
    return any(path.startswith(GENERATED_FOLDER.format(seed="")) for path in paths)
