"""What each job read and wrote, by checksum. Dates prove nothing: `mv` and `unzip` keep them."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from filelock import FileLock

from gasoline.files import write_json, write_text
from gasoline.workflow.code import portable_name, resolved_name
from pciv._disk import patiently, remove_drafts

FOLDER = Path("data/records")
FORMAT_VERSION = 1
_STAMPS = ".stamps"
UNFINISHED = Path(".snakemake/unfinished")
JOB_LOCKS = Path(".snakemake/job_locks")


@dataclass(frozen=True)
class Record:
    """The last run of a job that succeeded.

    `inputs` (its code too) and `outputs` map a file's name to its SHA-256. `edits_used` are the
    hand-edited files that flowed into the outputs. `edits_named` are those that the step was told
    of, or None if it does not ask. `layouts` has each CSV output's columns. A record of 0.2.0 has
    no `settings` and no `libraries`, but one checksum of the whole run's `setup`.
    """

    step: str
    inputs: dict[str, str | None]
    outputs: dict[str, str | None]
    edits_used: list[str] = field(default_factory=list)
    edits_named: list[str] | None = None
    setup: str | None = None
    settings: dict[str, Any] | None = None
    libraries: dict[str, str] = field(default_factory=dict)
    layouts: dict[str, Any] = field(default_factory=dict)

    @property
    def path(self) -> Path:
        first = min(self.outputs)
        return FOLDER / f"{Path(first).name}-{hashlib.sha256(first.encode()).hexdigest()[:10]}.json"

    @property
    def stamps(self) -> dict[Path, str]:
        """A small file in each of a vintage's folders that has outputs, and what it must hold.

        It travels with a copy of the folder, and so tells another run's files from hand edits.
        """
        text = hashlib.sha256(json.dumps(self.outputs, sort_keys=True).encode()).hexdigest()
        folders = {Path(name).parent for name in self.outputs if name.count("/") > 1}
        return {folder / _STAMPS / self.path.stem: text for folder in folders}

    @property
    def is_stamped(self) -> bool:
        """False if a folder of its outputs has come from another run."""
        try:
            return all(patiently(path.read_text) == text for path, text in self.stamps.items())
        except (OSError, UnicodeError):
            return self.settings is None  # 0.2.0 left no stamps.

    def stamp(self) -> None:
        for path, text in self.stamps.items():
            write_text(text, path)

    def forget(self) -> None:
        for path in (self.path, *self.stamps):
            patiently(partial(path.unlink, missing_ok=True))


class Records:
    """The records of the current folder, and its files' checksums, each taken once."""

    def __init__(self) -> None:
        self.all = list(_read_all())
        self.maker = {name: record for record in self.all for name in record.outputs}
        self.checksum = cache(checksum)
        self.unfinished = unfinished_outputs()

    def differing(self, recorded: dict[str, str | None]) -> list[str]:
        """The files that have other content now. Those that are gone do not count."""
        return [name for name, was in recorded.items() if self.checksum(name) not in (was, None)]

    def behind(self, names: Iterable[str]) -> list[Record]:
        """The jobs that wrote the files `names`, then those that wrote their inputs, and so on."""
        found: dict[int, Record] = {}
        pending = list(names)
        for name in pending:
            if (record := self.maker.get(name)) and id(record) not in found:
                found[id(record)] = record
                pending.extend(record.inputs)
        return list(found.values())

    def save(self, record: Record) -> None:
        """Write `record` in place of any other for one of its outputs."""
        for name in record.outputs.keys() & self.maker.keys():
            if self.maker[name].outputs.keys() != record.outputs.keys():
                self.maker[name].forget()
        record.stamp()
        write_json({"format_version": FORMAT_VERSION, **asdict(record)}, record.path)


def name_of(path: str | Path) -> str:
    """A file's name in the records, which stays the same when the project or the package moves."""
    path = Path(portable_name(path))
    inside = path.is_absolute() and path.is_relative_to(Path.cwd())
    return (path.relative_to(Path.cwd()) if inside else path).as_posix()


def checksum(name: str) -> str | None:
    """The SHA-256 of the file `name`, or None if there is none to read."""
    try:
        with Path(resolved_name(name)).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


@contextmanager
def rebuilding(outputs: list[Path]) -> Iterator[None]:
    """Mark `outputs` as unfinished, and clear the marks only if the block succeeds.

    A job that stops halfway leaves new outputs beside an old record, which would pass for hand
    edits. A job can outlive a killed run. Its successor waits for it, and so has the last word.
    """
    with FileLock(JOB_LOCKS / _as_name(outputs[0])):
        marks = [mark_unfinished(path) for path in outputs]
        for path in outputs:
            remove_drafts(path)
        yield
        for mark in marks:
            patiently(partial(mark.unlink, missing_ok=True))


def mark_unfinished(output: Path) -> Path:
    """Write and return the mark that has the next run rebuild `output`."""
    UNFINISHED.mkdir(parents=True, exist_ok=True)
    mark = UNFINISHED / _as_name(output)
    patiently(mark.touch)
    return mark


def unfinished_outputs() -> set[str]:
    """The outputs of the jobs that are running, failed or were killed."""
    # A mark is never opened, since Windows could then not delete it.
    return {unquote(mark.name) for mark in UNFINISHED.glob("*")}


def _as_name(path: Path) -> str:
    return quote(path.as_posix(), safe="")


def _read_all() -> Iterator[Record]:
    for path in sorted(FOLDER.glob("[!.]*.json")):
        try:
            content = json.loads(patiently(path.read_bytes))
            if content.pop("format_version") == FORMAT_VERSION:
                record = Record(**content)
                if record.path == path and isinstance(record.inputs, dict):
                    yield record
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            continue  # A job without a record runs again.
