"""Tell from the records which jobs are out of date, whatever the files' dates say."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from gasoline._vintages.definition import load_vintage
from gasoline.errors import InputError
from gasoline.fetch.receipt import records_in
from gasoline.workflow._due import why_due as why_due
from gasoline.workflow.records import Record, Records, name_of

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
