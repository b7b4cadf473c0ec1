"""Save every row of a query to EIA's API (version 2) as a CSV file that does not hold the key."""

import csv
import io
import json
import logging
import os
import time
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

from gasoline.fetch.pins import MAX_API_ROWS
from gasoline.fetch.transfer import (
    DownloadError,
    ThrottledError,
    TransientError,
    receive,
    retrying,
    without_key,
)

COLUMNS = ("period", "series", "duoarea", "product", "process", "value", "units")
PAGE_ROWS = 5000
PAUSE_SECONDS = 0.25  # EIA allows five requests a second.

logger = logging.getLogger(__name__)

Row = tuple[str, ...]


def api_key() -> str:
    """The user's key, or an empty text. It is read here and never handed to Snakemake."""
    return os.environ.get("EIA_API_KEY", "").strip()


def download_rows(address: str, target: Path) -> None:
    """Write the rows in sorted order, so that the same data always have the same checksum."""
    _check_key_may_go_to(address)
    rows: dict[Row, Row] = {}
    offset = 0
    total, page = retrying(partial(_page, address, offset), address)
    if total == 0:
        raise DownloadError("the API has no rows for this query; check the route and the facets")
    if total > MAX_API_ROWS:
        raise DownloadError(f"its {total:,} rows are over the limit of {MAX_API_ROWS:,}")
    while _add_new_rows(page, rows) and len(rows) < total:
        logger.info("%s: %d of %d rows", address, len(rows), total)
        time.sleep(PAUSE_SECONDS)
        offset += len(page)
        later_total, page = retrying(partial(_page, address, offset), address)
        if page and later_total != total:
            raise DownloadError(f"the API's row count went from {total:,} to {later_total:,}")
    if len(rows) != total:
        raise DownloadError(f"the API announced {total:,} rows and sent {len(rows):,} distinct")
    with target.open("w", encoding="utf-8", newline="") as sink:
        csv.writer(sink, lineterminator="\n").writerows([COLUMNS, *sorted(rows.values())])


def _check_key_may_go_to(address: str) -> None:
    """A vintage file from someone else must not be able to send the key anywhere it likes."""
    if not api_key():
        raise DownloadError("EIA_API_KEY is not set")
    parts = urlsplit(address)
    is_local = parts.netloc.rstrip("0123456789").rstrip(":") in ("127.0.0.1", "localhost")
    if not is_local and (parts.scheme, parts.netloc) != ("https", "api.eia.gov"):
        raise DownloadError("EIA_API_KEY is sent only to https://api.eia.gov or to this machine")


def _add_new_rows(page: list[Row], rows: dict[Row, Row]) -> int:
    """Index a page by period and series, and count the rows that were not yet known."""
    known = len(rows)
    for row in page:
        if rows.setdefault(row[:2], row) != row:
            raise DownloadError(f"the API sent two different rows for {row[1]} in {row[0]}")
    return len(rows) - known


def _page(address: str, offset: int) -> tuple[int, list[Row]]:
    query = {
        "data[0]": "value",
        # Without a complete order, pages overlap and leave rows out.
        "sort[0][column]": "period",
        "sort[0][direction]": "asc",
        "sort[1][column]": "series",
        "sort[1][direction]": "asc",
        "offset": offset,
        "length": PAGE_ROWS,
    }
    body = io.BytesIO()  # The reply echoes the key, so it stays in memory.
    status = receive(f"{address}&{urlencode(query)}", body, api_key=api_key())
    try:
        reply = json.loads(body.getvalue())
    except ValueError:
        reply = None
    if isinstance(reply, dict) and "error" in reply:
        error = reply["error"]
        text = ": ".join(map(str, error.values())) if isinstance(error, dict) else str(error)
        cause = f"the API answered {without_key(text, api_key())[:300]!r}"
        is_throttling = "rate limit" in text.casefold().replace("_", " ")
        raise ThrottledError(cause) if is_throttling else DownloadError(cause)
    if status not in (200, 403):  # A 403 that names no error is throttling.
        raise DownloadError(f"the server answered with status {status}")
    try:
        total = int(reply["response"]["total"])
        page = [_row(record) for record in reply["response"]["data"]]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise TransientError(f"the reply (status {status}) is not the API's JSON") from None
    if not page and offset < total:
        raise TransientError(f"the page at row {offset:,} of {total:,} is empty")
    return total, page


def _row(record: dict[str, Any]) -> Row:
    cells = (record[column] for column in COLUMNS)
    return tuple("" if cell is None else without_key(str(cell), api_key()) for cell in cells)
