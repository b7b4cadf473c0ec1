"""Take turns at a host, and stop every job's requests to one that is refusing or down."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from gasoline.fetch.access import RUN_VARIABLE
from gasoline.fetch.staging import LOCKS, sole_access
from gasoline.files import write_json

# GitHub's blocks are reported to last this long, and it does not always say so.
DEFAULT_PAUSE_SECONDS = 30 * 60
# One address that keeps failing says little about the others; two in a row do.
_FAILURES_OF_A_HOST_THAT_IS_DOWN = 2
_SOCKS = ("socks4", "socks4a", "socks5", "socks5h")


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
        return time.time() < self.until_epoch_seconds

    def why_stopped(self) -> str | None:
        """Why no request may go out. A later run may ask once, unless the host said when."""
        in_this_run = self.run == _this_run()
        if self.is_paused and (in_this_run or self.host_named_the_end):
            until = time.localtime(self.until_epoch_seconds + 59)
            minutes = -int((time.time() - self.until_epoch_seconds) // 60)
            return (
                f"{self.host} is refusing requests ({self.cause}), so no more are sent. Try again "
                f"after {time.strftime('%Y-%m-%d %H:%M', until)}, in about {minutes} minutes"
            )
        if in_this_run and self.failures >= _FAILURES_OF_A_HOST_THAT_IS_DOWN:
            return f"{self.host} seems to be down ({self.cause}), so this run asks it no more"
        return None

    def record_failure(self, cause: str) -> None:
        self.failures = 1 + (self.failures if self.run == _this_run() else 0)
        self.cause, self.run = cause, _this_run()

    def record_refusal(self, cause: str, retry_after_seconds: float) -> None:
        self.cause, self.run, self.host_named_the_end = cause, _this_run(), retry_after_seconds > 0
        self.until_epoch_seconds = time.time() + (retry_after_seconds or DEFAULT_PAUSE_SECONDS)

    def record_answer(self) -> None:
        self.cause, self.failures, self.until_epoch_seconds = "", 0, 0.0


@contextmanager
def turn_at(address: str) -> Iterator[CircuitBreaker]:
    """Wait until no other job talks to the address's host. Changes to its breaker are kept."""
    host = urlsplit(address).netloc.rpartition("@")[2]
    with sole_access(f"The download from {host}") as tag:
        record = LOCKS / f"{tag}.json"
        breaker = _read(record, host)
        try:
            yield breaker
        finally:
            if breaker.cause:
                write_json(asdict(breaker), record)
            else:
                record.unlink(missing_ok=True)


def proxy_for(address: str) -> SplitResult | None:
    """The proxy that the environment sets for an address."""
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
    """Whether a request for the address would go out now."""
    with turn_at(address) as breaker:
        return not (breaker.why_stopped() or why_proxy_is_unusable(address))


def _read(record: Path, host: str) -> CircuitBreaker:
    try:
        return CircuitBreaker(**json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):
        return CircuitBreaker(host)


def _this_run() -> str:
    return os.environ.get(RUN_VARIABLE) or str(os.getpid())
