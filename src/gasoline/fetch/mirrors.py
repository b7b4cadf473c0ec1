"""Take a pinned file from a mirror, which is a folder or a zip archive, and write such archives."""

import csv
import io
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path

from gasoline.errors import InputError
from gasoline.fetch.archives import checked_archive
from gasoline.fetch.pins import MAX_FILE_BYTES, Pin, check_size, sha256_of
from gasoline.files import replacing

USE_A_MIRROR = (
    "name a mirror that has it, such as a colleague's data/raw or an archive from "
    "`gasoline bundle`: --config mirrors=PATH"
)
MANIFEST_NAME = "MANIFEST.csv"
README = """\
Raw source files of a replication of Bates and Kim's study of US gasoline demand.

MANIFEST.csv gives each file's publisher, size, SHA-256 and address. The files belong to their
publishers: credit them, and see docs/sources.md in the package before you pass them on.

To build from this archive, packed or unpacked, run this in the package's folder:

    snakemake --cores 8 --config mirrors=PATH_OF_THE_ARCHIVE offline=true

A vintage with files under current/ also needs config/sources.lock.json, of which the archive
then has a copy.
"""


def holds(mirror: Path, file: str) -> bool:
    """Whether the mirror has something under this name, sound or not."""
    if not mirror.is_file():
        return (mirror / file).exists()
    try:
        with checked_archive(mirror, mirror) as archive:
            return _member(archive.namelist(), file) is not None
    except InputError:
        return True  # A damaged archive must be reported, not taken for an empty one.


def copy_from(mirror: Path, pin: Pin, draft: Path) -> str | None:
    """Say why the mirror's copy will not do, or return None when the draft holds it."""
    if not mirror.exists():
        return why_absent(mirror)
    copy = mirror / pin.file
    try:
        if mirror.is_file():
            with checked_archive(mirror, mirror) as archive:
                if (name := _member(archive.namelist(), pin.file)) is None:
                    return f"The mirror's {copy} is missing."
                check_size(copy, archive.getinfo(name).file_size, MAX_FILE_BYTES)
                with archive.open(name) as member, draft.open("wb") as sink:
                    shutil.copyfileobj(member, sink)
        elif fault := pin.fault_in(copy):
            return f"The mirror's {copy} {fault}."
        else:
            shutil.copyfile(copy, draft)
    except InputError as error:
        return f"The mirror's {error}"
    return f"The mirror's {copy} {fault}." if (fault := pin.fault_in(draft)) else None


def why_absent(mirror: Path) -> str:
    return f"The mirror {mirror.as_posix()} does not exist."


def _member(names: list[str], file: str) -> str | None:
    """An archive that was unpacked and zipped again has its files inside one more folder."""
    return min((name for name in names if f"/{name}".endswith(f"/{file}")), key=len, default=None)


def write_bundle(pins: Sequence[Pin], archive: Path, extras: Sequence[Path] = ()) -> None:
    """Pack the files in data/raw under their names in the manifest.

    Members are sorted and carry no date, so the same files always give the same archive.
    """
    pins = sorted({pin.file: pin for pin in pins}.values(), key=lambda pin: pin.file)
    files = {pin.file: pin.path for pin in pins} | {path.as_posix(): path for path in extras}
    with replacing(archive) as draft, zipfile.ZipFile(draft, "w") as packed:
        packed.writestr(_undated("README.txt"), README)
        packed.writestr(_undated(MANIFEST_NAME), _manifest(pins))
        for name, path in files.items():
            with path.open("rb") as source, packed.open(_undated(name), "w") as sink:
                shutil.copyfileobj(source, sink)


def _undated(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)
    member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    return member


def _manifest(pins: Sequence[Pin]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["file", "publisher", "bytes", "sha256", "address", "retrieved"])
    for pin in pins:
        size_bytes, addresses = pin.path.stat().st_size, " ".join(pin.addresses)
        row = [pin.file, pin.publisher, size_bytes, sha256_of(pin.path), addresses, pin.retrieved]
        writer.writerow(row)
    return text.getvalue()
