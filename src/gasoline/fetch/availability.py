"""Tell quickly whether a vintage's files can be had, before any job starts."""

import socket
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import urlsplit

from gasoline.fetch import mirrors
from gasoline.fetch.access import OFFLINE, Access
from gasoline.fetch.entries import CurrentFile, Entry, OwnFile, SourceFile
from gasoline.fetch.hosts import proxy_for
from gasoline.fetch.lock import locked_version
from gasoline.fetch.manifest import files_of

PROBE_SECONDS = 10.0
_SOCKS_PORT = 1080


def why_unavailable(entries: Sequence[Entry], access: Access) -> str | None:
    """A sentence on the first file that is not at hand, if there is no network to get it by.

    Presence is enough, and so is a host that accepts a connection: a damaged file or a failed
    download must stop the run with its own message, not pass for a machine without a network.
    """
    absent = [file for file in files_of(entries) if not is_at_hand(file, access)]
    remote = [file for file in absent if not isinstance(file, OwnFile)]
    for file in absent:
        if isinstance(file, OwnFile):
            return f"{file.path} is missing."
    if not remote or (cause := why_no_network(_addresses_of(remote), access)) is None:
        return None
    name = remote[0].file_name if isinstance(remote[0], CurrentFile) else remote[0].file
    lacking = [mirrors.why_absent(path) for path in access.mirror_paths if not path.exists()]
    return " ".join([f"{name} is in neither data/raw nor a mirror, and {cause}.", *lacking])


def is_at_hand(file: SourceFile, access: Access) -> bool:
    """Whether the file, sound or not, is in its place or in a mirror."""
    if isinstance(file, OwnFile):
        return Path(file.path).exists()
    pin = locked_version(file) if isinstance(file, CurrentFile) else file
    if pin is None:
        return False
    return pin.path.exists() or any(mirrors.holds(path, pin.file) for path in access.mirror_paths)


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


def _addresses_of(files: Iterable[SourceFile]) -> list[str]:
    addresses: list[str] = []
    for file in files:
        if not isinstance(file, OwnFile):
            addresses += [file.address] if isinstance(file, CurrentFile) else file.addresses
    return addresses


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
