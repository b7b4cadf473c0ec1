"""Take a pinned file from a mirror: a folder, or a zip archive such as `gasoline bundle` writes."""

import shutil
from pathlib import Path

from gasoline.errors import InputError
from gasoline.fetch import limits
from gasoline.fetch.archives import checked_archive
from gasoline.fetch.pins import Pin

USE_A_MIRROR = (
    "name a mirror that has it, such as a colleague's data/raw or an archive from "
    "`gasoline bundle`: --config mirrors=PATH"
)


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
            _unpack(mirror, pin.file, draft)
        elif fault := pin.fault_in(copy):
            return f"The mirror's {copy} {fault}."
        else:
            shutil.copyfile(copy, draft)
    except InputError as error:
        return f"The mirror's {error}"
    return f"The mirror's {copy} {fault}." if (fault := pin.fault_in(draft)) else None


def why_absent(mirror: Path) -> str:
    """The sentence for a mirror that is not there."""
    return f"The mirror {mirror.as_posix()} does not exist."


def _unpack(mirror: Path, file: str, draft: Path) -> None:
    with checked_archive(mirror, mirror) as archive:
        if (name := _member(archive.namelist(), file)) is None:
            raise InputError(f"{mirror / file} is missing.")
        limits.check_size(mirror / file, archive.getinfo(name).file_size, limits.MAX_FILE_BYTES)
        with archive.open(name) as member, draft.open("wb") as sink:
            shutil.copyfileobj(member, sink)


def _member(names: list[str], file: str) -> str | None:
    """An archive that was unpacked and zipped again has its files inside one more folder."""
    return min((name for name in names if f"/{name}".endswith(f"/{file}")), key=len, default=None)
