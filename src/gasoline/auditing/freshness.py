"""Ask Snakemake whether saved files are current, so that the workflow's own rules decide."""

import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path
from typing import NoReturn

from gasoline._vintages.definition import Vintage
from gasoline._vintages.selection import OMITTED_VARIABLE
from gasoline.errors import InputError
from gasoline.workflow.staleness import DUE, OTHER_SETTING, why_stale

RUN = ("--cores", "8")


def processed(vintage: Vintage, name: str) -> Path:
    """The path of one of a vintage's intermediate files."""
    return Path("data/processed", vintage.name, name)


def require_project() -> None:
    """Refuse to work outside a project's folder."""
    if not Path("Snakefile").is_file():
        raise InputError(f"There is no Snakefile in {Path.cwd()}. Go to the project's folder.")


def build(targets: Sequence[Path], arguments: Sequence[str] = ()) -> None:
    """Bring `targets` up to date. Only warnings and errors are shown, on standard error."""
    run = _snakemake(*map(str, targets), *RUN, "--quiet", "all", *arguments)
    for line in (run.stdout + run.stderr).splitlines():
        if not line.startswith("Using workflow specific profile"):
            print(line, file=sys.stderr)
    if run.returncode:
        raise InputError(f"The build failed. To see it whole:\n  {command(targets, *arguments)}")
    if arguments:
        # They may have kept the jobs from running, as --dry-run does.
        require_current(targets)


def require_current(targets: Sequence[Path]) -> None:
    """Refuse `targets` if a run would write them, or any file before them, again."""
    for file, reason in _due_jobs(targets).items():
        if reason.endswith(" is missing"):
            _refuse(reason.replace("is missing", "has not been built"), targets)
        # The bootstrap is the estimates' only setting. It moves no slope and no analytic error.
        if not (file.endswith("estimates.csv") and reason.startswith(OTHER_SETTING)):
            _refuse(f"{file} is out of date ({reason})", targets)
    # A job has one reason, so a harmless one can hide another.
    for target in targets:
        if stale := why_stale(target):
            _refuse(f"{target.as_posix()} is out of date ({stale})", targets)


def _due_jobs(targets: Sequence[Path], *arguments: str) -> dict[str, str]:
    """The first output of each job that is due on the way to `targets`, and the reason."""
    omitted = {}
    for description in Path("data/processed").glob("*/vintage.json"):
        with suppress(ValueError, KeyError, TypeError):
            omitted[description.parent.name] = json.loads(description.read_bytes())["omitted"]
    # What a vintage was built without stays left out, and no host is asked for it.
    environment = {OMITTED_VARIABLE: json.dumps(omitted), "GASOLINE_OFFLINE": "1"}
    run = _snakemake(*map(str, targets), "--dry-run", "--nocolor", *arguments, **environment)
    lines = (run.stdout + run.stderr).splitlines()
    if run.returncode:
        said = list(dropwhile(lambda line: not re.search("Error|Exception", line), lines)) or lines
        raise InputError("\n".join(["Snakemake cannot tell what is current:", *said[:8]]))
    due = (line.removeprefix(DUE).partition(": ") for line in lines if line.startswith(DUE))
    return {file: reason for file, _, reason in due}


def _refuse(fault: str, targets: Sequence[Path]) -> NoReturn:
    raise InputError(f"{fault}. Run this, and try again:\n  {command(targets)}")


def inconsistent(file: Path, evidence: str) -> InputError:
    """The error for a file that Snakemake takes for current, but that its inputs do not give."""
    return InputError(
        f"{file.as_posix()} does not follow from the files before it: {evidence}. If it was "
        f"edited, this writes it again:\n  {command([file], '--force')}"
    )


def command(targets: Sequence[Path], *arguments: str) -> str:
    """The command that builds `targets`, ready to paste."""
    return shlex.join(["snakemake", *RUN, *(path.as_posix() for path in targets), *arguments])


def _snakemake(*arguments: str, **environment: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments],
        capture_output=True,
        env=os.environ | environment | {"PYTHONIOENCODING": "utf-8"},
        encoding="utf-8",
        errors="replace",
        check=False,
    )
