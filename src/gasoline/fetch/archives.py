"""Read zip archives without trusting their members' names or sizes."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from gasoline.errors import InputError
from gasoline.fetch.pins import MAX_UNPACKED_BYTES, check_inner_name, check_size


@contextmanager
def checked_archive(path: Path, label: object) -> Iterator[zipfile.ZipFile]:
    """Open an archive whose names stay inside it and whose unpacked size is within the limit.

    `zipfile` never yields more than a member's declared size, so the declared sizes bind.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                check_inner_name(name.removeprefix("./").removesuffix("/") or "_", label)
            unpacked_bytes = sum(member.file_size for member in archive.infolist())
            check_size(f"{label}, unpacked,", unpacked_bytes, MAX_UNPACKED_BYTES)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{label} is not a whole, readable zip archive: {error}.") from None


@contextmanager
def unpacked(path: Path, pattern: str) -> Iterator[tuple[Path, str]]:
    """Yield a temporary copy of the one member that matches `pattern`, and the member's name.

    A file that is no .zip is yielded as it is, with an empty name.
    """
    if path.suffix.lower() != ".zip":
        yield path, ""
        return
    with tempfile.TemporaryDirectory() as folder:
        with checked_archive(path, path) as archive:
            name = _only_match(archive.namelist(), pattern, path)
            copy = Path(folder, "member" + PurePosixPath(name).suffix)
            with archive.open(name) as member, copy.open("wb") as sink:
                shutil.copyfileobj(member, sink)
        try:
            yield copy, name
        except ValueError as error:
            # A reader's message must name the archive, not a copy that is about to vanish.
            error.args = (str(error).replace(str(copy), f"{path} ({name})"),)
            raise


def _only_match(names: list[str], pattern: str, path: Path) -> str:
    matches = [
        name
        for name in names
        if fnmatchcase(PurePosixPath(name).name.lower(), pattern.lower())
        and not name.startswith("__MACOSX/")
    ]
    if len(matches) != 1:
        raise InputError(
            f"{path} must hold one file named like {pattern}, and holds {len(matches)}. "
            f"Its files include {(matches or names)[:10]}."
        )
    return matches[0]
