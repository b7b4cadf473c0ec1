"""EIA's API, played by a loopback server."""

import json
import logging
import random
import traceback
from pathlib import Path
from urllib.parse import quote_plus

import pandas as pd
import pytest
from loopback import KEY, Reply, Server, api_pages, api_reply
from publisher_files import api_rows, eia_workbook

from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.current import obtain_locked, refresh
from gasoline.fetch.manifest import LOCK
from gasoline.fetch.pins import MAX_API_ROWS, CurrentFile
from gasoline.sources import eia_prime_supplier

VALUES = {
    state: {f"2001-{month:02}": base + month / 10 for month in range(1, 6)}
    for state, base in (("VA", 100), ("WV", 20))
}
VALUES["WV"]["2001-03"] = None
ROWS = api_rows(VALUES)
PAGES = api_pages(ROWS, page_rows=4)


@pytest.fixture
def entry(server, monkeypatch, caplog):
    """After the test, the key must be in no file and no log record."""
    monkeypatch.setenv("EIA_API_KEY", KEY)
    caplog.set_level(logging.DEBUG)
    yield CurrentFile(
        url=server.serve("/api/", PAGES),
        service="eia_api",
        facets={"product": "EPM0"},
        name="volumes.csv",
        workbook=server.serve("/volumes.xls", eia_workbook(VALUES)),
    )
    logged = [record.getMessage() for record in caplog.get_records("call")]
    stored = [path.read_text("latin-1") for path in Path().rglob("*") if path.is_file()]
    assert not any(holds_key(text) for text in logged + stored)


def holds_key(text):
    return KEY[:9].lower() in text.lower()


def volumes(entry):
    table = eia_prime_supplier.read([obtain_locked(entry, Access()).path])
    return table.set_index(["state", "period"])["volume"]


def error_reply(error, status=200):
    return Reply(json.dumps({"error": error, "code": 400}).encode(), status)


def test_pages_give_the_workbooks_volumes(server, entry, monkeypatch):
    by_api = volumes(entry)
    assert len(by_api) == 9
    assert by_api["VA", "2001-05"] == 100_500
    assert [request.query["offset"] for request in server.requests] == ["0", "4", "8"]
    query = server.requests[0].query
    assert (query["api_key"], query["facets[product][]"]) == (KEY, "EPM0")
    assert (query["sort[0][column]"], query["sort[1][column]"]) == ("period", "series")

    monkeypatch.delenv("EIA_API_KEY")
    assert obtain_locked(entry, Access()).path.name == "volumes.csv"
    [(_, new)] = refresh([entry], Access())
    assert new.address == entry.workbook
    pd.testing.assert_series_equal(volumes(entry), by_api)


def test_a_locked_workbook_is_fetched_again_without_the_key(server, entry, monkeypatch):
    with monkeypatch.context() as without_key:
        without_key.delenv("EIA_API_KEY")
        pin = obtain_locked(entry, Access())
    pin.path.unlink()
    assert obtain_locked(entry, Access()) == pin
    assert [(r.path, r.query) for r in server.requests] == [("/volumes.xls", {})] * 2


@pytest.mark.parametrize("seed", range(4))
def test_order_page_size_and_repeats_leave_the_checksum_alone(server, entry, seed):
    first = obtain_locked(entry, Access())
    first.path.unlink()
    draw = random.Random(seed)
    server.serve("/api/", api_pages(draw.sample(ROWS, len(ROWS)), draw.randint(2, 12)))
    assert obtain_locked(entry, Access()) == first
    server.serve("/api/", lambda query: api_reply(ROWS + ROWS[:3], len(ROWS), query))
    assert refresh([entry], Access()) == [(first, first)]


@pytest.mark.parametrize(
    "fault",
    [
        Reply(status=429),
        Reply(b"Forbidden", 403),
        error_reply({"code": "OVER_RATE_LIMIT", "message": "Slow down"}, 403),
        Reply(b""),
        Reply(b"<html>Maintenance</html>"),
        Reply(b'{"response": {"total": "11", "da'),
        Reply(b"x" * 500, sent_bytes=100),
        lambda query: api_reply([], len(ROWS), query),
    ],
)
def test_a_passing_fault_on_the_second_page(server, entry, waits, fault):
    server.serve("/api/", PAGES, fault, PAGES)
    assert len(volumes(entry)) == 9
    assert waits == [1]


def test_a_redirect_within_the_host_is_followed(server, entry):
    moved = server.serve("/v3/", api_pages(ROWS, 99))
    target = f"{moved}?offset=0&api_key={quote_plus(KEY)}"
    server.serve("/api/", Reply(status=307, headers={"Location": target}))
    assert len(volumes(entry)) == 9


def refusal(entry):
    with pytest.raises(InputError) as caught:
        obtain_locked(entry, Access())
    assert not holds_key("".join(traceback.format_exception(caught.value)))
    assert not LOCK.exists()
    assert list(Path("data/raw/current").iterdir()) == []
    return str(caught.value)


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([error_reply(f"Bad facet in ?api_key={quote_plus(KEY)}")], "Bad facet in ?api_key=<key>"),
        ([error_reply({"code": "API_KEY_INVALID", "message": KEY}, 403)], "API_KEY_INVALID: <key>"),
        ([error_reply("x" * 292 + KEY)], "<key>"),
        ([Reply(status=429)], "status 429), so no more are sent"),
        ([Reply(KEY.encode(), 404)], "status 404"),
        ([Reply(b"x" * 500, sent_bytes=100)], "dropped"),
        ([Reply(status=302, headers={"Location": f"/api/?api_key={KEY}"})], "circle"),
        ([lambda query: api_reply([], 0, query)], "no rows"),
        ([PAGES, lambda query: api_reply([], 11, query)], "row 4 of 11 is empty"),
        ([PAGES, api_pages(ROWS[:9], 4)], "went from 11 to 9"),
        ([lambda query: api_reply(ROWS[:4], 11, query)], "announced 11 rows and sent 4"),
        ([api_pages([*ROWS[:5], *ROWS[4:-1]], 4)], "announced 11 rows and sent 10"),
        ([api_pages([*ROWS, ROWS[1] | {"value": "7"}], 4)], "two different rows for C1VA"),
        ([lambda query: api_reply(ROWS, MAX_API_ROWS + 1, query)], "over the limit"),
    ],
)
def test_a_lasting_fault_is_named_and_nothing_is_locked(server, entry, replies, cause):
    server.serve("/api/", *replies)
    message = refusal(entry)
    assert cause in message
    assert entry.url in message


def test_the_key_follows_no_redirect_to_another_server(server, entry):
    with Server() as other:
        target = f"{other.serve('/api/', PAGES)}?offset=0&api_key={quote_plus(KEY)}"
        server.serve("/api/", Reply(status=302, headers={"Location": target}))
        assert "must not see the API key" in refusal(entry)
        assert other.requests == []


def test_the_key_goes_to_no_host_that_a_vintage_picks(server, entry):
    # 127.1 is this test's own server, under a name that is not on the list.
    url = entry.url.replace("127.0.0.1", "127.1")
    assert "sent only to" in refusal(CurrentFile(url, name="v.csv", service="eia_api"))
    assert server.requests == []


def test_other_units_or_products_are_refused(server, entry):
    server.serve("/api/", api_pages([row | {"units": "MBBL"} for row in ROWS], 99))
    with pytest.raises(InputError, match=r"line \d+: units is 'MBBL', not MGAL/D"):
        volumes(entry)
