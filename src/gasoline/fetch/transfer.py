"""HTTP with timeouts, retries, progress and a size limit.

`requests` is loaded on the first request: most fetch jobs make none.
"""

from __future__ import annotations

import json
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import localtime, sleep, strftime, time
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar
from urllib.parse import SplitResult, quote_plus, urljoin, urlsplit

from gasoline.errors import InputError
from gasoline.fetch.access import RUN_VARIABLE
from gasoline.fetch.pins import MAX_DOWNLOAD_BYTES
from gasoline.fetch.staging import LOCKS, sole_access
from gasoline.files import write_json

if TYPE_CHECKING:
    import requests

TIMEOUT_SECONDS = (10.0, 60.0)  # To connect, and between two packets.
RETRY_WAITS_SECONDS: tuple[float, ...] = (1, 3, 9)
MAX_RETRY_AFTER_SECONDS = 120
USER_AGENT = "pciv-gasoline"
# GitHub's blocks are reported to last this long, and it does not always say so.
DEFAULT_PAUSE_SECONDS = 30 * 60
# One address that keeps failing says little about the others; two in a row do.
_FAILURES_OF_A_HOST_THAT_IS_DOWN = 2
_SOCKS = ("socks4", "socks4a", "socks5", "socks5h")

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
        for wait_seconds in (*waits_seconds, None):
            try:
                answer = attempt()
            except TransientError as error:
                failure = error
            else:
                breaker.record_answer()
                return answer
            asks_too_long = failure.retry_after_seconds > MAX_RETRY_AFTER_SECONDS
            if asks_too_long or wait_seconds is None:
                break
            wait_seconds = max(wait_seconds, failure.retry_after_seconds)
            logger.warning("%s: %s. Trying again in %g s.", address, failure, wait_seconds)
            sleep(wait_seconds)
        if asks_too_long or isinstance(failure, ThrottledError):
            # A short wait that was kept and did not help says nothing about the block's end.
            named_seconds = failure.retry_after_seconds if asks_too_long else 0
            breaker.record_refusal(str(failure), named_seconds)
            raise DownloadError(breaker.why_stopped() or str(failure))
        breaker.record_failure(str(failure))
        raise DownloadError(f"{failure} ({len(waits_seconds) + 1} tries)")


def download(address: str, target: Path, contact_email: str | None = None) -> None:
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
    if size_bytes > MAX_DOWNLOAD_BYTES:
        raise DownloadError(f"it is over the limit of {MAX_DOWNLOAD_BYTES:,} bytes")


def _retry_after_seconds(reply: requests.Response) -> float:
    """The header holds seconds or a date. A day is the most that is honoured."""
    date = parsedate_tz(reply.headers.get("Retry-After", ""))
    seconds = mktime_tz(date) - time() if date else _whole_number(reply, "Retry-After")
    return min(max(seconds, 0), 86_400)


def _whole_number(reply: requests.Response, header: str) -> int:
    value = reply.headers.get(header, "")
    return int(value) if value.isdecimal() else 0


@dataclass
class CircuitBreaker:
    """What the latest requests to a host came to, and so whether another may go out."""

    host: str
    cause: str = ""
    failures: int = 0
    run: str = ""
    until_epoch_seconds: float = 0.0
    """The end of a pause after the host refused requests."""
    host_named_the_end: bool = False

    @property
    def is_paused(self) -> bool:
        return time() < self.until_epoch_seconds

    def why_stopped(self) -> str | None:
        """Why no request may go out. A later run may ask once, unless the host said when."""
        in_this_run = self.run == _this_run()
        if self.is_paused and (in_this_run or self.host_named_the_end):
            until = localtime(self.until_epoch_seconds + 59)
            minutes = -int((time() - self.until_epoch_seconds) // 60)
            return (
                f"{self.host} is refusing requests ({self.cause}), so no more are sent. Try again "
                f"after {strftime('%Y-%m-%d %H:%M', until)}, in about {minutes} minutes"
            )
        if in_this_run and self.failures >= _FAILURES_OF_A_HOST_THAT_IS_DOWN:
            return f"{self.host} seems to be down ({self.cause}), so this run asks it no more"
        return None

    def record_failure(self, cause: str) -> None:
        self.failures = 1 + (self.failures if self.run == _this_run() else 0)
        self.cause, self.run = cause, _this_run()

    def record_refusal(self, cause: str, retry_after_seconds: float) -> None:
        self.cause, self.run, self.host_named_the_end = cause, _this_run(), retry_after_seconds > 0
        self.until_epoch_seconds = time() + (retry_after_seconds or DEFAULT_PAUSE_SECONDS)

    def record_answer(self) -> None:
        self.cause, self.failures, self.until_epoch_seconds = "", 0, 0.0


@contextmanager
def turn_at(address: str) -> Iterator[CircuitBreaker]:
    """Wait until no other job talks to the address's host. Changes to its breaker are kept."""
    host = urlsplit(address).netloc.rpartition("@")[2]
    with sole_access(f"The download from {host}") as tag:
        record = LOCKS / f"{tag}.json"
        try:
            breaker = CircuitBreaker(**json.loads(record.read_bytes()))
        except (OSError, ValueError, TypeError):
            breaker = CircuitBreaker(host)
        try:
            yield breaker
        finally:
            if breaker.cause:
                write_json(asdict(breaker), record)
            else:
                record.unlink(missing_ok=True)


def proxy_for(address: str) -> SplitResult | None:
    from requests.utils import get_environ_proxies, prepend_scheme_if_needed, select_proxy

    proxy = select_proxy(address, get_environ_proxies(address))
    return urlsplit(prepend_scheme_if_needed(proxy, "http")) if proxy else None


def why_proxy_is_unusable(address: str) -> str | None:
    """Why no request can go through the address's proxy. Its password is never quoted."""
    settings = "(HTTPS_PROXY, HTTP_PROXY or ALL_PROXY)"
    try:
        proxy = proxy_for(address)
    except ValueError:
        return f"the proxy setting {settings} is not an address such as http://host:3128"
    if proxy is None or proxy.scheme in ("http", "https"):
        return None
    start = f"the proxy setting {settings} names {proxy.scheme}://{proxy.hostname}"
    if proxy.scheme not in _SOCKS:
        return f"{start}, and must start with http://, or with socks5h:// for a SOCKS proxy"
    if find_spec("socks") is None:
        return (
            f"{start}, and a SOCKS proxy needs the package PySocks. Add it to this environment "
            "with `pip install PySocks`, or unset the proxy"
        )
    return None


def would_ask(address: str) -> bool:
    with turn_at(address) as breaker:
        return not (breaker.why_stopped() or why_proxy_is_unusable(address))


def _this_run() -> str:
    return os.environ.get(RUN_VARIABLE) or str(os.getpid())
