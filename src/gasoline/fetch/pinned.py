"""Bring a pinned file into data/raw: it is there, or a mirror has it, or it is downloaded."""

import logging
from collections.abc import Callable
from pathlib import Path

from gasoline.errors import InputError
from gasoline.fetch import mirrors
from gasoline.fetch.access import OFFLINE, Access
from gasoline.fetch.pins import Pin
from gasoline.fetch.staging import sole_access
from gasoline.fetch.transfer import DownloadError, download
from gasoline.files import remove_drafts, replacing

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
        if (cause := mirrors.copy_from(mirror, pin, draft)) is None:
            logger.info("Copied %s from %s", pin.file, mirror)
            return
        if mirrors.holds(mirror, pin.file):
            logger.warning("%s", cause)
        causes.append(cause)
    if access.offline or not pin.addresses:
        causes.append(f"No download: {OFFLINE if pin.addresses else 'it has no address'}.")
        source = pin.address or "its publisher"
        raise NotObtainedError(
            pin, causes, f"Get it from {source} and put it at {pin.path.as_posix()}."
        )
    for address in pin.addresses:
        try:
            downloader(address, draft)
            if fault := pin.fault_in(draft):
                raise DownloadError(f"what it serves {fault}")
        except DownloadError as error:
            causes.append(f"{address} failed: {error}.")
        else:
            return
    raise NotObtainedError(
        pin, causes, f"Put a copy at {pin.path.as_posix()}, or {mirrors.USE_A_MIRROR}"
    )
