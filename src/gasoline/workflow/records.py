"""What each job read and wrote, by checksum. Dates prove nothing: `mv` and `unzip` keep them."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from gasoline.files import write_json, write_text
from gasoline.workflow.code import portable_name, resolved_name
from gasoline.workflow.unfinished import unfinished_outputs
from pciv._disk import patiently

FOLDER = Path("data/records")
FORMAT_VERSION = 1
_STAMPS = ".stamps"
SETUP_FILES = ("Snakefile", "workflow/rules/*", "config/vintages/*", "config/sources.csv")


@dataclass(frozen=True)
class Record:
    """The last run of a job that succeeded.

    `inputs` (its code too) and `outputs` map a file's name to its SHA-256. `edits_used` are the
    hand-edited files that flowed into the outputs. `edits_named` are those that the step was told
    of, or None if it does not ask. `layouts` has each CSV output's columns. A record of 0.2.0 has
    no `settings` and no `libraries`, but the whole run's `setup_checksum` in `setup`.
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
        """Where the record is kept."""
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
        """Write the stamps."""
        for path, text in self.stamps.items():
            write_text(text, path)

    def forget(self) -> None:
        """Delete the record and its stamps."""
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


def setup_checksum(config: Mapping[str, Any]) -> str:
    """One checksum of all that the jobs' settings come from."""
    names = [path.as_posix() for pattern in SETUP_FILES for path in Path().glob(pattern)]
    setup = json.dumps([config, {n: checksum(n) for n in names}], sort_keys=True, default=str)
    return hashlib.sha256(setup.encode()).hexdigest()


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
