"""A file's bytes, uncompressed or out of an archive of one file, and the format that they show."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from pciv.errors import FileFormatError
from pciv.reading import limits

_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
_UNPACKING_ERRORS = (lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error)
_FORMATS = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1",
    "stata": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01",
}
_REFUSED = {
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|table|\?xml)",
    "JSON": rb'\s*(\[\s*)?\{\s*"',
    "a PDF document": rb"%PDF",
    "compressed twice": b"|".join(_COMPRESSIONS),
    "a 7z, RAR or LZ4 archive": rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18",
    "SPSS data": rb"\$FL[23]",
    "SAS data": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*",
    "a Git LFS pointer": rb"version https://git-lfs",
}
_WORKBOOK_MEMBER = re.compile(r"\[Content_Types\]\.xml|mimetype|xl/.*")
_TAR_MARK = re.compile(rb".{257}ustar(\x0000|  \x00)", re.DOTALL)
_START_BYTES = 512
_CHUNK_BYTES = 1 << 24


def format_of(path: Path) -> str:
    """`workbook`, `parquet`, `stata` or `text`: by the first bytes, since extensions often lie."""
    start = unpacked_bytes(path, start_only=True)
    if not start:
        raise FileFormatError(f"{path} is empty.")
    for description, pattern in _REFUSED.items():
        if re.match(pattern, start):
            raise FileFormatError(
                f"{path} is {description}. The formats read are CSV, TSV, Excel, Stata and Parquet."
            )
    return next((name for name, pattern in _FORMATS.items() if re.match(pattern, start)), "text")


def unpacked_bytes(path: Path, start_only: bool = False) -> bytes:
    """The content of the file, or of the one that it packs. `start_only` gives the first bytes."""
    try:
        if path.exists() and not path.is_file():
            raise FileFormatError(f"{path} is a folder, a pipe or a device. Name a file.")
        limits.check_size(path, path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            stream = _unpacking_stream(path, file)
            start = stream.read(_START_BYTES)
            if _TAR_MARK.match(start):
                return _from_tar(path, _rest(path, start, stream))
            if start_only:
                return start
            if stream is not file:
                return _rest(path, start, stream)
        return path.read_bytes()
    except (OSError, EOFError, RuntimeError, *_UNPACKING_ERRORS) as error:
        if isinstance(error, OSError) and error.strerror:
            raise FileFormatError(f"{path} cannot be opened: {error.strerror}.") from None
        raise FileFormatError(
            f"{path} cannot be unpacked: it is damaged, cut off or has a password ({error})."
        ) from None


def _unpacking_stream(path: Path, file: io.BufferedReader) -> Any:
    start = file.peek(10)
    for mark, unpacking in _COMPRESSIONS.items():
        if re.match(mark, start):
            return unpacking(file)
    if start.startswith(b"PK\x03\x04") and zipfile.is_zipfile(file):
        archive = zipfile.ZipFile(file)
        if not any(map(_WORKBOOK_MEMBER.fullmatch, archive.namelist())):
            names = [member.filename for member in archive.infolist() if not member.is_dir()]
            return archive.open(_only_file(path, names))
    file.seek(0)
    return file


def _rest(path: Path, start: bytes, stream: Any) -> bytes:
    content = io.BytesIO()
    content.write(start)
    while chunk := stream.read(_CHUNK_BYTES):
        size = content.tell() + len(chunk)
        limits.check_size(path, size, limits.UNPACKED_BYTES, "bytes or more once unpacked")
        content.write(chunk)
    return content.getvalue()


def _from_tar(path: Path, content: bytes) -> bytes:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        member = archive.getmember(_only_file(path, [m.name for m in archive if m.isfile()]))
        return _rest(path, b"", archive.extractfile(member))


def _only_file(path: Path, names: Sequence[str]) -> str:
    """macOS adds hidden files of its own to an archive."""
    shown = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if len(shown) != 1:
        raise FileFormatError(
            f"{path} is an archive of {len(shown)} files {shown[:10]}. Unpack it and name one."
        )
    return shown[0]
