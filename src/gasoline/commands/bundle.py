"""Write the verified raw files and their manifest as one zip archive, for a journal's deposit.

The archive works as a mirror: --config mirrors=ARCHIVE. A file that is not in data/raw is taken
from a mirror or downloaded, and one that fails its checksum stops the command.
"""

import argparse
from pathlib import Path

from gasoline._vintages.definition import load_vintage, vintage_names
from gasoline._vintages.documents import read_document
from gasoline._vintages.selection import DEFAULT_VINTAGE
from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.manifest import LOCK, files_of, locked_version
from gasoline.fetch.mirrors import write_bundle
from gasoline.fetch.pinned import obtain, why_unavailable
from gasoline.fetch.pins import CurrentFile, OwnFile, Pin, sha256_of
from gasoline.fetch.receipt import built_vintages
from gasoline.workflow.configuration import FILE, SCHEMA, named_vintages

DEFAULT_ARCHIVE = "raw-data.zip"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "archive", nargs="?", type=Path, help=f"the file to write (default: {DEFAULT_ARCHIVE})"
    )
    parser.add_argument("-o", "--output", type=Path, help="another way to name the archive")
    parser.add_argument(
        "--vintage",
        action="append",
        help=f"whose files to pack; repeatable (default: all built, or else {DEFAULT_VINTAGE})",
    )
    parser.add_argument("--force", action="store_true", help="replace an existing archive")


def run(options: argparse.Namespace) -> int:
    archive = options.output or options.archive or Path(DEFAULT_ARCHIVE)
    _check_may_write(archive, options.force)
    access = Access.from_config(read_document(FILE, SCHEMA))
    names = named_vintages(",".join(options.vintage)) if options.vintage else _default_vintages()
    pins, own_files = _files_of(names, access)
    if not pins:
        raise InputError(f"There is nothing to pack: {', '.join(names)} has no published file.")
    for pin in pins:
        obtain(pin, access)
    try:
        write_bundle(pins, archive, [LOCK] if any(pin.retrieved for pin in pins) else [])
    except OSError as error:
        raise InputError(f"{archive} could not be written: {error.strerror}.") from None
    print(f"Wrote {archive}: {len(pins)} verified files of {', '.join(names)}.")
    print(f"SHA-256 {sha256_of(archive)}")
    for path in own_files:
        print(f"Not packed, since it is your own file: {path}")
    return 0


def _check_may_write(archive: Path, force: bool) -> None:
    if archive.suffix.lower() != ".zip":
        raise InputError(
            f"{archive} must end in .zip. To choose a vintage, write --vintage {archive.name}."
            if archive.name in vintage_names()
            else f"{archive} must end in .zip."
        )
    if archive.exists() and not force:
        raise InputError(f"{archive} exists. Choose another name, or add --force.")


def _default_vintages() -> list[str]:
    built = [name for name in built_vintages() if name in vintage_names()]
    return [name for name in built if not load_vintage(name).synthetic] or [DEFAULT_VINTAGE]


def _files_of(names: list[str], access: Access) -> tuple[list[Pin], list[str]]:
    pins, own_files = {}, {}
    for name in names:
        vintage = load_vintage(name)
        entries = [
            entry
            for role, source in vintage.sources.items()
            if role not in vintage.spare_roles or not why_unavailable(source.files, access)
            for entry in source.files
        ]
        for file in files_of(entries):
            if isinstance(file, OwnFile):
                own_files[file.path] = not vintage.synthetic
            elif pin := locked_version(file) if isinstance(file, CurrentFile) else file:
                pins[pin.file] = pin
            else:
                raise InputError(f"{file.address} has not been locked yet. Build {name} first.")
    return list(pins.values()), [path for path, is_real in own_files.items() if is_real]
