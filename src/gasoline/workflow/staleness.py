"""Tell from the records which jobs are out of date, whatever the files' dates say."""

import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from gasoline._vintages.definition import load_vintage
from gasoline.errors import InputError
from gasoline.fetch.receipt import records_in
from gasoline.workflow.code import resolved_name
from gasoline.workflow.edits import edits_flowing_from, edits_of
from gasoline.workflow.records import Record, Records, name_of

# A dry run gives each reason on a line that starts so.
DUE = "Due: "
OTHER_SETTING = "it was built with another"
_OTHER_CODE = "its code has changed: "
BUILT_FOLDERS = (Path("data/processed"), Path("results"))
# No job writes these: hidden files, what Windows and Excel leave, notes, and pages made on request.
_NOT_BUILT = re.compile(
    r"/(\.|~\$|Thumbs\.db$|desktop\.ini$)|^(results|data/processed)/README\.md$"
    r"|^results/(index\.html$|_compare/)"
)


def unrecorded_files(records: Records) -> Iterator[str]:
    """The intermediate and result files that no record vouches for."""
    for folder in BUILT_FOLDERS:
        names = (path.as_posix() for path in folder.rglob("*") if path.is_file())
        yield from (n for n in names if n not in records.maker and not _NOT_BUILT.search(n))


def why_to_run(planned: Record, records: Records, setups: Collection[str]) -> str | None:
    """Why the job that would leave the record `planned` is due, or None.

    Only the names of its files count in `planned`. The jobs before it are not looked at.
    A record without settings holds if it has one of `setups`.
    """
    job = records.maker.get(min(planned.outputs))
    if missing := [name for name in planned.outputs if not records.checksum(name)]:
        return f"{missing[0]} is missing"
    if job is None or planned.outputs.keys() != job.outputs.keys():
        return "there is no record of how it was built"
    if job.settings is None and job.setup not in setups:
        return f"{OTHER_SETTING} setup, as far as its record of an earlier release tells"
    if job.settings is not None and (changed := _changed(job.settings, planned.settings or {})):
        return f"{OTHER_SETTING} `{changed[0]}`"
    other = sorted(job.inputs.keys() ^ planned.inputs.keys(), key=_is_code)
    if other and not _is_code(other[0]):
        return f"it was built {'with' if other[0] in job.inputs else 'without'} {other[0]}"
    if reason := why_due(job, records):
        return reason
    if other := other or _changed(job.libraries, planned.libraries):
        return _OTHER_CODE + other[0]
    return None if job.step == planned.step else _OTHER_CODE + planned.step


def is_other_code(reason: str) -> bool:
    """Whether a job is due only because a module, a template or a library has changed."""
    return reason.startswith(_OTHER_CODE)


def _changed(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    def text(values: dict[str, Any], name: str) -> str:
        return json.dumps(values[name], sort_keys=True) if name in values else ""

    return sorted(name for name in before | now if text(before, name) != text(now, name))


def _is_code(name: str) -> bool:
    return resolved_name(name) != name


def why_due(job: Record, records: Records) -> str | None:
    """Why `job` would not write the same again, or None. The jobs before it are not looked at."""
    if failed := records.unfinished.intersection(job.outputs):
        return f"the last attempt to write {min(failed)} did not finish"
    if (foreign := records.differing(job.outputs)) and not job.is_stamped:
        return f"{foreign[0]} comes from another run than its record"
    changed = sorted(records.differing(job.inputs), key=_is_code)
    if changed and not _is_code(changed[0]):
        return f"{changed[0]} has changed"
    if undone := set(job.edits_used) - set(edits_flowing_from(job.inputs, records)):
        return f"it was built from a hand edit of {min(undone)}"
    named = job.edits_named
    if named is not None and named != edits_of(records.behind(job.inputs), records):
        return "other files are edited by hand than it names"
    return _OTHER_CODE + changed[0] if changed else None


def why_stale(path: str | Path, records: Records | None = None) -> str | None:
    """Why a run would write `path` again, or None.

    It follows inputs, code, raw files and the vintage's definition all the way up. It does not see
    the settings of config.yaml and the command line, which only a run knows.
    """
    records = records or Records()
    jobs = records.behind([name_of(path)])
    if not jobs:
        return "there is no record of how it was built"
    for job in reversed(jobs):
        if reason := why_due(job, records) or _changed_source(job, records):
            return reason
    return None


def _changed_source(job: Record, records: Records) -> str | None:
    """Raw files and vintage files are no rule's inputs: a receipt and vintage.json stand in."""
    path = Path(min(job.outputs))
    try:
        if job.step == "gasoline.steps.fetch":
            changed = records.differing({file["path"]: file["sha256"] for file in records_in(path)})
            return f"{changed[0]} has changed" if changed else None
        if job.step == "gasoline.steps.vintage" and not _is_as_defined(path):
            return f"the vintage {path.parent.name} has changed"
    except (OSError, ValueError, KeyError):
        return f"{path.as_posix()} cannot be read"
    return None


def _is_as_defined(description: Path) -> bool:
    saved = json.loads(description.read_bytes())
    try:
        vintage = load_vintage(description.parent.name)
        if omitted := saved.get("omitted"):
            vintage = vintage.without(omitted)
    except InputError:
        return False
    return bool(saved == json.loads(json.dumps(vintage.as_dict(), default=str)))
