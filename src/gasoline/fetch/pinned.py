"""Bring pinned files into data/raw from a mirror or an address, or tell quickly why not."""

import logging
import socket
import sys
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from urllib.parse import urlsplit

from gasoline.errors import InputError
from gasoline.fetch.access import OFFLINE, Access
from gasoline.fetch.manifest import files_of, locked_version
from gasoline.fetch.mirrors import USE_A_MIRROR, copy_from, holds, why_absent
from gasoline.fetch.pins import CurrentFile, Entry, OwnFile, Pin, SourceFile
from gasoline.fetch.staging import sole_access
from gasoline.fetch.transfer import DownloadError, download, proxy_for, would_ask
from gasoline.files import remove_drafts, replacing

PROBE_SECONDS = 10.0
_SOCKS_PORT = 1080
_FILES_NAMED = 3

logger = logging.getLogger(__name__)

Downloader = Callable[[str, Path], None]


class NotObtainedError(InputError):
    """No mirror and no address gave the file. `causes` has a sentence for each."""

    def __init__(self, pin: Pin, causes: list[str], advice: str) -> None:
        steps = "".join(f"\n  {cause}" for cause in causes)
        super().__init__(f"{pin.file} could not be obtained.{steps}\n{advice}")
        self.causes = causes


def obtain(pin: Pin, access: Access, downloader: Downloader = download) -> None:
    """Make sure that `pin.path` holds the pinned bytes. A file there is never overwritten."""
    if not pin.path.exists():
        with sole_access(pin.path):
            # Another job may have brought it while this one waited.
            if not pin.path.exists():
                remove_drafts(pin.path)
                with replacing(pin.path) as draft:
                    _fill(draft, pin, access, downloader)
    if fault := pin.fault_in(pin.path):
        raise InputError(
            f"{pin.path} {fault}. Delete it to have it fetched again, or put a good copy there "
            f"from {pin.address or 'a mirror'}. To use an edited file, name it in a vintage as "
            "{path: ...}."
        )


def _fill(draft: Path, pin: Pin, access: Access, downloader: Downloader) -> None:
    causes = []
    for mirror in access.mirror_paths:
        if (cause := copy_from(mirror, pin, draft)) is None:
            logger.info("Copied %s from %s", pin.file, mirror)
            return
        if holds(mirror, pin.file):
            logger.warning("%s", cause)
        causes.append(cause)
    place = pin.path.as_posix()
    if access.offline or not pin.addresses:
        causes.append(f"No download: {OFFLINE if pin.addresses else 'it has no address'}.")
        source = pin.address or "its publisher"
        raise NotObtainedError(pin, causes, f"Get it from {source} and put it at {place}.")
    for address in pin.addresses:
        try:
            downloader(address, draft)
            if fault := pin.fault_in(draft):
                raise DownloadError(f"what it serves {fault}")
            return
        except DownloadError as error:
            causes.append(f"{address} failed: {error}.")
    raise NotObtainedError(pin, causes, f"Put a copy at {place}, or {USE_A_MIRROR}")


def download_absent(
    files: Iterable[SourceFile], access: Access, downloads: bool = True
) -> dict[Pin, str]:
    """Get each pinned file that is in neither data/raw nor a mirror. Return why any failed.

    Without `downloads` nothing is requested or written, and only the lack of a network counts.
    """
    pins = [file for file in files if isinstance(file, Pin) and not is_at_hand(file, access)]
    pins = list(dict.fromkeys(pins))
    if not pins:
        return {}
    if cause := why_no_network((address for pin in pins for address in pin.addresses), access):
        return dict.fromkeys(pins, f"It is in neither data/raw nor a mirror, and {cause}.")
    if not downloads:
        return {}

    from tqdm import tqdm  # Late, since a run that has its files needs no bar.

    failures, requested = {}, 0
    with tqdm(total=len(pins), desc="Downloading", unit="file", leave=False, disable=None) as bar:
        for pin in pins:
            is_requested = any(map(would_ask, pin.addresses))
            if is_requested:
                requested += 1
                bar.set_postfix_str(pin.file)
                if bar.disable:
                    line = f"Downloading {requested} of {len(pins)}: {pin.file}"
                    print(line, file=sys.stderr, flush=True)
            try:
                # A file that is not requested still needs its cause.
                obtain(pin, Access())
            except NotObtainedError as error:
                failures[pin] = " ".join(error.causes)
            bar.update(is_requested)
    if requested < len(pins):
        print(f"Not requested: {len(pins) - requested} of {len(pins)} files.", file=sys.stderr)
    return failures


def not_obtained(failures: Mapping[Pin, str], access: Access) -> InputError:
    """The error for files that a run cannot do without."""
    lines = [f"{pin.file} could not be obtained. {cause}" for pin, cause in failures.items()]
    if len(lines) > _FILES_NAMED + 1:
        lines[_FILES_NAMED:] = [f"{len(lines) - _FILES_NAMED} more files could not be obtained."]
    lines += [why_absent(path) for path in access.mirror_paths if not path.exists()]
    first = next(iter(failures))
    # Offline, the address has not failed, so it is still good advice.
    copy = f"a copy from {first.address}" if access.offline and first.address else "a copy"
    lines.append(f"Put {copy} at {first.path.as_posix()}, or {USE_A_MIRROR}")
    return InputError("\n".join(lines))


def why_unavailable(entries: Sequence[Entry], access: Access) -> str | None:
    """A sentence on the first file that is not at hand, if there is no network to get it by.

    Presence is enough, and so is a host that accepts a connection: a damaged file or a failed
    download must stop the run with its own message, not pass for a machine without a network.
    """
    remote, addresses = [], []
    for file in files_of(entries):
        if is_at_hand(file, access):
            continue
        if isinstance(file, OwnFile):
            return f"{file.path} is missing."
        remote.append(file)
        addresses += [file.address] if isinstance(file, CurrentFile) else file.addresses
    if not remote or (cause := why_no_network(addresses, access)) is None:
        return None
    name = remote[0].file_name if isinstance(remote[0], CurrentFile) else remote[0].file
    lacking = [why_absent(path) for path in access.mirror_paths if not path.exists()]
    return " ".join([f"{name} is in neither data/raw nor a mirror, and {cause}.", *lacking])


def is_at_hand(file: SourceFile, access: Access) -> bool:
    """Whether the file, sound or not, is in its place or in a mirror."""
    if isinstance(file, OwnFile):
        return Path(file.path).exists()
    pin = locked_version(file) if isinstance(file, CurrentFile) else file
    if pin is None:
        return False
    return pin.path.exists() or any(holds(path, pin.file) for path in access.mirror_paths)


def why_no_network(addresses: Iterable[str], access: Access) -> str | None:
    """None if the host of one address, or its proxy, accepts a connection. Nothing is requested."""
    if access.offline:
        return OFFLINE
    causes = []
    for host, port, name in dict.fromkeys(map(_next_hop, addresses)):
        if (cause := _why_not_connected(host, port)) is None:
            return None
        causes.append(f"{name} cannot be reached ({cause})")
    return causes[0] if causes else "it has no address"


def _next_hop(address: str) -> tuple[str, int, str]:
    """The host and port to connect to, and the words for them."""
    try:
        proxy = proxy_for(address)
        parts = proxy or urlsplit(address)
        host = parts.hostname or address
        port = parts.port or {"http": 80, "https": 443}.get(parts.scheme, _SOCKS_PORT)
    except ValueError:
        return address, 0, address
    return host, port, f"the proxy {host}" if proxy else host


def _why_not_connected(host: str, port: int) -> str | None:
    outcome: list[str | None] = [f"no connection within {PROBE_SECONDS:g} s"]

    def connect() -> None:
        try:
            socket.create_connection((host, port), PROBE_SECONDS).close()
            outcome[0] = None
        except (OSError, UnicodeError) as error:
            outcome[0] = getattr(error, "strerror", None) or outcome[0]

    # No timeout covers the look-up of a host's name, so the attempt gets a thread to hang in.
    probe = threading.Thread(target=connect, daemon=True)
    probe.start()
    probe.join(PROBE_SECONDS)
    return outcome[0]
