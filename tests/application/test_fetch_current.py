"""Current files: the first download locks them, runs keep to the lock, refreshing is explicit."""

import hashlib
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from loopback import Reply
from publisher_files import eia_workbook, zipped

from gasoline.errors import InputError
from gasoline.fetch import archives
from gasoline.fetch.access import Access
from gasoline.fetch.current import CURRENT, obtain_locked, refresh
from gasoline.fetch.manifest import LOCK, read_lock
from gasoline.fetch.pins import CurrentFile

WORKBOOK = eia_workbook({"OH": {"2001-01": 1.5}})
ARCHIVE = zipped({"table.csv": "a,b\n" * 500})


def test_runs_keep_to_the_lock_until_a_refresh(server):
    file = CurrentFile(server.serve("/t.csv", b"first"), publisher="Agency")
    first = obtain_locked(file, Access())
    stored = json.loads(LOCK.read_text())
    [version] = stored["files"][file.url]
    assert stored["format_version"] == 1
    assert version["sha256"] == hashlib.sha256(b"first").hexdigest()
    assert re.fullmatch(r"\d{4}-\d\d-\d\d", version["retrieved"])
    assert refresh([file], Access()) == [(first, first)]
    assert json.loads(LOCK.read_text()) == stored

    server.serve("/t.csv", b"second")
    assert obtain_locked(file, Access(offline=True)) == first
    [(old, new)] = refresh([file], Access())
    assert (old.path.read_bytes(), new.path.read_bytes()) == (b"first", b"second")
    assert read_lock() == {file.url: [first, new]}
    assert obtain_locked(file, Access()) == new


def test_a_revised_file_never_passes_for_the_locked_one(server):
    file = CurrentFile(server.serve("/t.csv", b"first", b"first", b"other"))
    pin = obtain_locked(file, Access())
    pin.path.unlink()
    assert obtain_locked(file, Access()).path.read_bytes() == b"first"
    pin.path.unlink()
    with pytest.raises(InputError, match="(?s)SHA-256.*gasoline refresh"):
        obtain_locked(file, Access())
    assert not pin.path.exists()


def test_a_failed_refresh_changes_no_lock(server):
    files = [
        CurrentFile(server.serve("/a.csv", b"a1", b"a2")),
        CurrentFile(server.serve("/b.csv", b"b1", Reply(status=404))),
    ]
    pins = [obtain_locked(file, Access()) for file in files]
    with pytest.raises(InputError, match="b.csv.*404"):
        refresh(files, Access())
    assert [obtain_locked(file, Access(offline=True)) for file in files] == pins


def test_parallel_jobs_lock_each_file_once(server):
    files = [CurrentFile(server.serve(f"/{n}.csv", b"%d" % n)) for n in range(4)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda file: obtain_locked(file, Access()), files * 2))
    assert [len(versions) for versions in read_lock().values()] == [1] * 4
    assert len(server.requests) == 4


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("t.xls", b"\n<!DOCTYPE html><title>Moved</title>", "web page"),
        ("t.csv", b"<HTML>Access denied", "web page"),
        ("t.csv", b'{"error": "no such series"}', "error message"),
        ("t.csv", b"", "is empty"),
        ("t.csv", b"Forbidden", "no table in it"),
        ("t.csv", b"404: Not Found", "no table in it"),
        ("t.csv", b"status,message\n503,Service unavailable\n", "no table in it"),
        ("t.csv", b'{\n"code": 429,\n"message": "Slow down"\n}', "no table in it"),
        ("t.csv", "Back soon.\nWe are upgrading.".encode("utf-16"), "no table in it"),
        ("tmp-v1", b"Wartung bis 12:00, 2026-01-05\n", "no table in it"),
        ("t.dta", b"upstream connect error\nReference #18.2d3\n2026-01-05\n", "no table in it"),
        ("t.xls", b"Service unavailable", "not a whole Excel workbook"),
        ("t.xls", WORKBOOK[: len(WORKBOOK) // 2], "not a whole Excel workbook"),
        ("t.zip", ARCHIVE[:-30], "not a whole, readable zip"),
        ("t.zip", zipped({"../t.csv": "a"}), "out of its folder"),
        ("t.xlsx", zipped({"sheet.xml": "0" * 5000}), "over the limit of 4,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_the_file_is_not_locked(server, monkeypatch, name, content, cause):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 4000)
    file = CurrentFile(server.serve(f"/{name}", content))
    with pytest.raises(InputError) as caught:
        obtain_locked(file, Access())
    assert all(part in str(caught.value) for part in (cause, file.url, str(CURRENT / name)))
    assert not LOCK.exists()
    assert list(CURRENT.iterdir()) == []


@pytest.mark.parametrize(
    "table",
    [
        b"observation_date,CPIAUCNS\n1913-01-01,9.8\n",
        b"0010021895  43.10  37.40\n0010021896  43.50  47.70\n",
        b"state;standard error\n" + b"OH;0,5\n" * 6,
    ],
)
def test_a_short_table_is_locked(server, table):
    file = CurrentFile(server.serve("/t.csv", table))
    assert obtain_locked(file, Access()).path.read_bytes() == table


def test_a_file_saved_by_hand_is_locked_offline(server):
    file = CurrentFile(f"{server.url}/t.zip", send_contact=True)
    with pytest.raises(InputError, match="switched off"):
        obtain_locked(file, Access(offline=True))
    (CURRENT / "t.zip").write_bytes(ARCHIVE)
    assert obtain_locked(file, Access(offline=True)).path.read_bytes() == ARCHIVE
    assert not (CURRENT / "t.zip").exists()
    assert server.requests == []


def test_the_contact_goes_only_where_it_is_asked_for(server):
    url, access = server.serve("/t.zip", ARCHIVE), Access(contact_email="me@example.org")
    with pytest.raises(InputError, match="contact_email"):
        obtain_locked(CurrentFile(url, send_contact=True), Access())
    obtain_locked(CurrentFile(url, send_contact=True), access)
    obtain_locked(CurrentFile(server.serve("/t.csv", b"a")), access)
    assert ["me@example.org" in request.user_agent for request in server.requests] == [True, False]
    assert server.requests[1].user_agent == requests.utils.default_user_agent()


def test_noaa_files_are_found_by_their_date(server):
    file = CurrentFile(f"{server.url}/climdiv/", name="tmp-v1", service="noaa_climdiv")
    server.serve("/climdiv/procdate.txt", b"../../x", b"20240105\n")
    dated = server.serve("/climdiv/tmp-v1-20240105", b"lines")
    with pytest.raises(InputError, match="not a date"):
        obtain_locked(file, Access())
    assert obtain_locked(file, Access()).address == dated


@pytest.mark.parametrize(
    "file", [{"name": "../t.csv"}, {"name": ".."}, {"url": "/%2e%2e%5ct"}, {"url": "/folder/"}]
)
def test_a_name_stays_in_its_folder(server, file):
    with pytest.raises(InputError, match="name"):
        obtain_locked(CurrentFile(**file | {"url": server.url + file.get("url", "/t")}), Access())
    assert server.requests == []


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format_version": 1', '"format_version": 2', "format version 2"),
        ('"files"', "<<<<<<< HEAD", "is damaged"),
        ('"current/', '"../../', "out of its folder"),
    ],
)
def test_a_bad_lock_file_is_named(server, old, new, cause):
    file = CurrentFile(server.serve("/t.csv", b"first"))
    obtain_locked(file, Access())
    LOCK.write_text(LOCK.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"sources.lock.json.*{cause}"):
        obtain_locked(file, Access())
