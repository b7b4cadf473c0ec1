"""Where pins are kept: the manifest for files that vintages name, the lock for current files."""

import csv
import difflib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path

from gasoline.errors import InputError
from gasoline.fetch.pins import (
    CurrentFile,
    Entry,
    Pin,
    SourceFile,
    check_pin,
    interpret,
    split_addresses,
)
from gasoline.files import write_json

MANIFEST = Path("config/sources.csv")
COLUMNS = ["file", "publisher", "content", "bytes", "sha256", "git_blob_sha1", "address"]
LOCK = Path("config/sources.lock.json")
FORMAT_VERSION = 1


def read_manifest(path: Path = MANIFEST) -> Mapping[str, Pin]:
    """Pins by file name."""
    if not path.is_file():
        raise InputError(f"{path} is missing. Run this command in the project's folder.")
    return _parse(path, path.read_bytes())


@cache
def _parse(path: Path, content: bytes) -> dict[str, Pin]:
    pins: dict[str, Pin] = {}
    for line, row in (_plain_rows(content) or _rows_as_saved(path)).items():
        place = f"{path}, line {line}"
        if row["file"] in pins:
            raise InputError(f"{place}: {row['file']} is listed twice.")
        first, *others = split_addresses(row["address"]) or [""]
        pin = Pin(
            file=row["file"],
            publisher=row["publisher"],
            address=first,
            bytes=_size_bytes(row["bytes"], place),
            sha256=row["sha256"].lower(),
            git_blob_sha1=row["git_blob_sha1"].lower(),
            other_addresses=" ".join(others),
        )
        pins[pin.file] = check_pin(pin, place)
    return pins


def files_of(entries: Sequence[Entry]) -> list[SourceFile]:
    return interpret(entries, pins_named_in(entries))


def pins_named_in(entries: Sequence[Entry]) -> dict[str, Pin]:
    """The manifest's pins for those file entries that are names."""
    manifest = read_manifest()
    names = [entry for entry in entries if isinstance(entry, str)]
    for name in names:
        if name not in manifest:
            nearest = difflib.get_close_matches(name, manifest, n=1)
            raise InputError(
                f"{MANIFEST} lists no file {name!r}. "
                + (f"Did you mean {nearest[0]!r}? " if nearest else "")
                + f"For a file of your own, write {{path: {name}}}."
            )
    return {name: manifest[name] for name in names}


def _plain_rows(content: bytes) -> dict[int, dict[str, str]] | None:
    """Rows by line, if the file is plain ASCII CSV as shipped. This spares every run pandas."""
    try:
        header, *rows = csv.reader(content.decode("ascii").splitlines(keepends=True), strict=True)
        records = [dict(zip(header, row, strict=True)) for row in rows]
    except (ValueError, csv.Error):
        return None
    is_plain = header == COLUMNS and all(
        record["file"] and all(cell == cell.strip() for cell in record.values())
        for record in records
    )
    return dict(enumerate(records, start=2)) if is_plain else None


def _rows_as_saved(path: Path) -> dict[int, dict[str, str]]:
    from pciv.errors import PCIVError
    from pciv.reading import read_table

    try:
        return read_table(path, text=COLUMNS).fillna("").to_dict("index")
    except PCIVError as error:
        # The manifest has none of the options that the reader advises.
        raise InputError(re.sub(r", or set the option.*", ".", str(error))) from None


def _size_bytes(text: str, place: str) -> int | None:
    """A size has no fraction, so any mark between groups of three digits separates thousands."""
    if not text:
        return None
    if not (match := re.fullmatch(r"(\d{1,3}(?:\W\d{3})+|\d+)(?:[.,]0{1,2})?", text)):
        raise InputError(f"{place}: bytes {text!r} is not a whole number.")
    return int(re.sub(r"\W", "", match[1]))


def read_lock() -> dict[str, list[Pin]]:
    """For each address, every version taken. The last is in force."""
    if not LOCK.exists():
        return {}
    try:
        content = json.loads(LOCK.read_bytes())
        if content["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{LOCK} has format version {content['format_version']}, and this release "
                f"reads version {FORMAT_VERSION}. Upgrade the package."
            )
        return {
            address: [check_pin(Pin(**version), LOCK) for version in versions]
            for address, versions in content["files"].items()
        }
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{LOCK} is damaged ({type(error).__name__}: {error}). Restore it, or delete it to "
            "lock the publishers' current files anew."
        ) from None


def locked_version(file: CurrentFile) -> Pin | None:
    """The version that runs keep to; None before the first download."""
    versions = read_lock().get(file.address)
    return versions[-1] if versions else None


def write_lock(versions: Mapping[str, list[Pin]]) -> None:
    """Replace the lock file. Addresses are sorted, so the order of jobs leaves no trace."""
    files = {
        address: [
            {key: value for key, value in asdict(pin).items() if value != ""}
            | {"publisher": pin.publisher}
            for pin in pins
        ]
        for address, pins in sorted(versions.items())
    }
    write_json({"format_version": FORMAT_VERSION, "files": files}, LOCK)
