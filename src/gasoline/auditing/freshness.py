"""Hold saved files to their jobs' records, and ask Snakemake whether its rules find them due."""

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
from typing import NamedTuple, NoReturn

from gasoline._vintages.definition import Vintage
from gasoline._vintages.selection import OMITTED_VARIABLE
from gasoline.errors import InputError
from gasoline.workflow.edits import HOW_TO_REBUILD, built_on_edits, edited_now
from gasoline.workflow.records import Record, Records
from gasoline.workflow.staleness import (
    BUILT_FOLDERS,
    DUE,
    OTHER_SETTING,
    is_other_code,
    unrecorded_files,
    why_stale,
)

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


class Verdict(NamedTuple):
    """How many files were `checked` and are `faulty`, and the `lines` that say so."""

    checked: int
    faulty: int
    lines: list[str]


def check_built(vintages: Sequence[str] = (), arguments: Sequence[str] = ()) -> Verdict:
    """Check the files of `vintages` and all that they were built from, or else every file.

    The workflow says, with `arguments`, which settings they should have. Other code is no fault.
    """
    records = Records()
    folders = [folder / name for folder in BUILT_FOLDERS for name in vintages] or BUILT_FOLDERS
    jobs = records.behind(name for name in records.maker if _is_in(name, folders))
    names = {name for job in jobs for name in job.outputs}
    read = {name for job in jobs for name in job.inputs}
    faults = {name: "is missing" for name in names if not records.checksum(name)}
    for name in unrecorded_files(records):
        if name in read or _is_in(name, folders):
            faults[name] = "has no record of how it was built"
    for job in jobs:
        faults |= dict.fromkeys(
            records.differing(job.outputs), "is not what its recorded job wrote"
        )
    edited = edited_now(jobs, records)
    faults |= dict.fromkeys(edited, "was edited by hand")
    due = _due_among(jobs, arguments)
    old_code = {name for name, reason in due.items() if is_other_code(reason)}
    for job in jobs:
        for first in job.outputs.keys() & due.keys() - old_code:
            if faults.keys().isdisjoint(job.outputs):
                faults |= dict.fromkeys(job.outputs, f"is out of date: {due[first]}")

    lines = [f"{name} {fault}." for name, fault in sorted(faults.items())]
    tainted = built_on_edits(jobs, records)
    for edit in sorted({edit for _, edit in tainted}):
        first, *others = [name for name, used in tainted if used == edit]
        rest = f" and {len(others)} more" if others else ""
        lines.append(f"A hand edit of {edit} has flowed into {first}{rest}.")
    faulty = {*faults, *(name for name, _ in tainted)}
    for job in jobs:
        if any(faults.keys() & before.inputs.keys() for before in records.behind(job.outputs)):
            faulty.update(job.outputs)
    if total := len(names | faulty):
        good = total - len(faulty)
        lines.append(f"{good} of {total} built files follow from today's inputs and settings.")
    if faulty:
        advice = "Delete any that do not belong, and run the workflow again to rebuild the rest."
        lines.append(HOW_TO_REBUILD if edited else advice)
    if any(reason.startswith(OTHER_SETTING) for reason in due.values()):
        lines.append("If the run was given `--config`, give the same to this command.")
    if old_code:
        lines.append(f"Note: {min(old_code)} is out of date, since {due[min(old_code)]}.")
    return Verdict(total, len(faulty), lines)


def _due_among(jobs: Sequence[Record], arguments: Sequence[str]) -> dict[str, str]:
    """Ask for the last files alone, which have all the others behind them."""
    read = {name for job in jobs for name in job.inputs}
    last = [Path(min(job.outputs)) for job in jobs if read.isdisjoint(job.outputs)]
    # A source that no vintage has any more is no fault.
    return _due_behind([path for path in last if "_shared" not in path.parts], arguments)


def _due_behind(targets: list[Path], arguments: Sequence[str]) -> dict[str, str]:
    try:
        return _due_jobs(targets, *arguments) if targets else {}
    except InputError as error:
        if len(targets) == 1:
            return {targets[0].as_posix(): " ".join(str(error).split()).rstrip(".")}
    half = len(targets) // 2
    return _due_behind(targets[:half], arguments) | _due_behind(targets[half:], arguments)


def _is_in(name: str, folders: Sequence[Path]) -> bool:
    return any(Path(name).is_relative_to(folder) for folder in folders)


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
