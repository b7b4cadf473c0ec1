"""HTTP with timeouts, retries, progress and a size limit.

`requests` is loaded on the first request: most fetch jobs make none.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from pathlib import Path
from time import sleep, time
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar
from urllib.parse import quote_plus, urljoin, urlsplit

from gasoline.errors import InputError
from gasoline.fetch import limits
from gasoline.fetch.hosts import turn_at, why_proxy_is_unusable

if TYPE_CHECKING:
    import requests

TIMEOUT_SECONDS = (10.0, 60.0)  # To connect, and between two packets.
RETRY_WAITS_SECONDS: tuple[float, ...] = (1, 3, 9)
MAX_RETRY_AFTER_SECONDS = 120
USER_AGENT = "pciv-gasoline"

logger = logging.getLogger(__name__)
# urllib3 logs whole addresses, and an address can hold the API key.
logging.getLogger("urllib3").setLevel(logging.CRITICAL)

T = TypeVar("T")


class DownloadError(InputError):
    """A download failed. The message is the cause alone; callers add the file and address."""


class TransientError(DownloadError):
    """A failure that another try may cure."""

    def __init__(self, cause: str, retry_after_seconds: float = 0) -> None:
        super().__init__(cause)
        self.retry_after_seconds = retry_after_seconds


class ThrottledError(TransientError):
    """The host asks for fewer requests."""


def retrying(attempt: Callable[[], T], address: str) -> T:
    """Call `attempt` until it succeeds, fails for good, or has used its tries.

    Jobs take turns at a host, so once it refuses one job, the others send nothing.
    """
    with turn_at(address) as breaker:
        if reason := breaker.why_stopped() or why_proxy_is_unusable(address):
            raise DownloadError(reason)
        waits_seconds = () if breaker.is_paused else RETRY_WAITS_SECONDS
        try:
            answer = _patiently(attempt, address, waits_seconds)
        except TransientError as error:
            if isinstance(error, ThrottledError) or _asks_too_long_a_wait(error):
                # A short wait that was kept and did not help says nothing about the block's end.
                named_seconds = error.retry_after_seconds if _asks_too_long_a_wait(error) else 0
                breaker.record_refusal(str(error), named_seconds)
                raise DownloadError(breaker.why_stopped() or str(error)) from None
            breaker.record_failure(str(error))
            raise DownloadError(f"{error} ({len(waits_seconds) + 1} tries)") from None
        breaker.record_answer()
        return answer


def _patiently(attempt: Callable[[], T], address: str, waits_seconds: tuple[float, ...]) -> T:
    for wait_seconds in waits_seconds:
        try:
            return attempt()
        except TransientError as error:
            if _asks_too_long_a_wait(error):
                raise
            wait_seconds = max(wait_seconds, error.retry_after_seconds)
            logger.warning("%s: %s. Trying again in %g s.", address, error, wait_seconds)
            sleep(wait_seconds)
    return attempt()


def _asks_too_long_a_wait(error: TransientError) -> bool:
    return error.retry_after_seconds > MAX_RETRY_AFTER_SECONDS


def download(address: str, target: Path, contact_email: str | None = None) -> None:
    """Write what `address` serves to `target`."""

    def attempt() -> None:
        logger.info("Downloading %s", address)
        with target.open("wb") as sink:
            status = receive(address, sink, contact_email=contact_email)
        if status != 200:
            raise DownloadError(f"the server answered with status {status}")

    retrying(attempt, address)


def receive(
    address: str, sink: BinaryIO, *, contact_email: str | None = None, api_key: str = ""
) -> int:
    """Make one request, copy the body to `sink`, and return the status unless it is transient."""
    import requests

    # FRED stalls on a User-Agent that it does not know, so the library's own is the default.
    headers = {"User-Agent": f"{USER_AGENT} ({contact_email})".encode()} if contact_email else None
    try:
        with requests.get(
            address,
            params={"api_key": api_key} if api_key else None,
            headers=headers,
            hooks={"response": partial(_check_redirect, carries_key=bool(api_key))},
            timeout=TIMEOUT_SECONDS,
            stream=True,
        ) as reply:
            if reply.status_code in (408, 429) or reply.status_code >= 500:
                kind = ThrottledError if reply.status_code == 429 else TransientError
                cause = f"the server answered with status {reply.status_code}"
                raise kind(cause, _retry_after_seconds(reply))
            _copy_body(reply, sink, label=urlsplit(address).path.rstrip("/").rpartition("/")[2])
            return reply.status_code
    except DownloadError as error:
        error.args = (without_key(str(error), api_key),)
        raise
    # The library's own messages quote the address with the key, so none is passed on.
    except requests.exceptions.SSLError as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise DownloadError(
                "its certificate could not be verified. If your network inspects encrypted "
                "traffic, set REQUESTS_CA_BUNDLE to your institution's certificate file"
            ) from None
        raise TransientError("the secure connection or its certificate failed") from None
    except requests.exceptions.ProxyError:
        raise TransientError("the proxy failed or refused the connection") from None
    except requests.Timeout:
        raise TransientError("the server did not answer in time") from None
    except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
        raise TransientError("the connection failed, stalled or was dropped") from None
    except requests.TooManyRedirects:
        raise DownloadError("the server redirects in a circle") from None
    except requests.exceptions.InvalidSchema:
        raise DownloadError("it redirects to an address that is not HTTP") from None
    except (requests.RequestException, ValueError) as error:
        raise DownloadError(f"the request failed ({type(error).__name__})") from None


def without_key(text: str, api_key: str) -> str:
    """`text` with the key masked, as typed or as it stands in an address."""
    for spelling in (api_key, quote_plus(api_key), api_key.lower()) if api_key else ():
        text = text.replace(spelling, "<key>")
    return text


def _check_redirect(reply: requests.Response, carries_key: bool, **_: Any) -> None:
    if not reply.is_redirect:
        return
    reply.close()  # Otherwise requests reads the body, of any size.
    source, target = urlsplit(reply.url), urlsplit(urljoin(reply.url, reply.headers["Location"]))
    if carries_key and (source.scheme, source.netloc) != (target.scheme, target.netloc):
        raise DownloadError(f"it redirects to {target.netloc}, which must not see the API key")
    if fault := why_proxy_is_unusable(target.geturl()):
        raise DownloadError(fault)
    if source.scheme == "https" and target.scheme != "https":
        raise DownloadError(f"it redirects to an unencrypted address at {target.netloc}")


def _copy_body(reply: requests.Response, sink: BinaryIO, label: str) -> None:
    from tqdm import tqdm

    announced_bytes, received_bytes = _whole_number(reply, "Content-Length"), 0
    _check_download_size(announced_bytes)
    # disable=None draws the bar on a terminal only.
    with tqdm(
        desc=label,
        total=announced_bytes or None,
        unit="B",
        unit_scale=True,
        leave=False,
        delay=1,
        disable=None,
    ) as progress:
        for chunk in reply.iter_content(1 << 16):
            received_bytes += len(chunk)
            _check_download_size(received_bytes)
            sink.write(chunk)
            progress.update(len(chunk))


def _check_download_size(size_bytes: int) -> None:
    if size_bytes > limits.MAX_DOWNLOAD_BYTES:
        raise DownloadError(f"it is over the limit of {limits.MAX_DOWNLOAD_BYTES:,} bytes")


def _retry_after_seconds(reply: requests.Response) -> float:
    """The header holds seconds or a date. A day is the most that is honoured."""
    date = parsedate_tz(reply.headers.get("Retry-After", ""))
    seconds = mktime_tz(date) - time() if date else _whole_number(reply, "Retry-After")
    return min(max(seconds, 0), 86_400)


def _whole_number(reply: requests.Response, header: str) -> int:
    value = reply.headers.get(header, "")
    return int(value) if value.isdecimal() else 0
