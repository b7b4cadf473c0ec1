"""Record a source's raw files as they were when checked, and hold files to their records.

Later rules depend on the receipt. Raw files are no rule's outputs, since Snakemake deletes and
rewrites those.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.manifest import LOCK, MANIFEST, locked_version, read_lock, read_manifest
from gasoline.fetch.pins import CurrentFile, OwnFile, Pin, SourceFile, checked_size, sha256_of
from gasoline.files import read_csv, write_json

FORMAT_VERSION = 1
PROCESSED = Path("data/processed")


def write_receipt(files: Sequence[Pin | OwnFile], receipt: Path) -> None:
    records = [_record_of(file) for file in files]
    write_json({"format_version": FORMAT_VERSION, "files": records}, receipt)


def records_in(receipt: Path) -> list[dict[str, Any]]:
    """Each file's `file`, `path`, `publisher`, `address`, `sha256`, `bytes` and `retrieved`."""
    return list(json.loads(receipt.read_bytes())["files"])


def paths_in(receipt: Path) -> list[Path]:
    """The files to read, in the order of the source's entries."""
    return [Path(record["path"]) for record in records_in(receipt)]


def still_holds(receipt: Path, files: Sequence[SourceFile]) -> bool:
    """Whether the receipt would come out the same: no file was edited, deleted or refreshed."""
    in_force = [locked_version(file) if isinstance(file, CurrentFile) else file for file in files]
    try:
        return records_in(receipt) == [file and _record_of(file) for file in in_force]
    except (OSError, ValueError, KeyError):
        return False  # The fetch job will say what is wrong.


def _record_of(file: Pin | OwnFile) -> dict[str, Any]:
    if isinstance(file, Pin):
        path, name, address, retrieved = file.path, file.file, file.address, file.retrieved
    else:
        path, name, address, retrieved = Path(file.path), Path(file.path).name, "", ""
    if not path.is_file():
        raise InputError(
            f"There is no file at {path}. A relative path starts from the project's folder."
        )
    size_bytes = checked_size(path)
    return {
        "file": name,
        "path": path.as_posix(),
        "publisher": file.publisher,
        "address": address,
        "sha256": sha256_of(path),
        "bytes": size_bytes,
        "retrieved": retrieved,
    }


class Check(NamedTuple):
    """`record` is the file that holds the checksum, and `fault` is None if `path` agrees."""

    path: Path
    record: Path
    fault: str | None


def built_vintages() -> list[str]:
    """The vintages whose sources.csv has been written."""
    return sorted(path.parent.name for path in PROCESSED.glob("*/sources.csv"))


def check_pinned(mirrors: Access) -> Iterator[Check]:
    """Each copy, in data/raw or `mirrors`, of a file in the manifest or the lock file."""
    locked = [pin for versions in read_lock().values() for pin in versions]
    for record, pins in ((MANIFEST, list(read_manifest().values())), (LOCK, locked)):
        for pin in pins:
            copies = [pin.path, *mirrors.copies_of(pin.file)]
            yield from (_check(copy, pin, record) for copy in copies if copy.exists())


def check_used(vintages: Sequence[str]) -> Iterator[Check]:
    """Each file that a vintage was built from, the user's own too. Here absence is a fault."""
    for vintage in vintages:
        record = PROCESSED / vintage / "sources.csv"
        try:
            table = read_csv(record)[["file", "path", "publisher", "address", "bytes", "sha256"]]
            rows = table.astype({"path": "str", "bytes": int}).to_dict("records")
        except (ValueError, KeyError):
            raise InputError(
                f"{record} is damaged. Delete it and run the workflow again."
            ) from None
        for row in rows:
            pin = Pin(row["file"], row["publisher"], row["address"], row["bytes"], row["sha256"])
            yield _check(Path(row["path"]), pin, record)


def _check(path: Path, pin: Pin, record: Path) -> Check:
    try:
        fault = pin.fault_in(path)
    except InputError as error:
        fault = str(error).removeprefix(f"{path} ").rstrip(".")
    return Check(path, record, fault)
