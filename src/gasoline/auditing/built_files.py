"""Hold the intermediate and result files to the records of the jobs that wrote them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from gasoline.auditing.freshness import _due_jobs
from gasoline.errors import InputError
from gasoline.workflow.edits import HOW_TO_REBUILD, built_on_edits, edited_now
from gasoline.workflow.records import Record, Records
from gasoline.workflow.staleness import (
    BUILT_FOLDERS,
    OTHER_SETTING,
    is_other_code,
    unrecorded_files,
)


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
