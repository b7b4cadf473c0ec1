"""Publishers' current files: lock one on its first download, keep to it, refresh on request."""

import codecs
import logging
import re
import shutil
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from gasoline.errors import InputError
from gasoline.fetch import eia_api
from gasoline.fetch.access import OFFLINE, Access
from gasoline.fetch.archives import checked_archive
from gasoline.fetch.manifest import LOCK, locked_version, read_lock, write_lock
from gasoline.fetch.pinned import obtain
from gasoline.fetch.pins import RAW, CurrentFile, Pin, checked_size, sha256_of
from gasoline.fetch.staging import drafting, sole_access
from gasoline.fetch.transfer import DownloadError, download
from gasoline.files import replacing

CURRENT = RAW / "current"
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body)", re.IGNORECASE)
_ERROR_REPLY = re.compile(rb'\s*\{\s*"error', re.IGNORECASE)
_NUMBER = re.compile(r"[\"'$(]*[-+]?[.,]?\d[\d.,:/eE+-]*[%)\"']*")
_ERROR_WORDS = re.compile(
    r"error|not found|forbidden|denied|unauthori[sz]ed|unavailable|too many|rate limit|"
    r"maintenance|try again|timed? ?out|bad (gateway|request)|invalid",
    re.IGNORECASE,
)
_SAMPLE_BYTES = 65_536
# An error page can quote a status, a date and a reference; a table has more rows of numbers.
_NUMERIC_LINES_OF_AN_ERROR_PAGE = 5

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
        # A file saved by hand now has a dated folder, and must not pass for the next release too.
        (CURRENT / _route(file).file_name).unlink(missing_ok=True)
    return list(latest.values())


def _take_latest(file: CurrentFile, access: Access) -> Pin:
    """Store what the publisher serves now, or what the user saved by hand, beside older files."""
    route = _route(file)
    name, by_hand = route.file_name, CURRENT / route.file_name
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
        sha256, pin = sha256_of(draft), locked_version(file)
        # Content that is locked already keeps its pin, so refreshing it reruns nothing.
        if pin is None or pin.sha256 != sha256:
            today = datetime.now(UTC).date().isoformat()
            dated = f"{CURRENT.name}/{today}-{sha256[:12]}/{name}"
            pin = Pin(dated, file.publisher, address, checked_size(draft), sha256, retrieved=today)
        # Its name depends on its content, so it could not be drafted in place.
        with replacing(pin.path) as named:
            shutil.move(draft, named)
    return pin


def _route(file: CurrentFile) -> CurrentFile:
    """An API entry stands for its workbook when there is no key."""
    if file.service == "eia_api" and file.workbook and not eia_api.api_key():
        return CurrentFile(url=file.workbook)
    return file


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


def check_format(path: Path, name: str) -> None:
    """Refuse an empty file, an error page, and a workbook or archive that does not open."""
    with path.open("rb") as stream:
        start = stream.read(_SAMPLE_BYTES)
    if not start.strip():
        raise InputError(f"{name} is empty.")
    if _WEB_PAGE.match(start) or _ERROR_REPLY.match(start):
        raise InputError(f"A web page or an error message came in place of {name}.")
    if name.lower().endswith((".zip", ".xlsx")):
        with checked_archive(path, name) as archive:
            if damaged := archive.testzip():
                raise InputError(f"{name} is damaged in its member {damaged}.")
    elif name.lower().endswith(".xls"):
        try:
            with path.open("rb") as stream:
                CalamineWorkbook.from_filelike(stream).close()
        except CalamineError as error:
            raise InputError(f"{name} is not a whole Excel workbook: {error}.") from None
    else:
        is_utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = start.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
        if _is_message(text):
            quote = repr(" ".join(text.split())[:80])
            raise InputError(f"A message came in place of {name}, with no table in it: {quote}.")


def _is_message(text: str) -> bool:
    lines = [line for line in text.splitlines() if line.strip()]
    numeric = sum(map(_holds_numbers, lines))
    is_binary = re.search(r"[\x00-\x08]", text)  # Its reader judges such a file.
    if is_binary or numeric > _NUMERIC_LINES_OF_AN_ERROR_PAGE:
        return False
    words = text.split()
    is_one_sentence = len(lines) == 1 and not all(map(_NUMBER.fullmatch, words))
    is_prose = len(words) > 1 and (numeric == 0 or is_one_sentence)
    return is_prose or text.lstrip().startswith(("{", "[")) or bool(_ERROR_WORDS.search(text))


def _holds_numbers(line: str) -> bool:
    """Whether a whole cell is a number, or most words are, as in a table of fixed widths."""
    if any(_NUMBER.fullmatch(cell.strip()) for cell in re.split(r"[,;\t|]", line)):
        return True
    words = line.split()
    return 2 * sum(_NUMBER.fullmatch(word) is not None for word in words) > len(words)
