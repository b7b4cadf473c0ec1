"""Publishers' current files: lock one on its first download, keep to it, refresh on request."""

import logging
import re
import shutil
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from gasoline.errors import InputError
from gasoline.fetch import eia_api
from gasoline.fetch.access import OFFLINE, Access
from gasoline.fetch.entries import CurrentFile
from gasoline.fetch.formats import check_format
from gasoline.fetch.lock import LOCK, locked_version, read_lock, write_lock
from gasoline.fetch.pinned import obtain
from gasoline.fetch.pins import RAW, Pin, checked_size, sha256_of
from gasoline.fetch.staging import drafting, sole_access
from gasoline.fetch.transfer import DownloadError, download
from gasoline.files import replacing

CURRENT = RAW / "current"

logger = logging.getLogger(__name__)


def obtain_locked(file: CurrentFile, access: Access) -> Pin:
    """Bring the locked version into data/raw. If there is none, lock today's."""
    if locked_version(file) is None:
        with sole_access(f"The first version of {file.address}"):
            if locked_version(file) is None:
                _lock_latest([file], access)
    pin = read_lock()[file.address][-1]
    try:
        obtain(pin, access, lambda address, target: _download(file, address, target, access))
    except InputError as error:
        raise InputError(
            f"{error}\n{LOCK} holds this file to its version of {pin.retrieved}. If the "
            "publisher has revised it since, `gasoline refresh` moves to the new one."
        ) from None
    return pin


def refresh(files: Iterable[CurrentFile], access: Access) -> list[tuple[Pin | None, Pin]]:
    """Lock the latest version of every file, or of none if one fails. Return (old, new) pairs."""
    distinct = list({file.address: file for file in files}.values())
    before = [locked_version(file) for file in distinct]
    return list(zip(before, _lock_latest(distinct, access), strict=True))


def _lock_latest(files: list[CurrentFile], access: Access) -> list[Pin]:
    latest = {file.address: _take_latest(file, access) for file in files}
    with sole_access(LOCK):
        versions = read_lock()
        for address, pin in latest.items():
            if versions.setdefault(address, [])[-1:] != [pin]:
                versions[address].append(pin)
                logger.info("Locked %s as %s", pin.address, pin.path)
        write_lock(versions)
    for file in files:
        # It now has a dated folder. Left here, it would pass for the next release too.
        _saved_by_hand(file).unlink(missing_ok=True)
    return list(latest.values())


def _take_latest(file: CurrentFile, access: Access) -> Pin:
    """Store what the publisher serves now, or what the user saved by hand, beside older files."""
    route = _route(file)
    name, by_hand = route.file_name, _saved_by_hand(file)
    with drafting(file.address, CURRENT) as draft:
        try:
            if by_hand.is_file():
                checked_size(by_hand)
                shutil.copyfile(by_hand, draft)
                address = route.address
            elif access.offline:
                raise DownloadError(OFFLINE)
            else:
                address = _dated_address(route, draft)
                _download(route, address, draft, access)
            check_format(draft, name)
        except InputError as error:
            advice = (
                "Unset EIA_API_KEY to use the workbook instead."
                if route.service == "eia_api" and route.workbook
                else f"If you find the file on the publisher's site, put it at {by_hand}. "
                "If it has moved, correct its `url` in the vintage file."
            )
            raise InputError(
                f"{name} could not be taken from {by_hand if by_hand.is_file() else route.address}"
                f": {str(error).rstrip('.')}.\n{advice}"
            ) from None
        pin = _pin_for(draft, file, name, address)
        # Its name depends on its content, so it could not be drafted in place.
        with replacing(pin.path) as named:
            shutil.move(draft, named)
    return pin


def _route(file: CurrentFile) -> CurrentFile:
    """An API entry stands for its workbook when there is no key."""
    if file.service == "eia_api" and file.workbook and not eia_api.api_key():
        return CurrentFile(url=file.workbook)
    return file


def _saved_by_hand(file: CurrentFile) -> Path:
    return CURRENT / _route(file).file_name


def _dated_address(file: CurrentFile, draft: Path) -> str:
    """NOAA's file names end in the date of the last update, which procdate.txt gives."""
    if file.service != "noaa_climdiv":
        return file.address
    download(f"{file.url.rstrip('/')}/procdate.txt", draft)
    date = draft.read_bytes().strip()
    if not re.fullmatch(rb"\d{8}", date):
        raise DownloadError(f"procdate.txt holds {date[:40]!r}, not a date")
    return f"{file.address}-{date.decode()}"


def _download(file: CurrentFile, address: str, target: Path, access: Access) -> None:
    if file.service == "eia_api" and address == file.address:
        eia_api.download_rows(address, target)
    elif file.send_contact and not access.contact_email:
        raise DownloadError("the publisher demands a contact; set `contact_email` in the config")
    else:
        download(address, target, access.contact_email if file.send_contact else None)


def _pin_for(draft: Path, file: CurrentFile, name: str, address: str) -> Pin:
    """Content that is locked already keeps its pin, so refreshing it reruns nothing."""
    sha256, locked = sha256_of(draft), locked_version(file)
    if locked and locked.sha256 == sha256:
        return locked
    today = datetime.now(UTC).date().isoformat()
    return Pin(
        file=f"{CURRENT.name}/{today}-{sha256[:12]}/{name}",
        publisher=file.publisher,
        address=address,
        bytes=checked_size(draft),
        sha256=sha256,
        retrieved=today,
    )
