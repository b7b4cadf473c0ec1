"""The three kinds of entry in a source's `files` (workflow/schemas/file.schema.yaml).

A pin says which bytes a raw file must hold, and where they come from.
"""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlencode, urlsplit

from gasoline.errors import InputError

RAW = Path("data/raw")
# The largest pinned file has 4 MB.
MAX_FILE_BYTES = 1_000_000_000
MAX_DOWNLOAD_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_API_ROWS = 1_000_000


@dataclass(frozen=True)
class Pin:
    """A row of the manifest or a version in the lock file. It has at least one checksum."""

    file: str
    publisher: str
    address: str
    bytes: int | None = None
    sha256: str = ""
    git_blob_sha1: str = ""
    retrieved: str = ""
    other_addresses: str = ""
    """Where else the same bytes are served, with spaces between the addresses."""

    @property
    def addresses(self) -> list[str]:
        """Every address, in the order in which they are tried."""
        return split_addresses(f"{self.address} {self.other_addresses}")

    def as_dict(self) -> dict[str, Any]:
        return {k: v for k, v in asdict(self).items() if v or k != "other_addresses"}

    @property
    def path(self) -> Path:
        return RAW / self.file

    def fault_in(self, copy: Path) -> str | None:
        """How `copy` differs from the pinned file, as a predicate; None if it does not."""
        if not copy.is_file():
            return "is not a file" if copy.exists() else "is missing"
        size_bytes = checked_size(copy)
        if self.bytes is not None and size_bytes != self.bytes:
            state = "is cut off or altered" if size_bytes < self.bytes else "is altered"
            return f"{state}: it has {size_bytes:,} bytes, not {self.bytes:,}"
        for label, pinned, digest in (
            ("SHA-256", self.sha256, sha256_of),
            ("git blob SHA-1", self.git_blob_sha1, git_blob_sha1_of),
        ):
            if pinned and (actual := digest(copy)) != pinned:
                return f"is damaged or altered: its {label} is {actual}, not {pinned}"
        return None


def split_addresses(text: str) -> list[str]:
    """The addresses in a text. A space or a comma inside an address does not end it."""
    return [part for part in re.split(r"(?:\s*[,;|]\s+|[\s;|]+)(?=\w+://)", text.strip()) if part]


def checked_size(path: Path) -> int:
    """The size in bytes of a file within the limit."""
    size_bytes = path.stat().st_size
    check_size(path, size_bytes, MAX_FILE_BYTES)
    return size_bytes


def sha256_of(path: Path) -> str:
    return _digest(path, hashlib.sha256())


def git_blob_sha1_of(path: Path) -> str:
    """What `git hash-object` prints: the SHA-1 of a header with the size, then the content."""
    return _digest(path, hashlib.sha1(b"blob %d\0" % path.stat().st_size, usedforsecurity=False))


def _digest(path: Path, started: "hashlib._Hash") -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, lambda: started).hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def check_pin(pin: Pin, place: object) -> Pin:
    """Return a pin that a user may have edited, if it is sound."""
    check_inner_name(pin.file, place)
    if not pin.sha256 and not pin.git_blob_sha1:
        raise InputError(f"{place}: {pin.file} needs a sha256 or a git_blob_sha1.")
    for column, length in (("sha256", 64), ("git_blob_sha1", 40)):
        digest = getattr(pin, column)
        if digest and (len(digest) != length or digest.strip("0123456789abcdef")):
            raise InputError(f"{place}: {column} {digest!r} is not {length} hexadecimal digits.")
    for address in pin.addresses:
        if not address.startswith(("https://", "http://")):
            raise InputError(f"{place}: the address {address!r} must start with https://.")
    return pin


@dataclass(frozen=True)
class OwnFile:
    """A user's file, which is read where it lies."""

    path: str
    publisher: str = ""


@dataclass(frozen=True)
class CurrentFile:
    """Whatever a publisher serves at an address, until the first download locks it."""

    url: str
    name: str = ""
    publisher: str = ""
    send_contact: bool = False
    service: str = ""
    facets: Mapping[str, str] = field(default_factory=dict)
    workbook: str = ""

    @property
    def file_name(self) -> str:
        name = self.name or unquote(urlsplit(self.url).path.rpartition("/")[2])
        if not name or "/" in name:
            raise InputError(f"The entry for {self.url} needs a `name` with no folder in it.")
        check_inner_name(name, f"The entry for {self.url}")
        return name

    @property
    def address(self) -> str:
        """What the entry asks for, with no key or date in it. The lock file is indexed by this."""
        if self.service == "eia_api":
            facets = {f"facets[{name}][]": value for name, value in sorted(self.facets.items())}
            return f"{self.url}?{urlencode({'frequency': 'monthly'} | facets, safe='[]')}"
        if self.service == "noaa_climdiv":
            return f"{self.url.rstrip('/')}/{self.file_name}"
        return self.url


Entry = str | Mapping[str, Any]
SourceFile = Pin | OwnFile | CurrentFile


def interpret(entries: Sequence[Entry], pins: Mapping[str, Pin]) -> list[SourceFile]:
    """The files that entries stand for, with names looked up in `pins`."""
    return [
        pins[entry]
        if isinstance(entry, str)
        else (OwnFile if "path" in entry else CurrentFile)(**entry)
        for entry in entries
    ]


def check_size(what: object, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"{what} has at least {size_bytes:,} bytes, over the limit of {limit_bytes:,}."
        )


def check_inner_name(name: str, place: object) -> None:
    """Refuse a relative name that could lead out of its folder on any system."""
    if re.search(r"[\\:\x00-\x1f]", name) or not all(part.strip(". ") for part in name.split("/")):
        raise InputError(
            f"{place}: the name {name!r} could lead out of its folder. "
            "Use a relative name with forward slashes, and no `..` or colon."
        )
