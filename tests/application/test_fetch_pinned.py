"""Pinned files: data/raw, then mirrors, then the address, with the checksum held every way."""

import gzip
import hashlib
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from email.utils import formatdate
from pathlib import Path

import pytest
from loopback import Reply, closed_address, secure_server

from gasoline.errors import InputError
from gasoline.fetch import transfer
from gasoline.fetch.access import Access
from gasoline.fetch.manifest import COLUMNS, MANIFEST, read_manifest
from gasoline.fetch.pinned import download_absent, obtain, why_unavailable
from gasoline.fetch.pins import Pin
from gasoline.fetch.receipt import paths_in, records_in
from gasoline.steps import fetch

CONTENT = b"state,value\n" + b"OH,1\n" * 40_000
SHA256 = hashlib.sha256(CONTENT).hexdigest()
HEADER = ",".join(COLUMNS)


@pytest.fixture
def pin(server):
    return Pin("agency/table.csv", "Agency", server.serve("/t", CONTENT), len(CONTENT), SHA256)


def put(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content)
    return Path(path)


def refusal(pin, access=None):
    with pytest.raises(InputError) as caught:
        obtain(pin, access or Access())
    return str(caught.value)


def test_raw_then_mirror_then_address(server, pin):
    obtain(pin, Access())
    assert pin.path.read_bytes() == CONTENT
    obtain(pin, Access())
    pin.path.unlink()
    put("good/agency/table.csv", CONTENT)
    put("bad/agency/table.csv", CONTENT[:-1] + b"!")
    obtain(pin, Access(mirrors=("absent", "bad", "good")))
    assert pin.path.read_bytes() == CONTENT
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("content", "cause"), [(CONTENT[:9], "cut off"), (CONTENT[:-1] + b"!", "SHA-256 is")]
)
def test_a_damaged_raw_file_is_named_and_left_alone(pin, content, cause):
    put(pin.path, content)
    message = refusal(pin)
    assert all(part in message for part in (str(pin.path), pin.address, cause))
    assert pin.path.read_bytes() == content


@pytest.mark.parametrize("by_variable", [True, False])
def test_offline_makes_no_request(server, pin, monkeypatch, by_variable):
    monkeypatch.setenv("GASOLINE_OFFLINE", "1" if by_variable else "0")
    put("mirror/agency/table.csv", b"short")
    message = refusal(pin, Access.from_config({"offline": not by_variable, "mirrors": "mirror"}))
    assert all(part in message for part in (pin.address, f"put it at {pin.path}", "cut off"))
    assert server.requests == []


@pytest.mark.parametrize(
    ("fault", "wait_seconds"),
    [
        (Reply(CONTENT, sent_bytes=70_000), 1),
        (Reply(CONTENT, sent_bytes=10, stalls=True), 1),
        (Reply(status=503), 1),
        (Reply(status=429, headers={"Retry-After": 17}), 17),
    ],
)
def test_a_passing_fault_is_retried(server, pin, waits, monkeypatch, fault, wait_seconds):
    if fault.stalls:
        monkeypatch.setattr(transfer, "TIMEOUT_SECONDS", (5, 0.5))
    server.serve("/t", fault, CONTENT)
    obtain(pin, Access())
    assert pin.path.read_bytes() == CONTENT
    assert waits[0] == wait_seconds


def test_a_redirect_is_followed(server, pin):
    server.serve("/t", Reply(b"Moved", 301, {"Location": server.serve("/new", CONTENT)}))
    obtain(pin, Access())
    assert pin.path.read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(status=404), "status 404"),
        (Reply(status=500), "status 500 (4 tries)"),
        (Reply(CONTENT, sent_bytes=9), "dropped"),
        (Reply(CONTENT[:99], headers={"Content-Length": None}), "cut off"),
        (Reply(b"<html>Sign in</html>"), "20 bytes"),
        (Reply(status=302, headers={"Location": "/t"}), "circle"),
        (Reply(headers={"Content-Length": 10**12}, stalls=True), "over the limit"),
        (Reply(CONTENT * 2, headers={"Content-Length": None}), "over the limit"),
        (Reply(gzip.compress(CONTENT * 2), headers={"Content-Encoding": "gzip"}), "over the limit"),
    ],
)
def test_a_failed_download_leaves_nothing(server, pin, monkeypatch, reply, cause):
    monkeypatch.setattr(transfer, "MAX_DOWNLOAD_BYTES", len(CONTENT))
    server.serve("/t", reply)
    message = refusal(pin)
    assert all(part in message for part in (cause, pin.address, str(pin.path)))
    assert message.count(pin.address) == 1 and pin.address not in message.splitlines()[-1]
    assert list(pin.path.parent.iterdir()) == []


def test_addresses_are_tried_in_order_and_held_to_one_checksum(server, pin):
    gone, altered = f"{server.url}/gone", server.serve("/altered", CONTENT[:-1] + b"!")
    cell = f'"{gone} {closed_address()}\n{altered}; {pin.address} {server.url}/unneeded"'
    put(MANIFEST, f"{HEADER}\n{pin.file},,,,{SHA256},,{cell}\n".encode())
    listed = read_manifest()[pin.file]
    obtain(listed, Access())
    assert pin.path.read_bytes() == CONTENT and listed.address == gone
    assert [request.path for request in server.requests] == ["/gone", "/altered", "/t"]


@pytest.mark.parametrize("headers", [{}, {"Retry-After": 1}])
def test_a_lasting_429_stops_every_request_to_the_host(server, pin, monkeypatch, headers):
    monkeypatch.setenv("GASOLINE_RUN", "first")
    server.serve("/t", Reply(status=429, headers=headers))
    with ThreadPoolExecutor(6) as pool:
        messages = list(pool.map(refusal, [replace(pin, file=f"{n}.csv") for n in range(14)]))
    assert len(server.requests) == 4
    assert all("Try again after" in text and "about 30 minutes" in text for text in messages)

    monkeypatch.setenv("GASOLINE_RUN", "second")
    assert "Try again after" in refusal(pin) and len(server.requests) == 5
    monkeypatch.setenv("GASOLINE_RUN", "third")
    server.serve("/t", CONTENT)
    obtain(pin, Access())
    assert pin.path.read_bytes() == CONTENT


@pytest.mark.parametrize("as_date", [False, True])
def test_a_long_retry_after_binds_later_runs_too(server, pin, monkeypatch, as_date):
    wait = formatdate(time.time() + 3590, usegmt=True) if as_date else 3590
    server.serve("/t", Reply(status=429, headers={"Retry-After": wait}), CONTENT)
    assert "about 60 minutes" in refusal(pin)
    monkeypatch.setenv("GASOLINE_RUN", "later")
    assert "Try again after" in refusal(pin) and len(server.requests) == 1


def test_one_failing_address_spares_the_host_and_two_in_a_row_do_not(server, pin):
    down = [replace(pin, file=n, address=server.serve(f"/{n}", Reply(status=503))) for n in "abcd"]
    refusal(down[0])
    obtain(pin, Access())
    assert "seems to be down" not in refusal(down[1]) + refusal(down[2])
    assert "seems to be down" in refusal(down[3]) and len(server.requests) == 13


def test_a_certificate_that_cannot_be_verified_is_named(server, pin, monkeypatch):
    with secure_server() as secure:
        pinned = replace(pin, address=secure.serve("/t", CONTENT))
        assert "certificate could not be verified" in refusal(pinned)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(secure.certificate))
        downgrade = secure.serve("/moved", Reply(status=302, headers={"Location": pin.address}))
        assert "unencrypted address" in refusal(replace(pin, address=downgrade))
        obtain(pinned, Access())
    assert pin.path.read_bytes() == CONTENT and server.requests == []


def test_a_killed_download_shows_no_file_and_resumes(server, pin):
    started = threading.Event()
    stall = Reply(CONTENT, sent_bytes=150_000, stalls=True)
    server.serve("/t", lambda query: started.set() or stall, CONTENT)
    script = f"from gasoline.fetch.pinned import *; obtain({pin!r}, Access())"
    with subprocess.Popen([sys.executable, "-c", script]) as job:
        has_started = started.wait(120)
        job.kill()
    assert has_started
    assert [path.suffixes[-2] for path in pin.path.parent.iterdir()] == [".part"]
    obtain(pin, Access())
    assert list(pin.path.parent.iterdir()) == [pin.path]
    assert pin.path.read_bytes() == CONTENT


def test_parallel_jobs_download_once(server, pin):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: obtain(pin, Access()), range(6)))
    assert pin.path.read_bytes() == CONTENT
    assert len(server.requests) == 1


def test_a_git_blob_hash_pins_a_file(server):
    # What `echo hello | git hash-object --stdin` prints.
    blob = "ce013625030ba8dba906f756967f9e9ca394464a"
    pin = Pin("a.dta", "", server.serve("/a", b"hallo\n", b"hello\n"), git_blob_sha1=blob)
    assert "git blob SHA-1" in refusal(pin)
    obtain(pin, Access())
    assert pin.path.read_bytes() == b"hello\n"


def test_the_step_records_files_and_names_every_failure(pin, monkeypatch):
    put("my data/own.csv", b"hello\n")
    receipt, entries = Path("files.json"), [{"path": "my data/own.csv"}, pin.file]
    fetch.run(receipt, entries, {pin.file: asdict(pin)})
    assert paths_in(receipt) == [Path("my data/own.csv"), pin.path]
    assert records_in(receipt)[0]["sha256"] == hashlib.sha256(b"hello\n").hexdigest()

    absent = {name: asdict(replace(pin, file=name, address="")) for name in ("a.csv", "b.csv")}
    with pytest.raises(InputError, match=r"(?s)a\.csv could not.*b\.csv could not"):
        fetch.run(receipt, list(absent), absent)
    with pytest.raises(InputError, match="no file at my data"):
        fetch.run(receipt, [{"path": "my data"}], {})
    monkeypatch.setattr("gasoline.fetch.pins.MAX_FILE_BYTES", 5)
    with pytest.raises(InputError, match="own.csv has at least 6 bytes, over the limit of 5"):
        fetch.run(receipt, entries[:1], {})


def test_the_manifest_matches_the_real_files(project_root, mirror):
    pins = dict(read_manifest(project_root / MANIFEST))
    del pins["authors/sample_data.dta"]
    assert len(pins) > 40
    assert [name for name, pin in pins.items() if pin.fault_in(mirror / name)] == []


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: f"My sources\n\n{text.replace(',', ';')}\n".encode(),
        lambda text: text.replace(",1200,", ',"1,200.0",').replace(SHA256, SHA256.upper()).encode(),
    ],
)
def test_the_manifest_is_read_as_people_save_it(tmp_path, saved):
    path = put(tmp_path / "m.csv", saved(f"{HEADER}\na/b.csv,EIA,prices,1200,{SHA256},,\n"))
    assert read_manifest(path) == {"a/b.csv": Pin("a/b.csv", "EIA", "", 1200, SHA256)}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        *[
            (f"{name},,,1,{SHA256},,", "out of its folder")
            for name in ("../x", "/x", "a/../../x", "..\\x", "C:x", "a/.. /x")
        ],
        (f"ok,,,1,{SHA256},,", "listed twice"),
        ("x,,,1,,,", "needs a sha256"),
        ("x,,,1,abc,,", "64 hexadecimal"),
        (f"x,,,1.5,{SHA256},,", "whole number"),
        (f"x,,,1,{SHA256},,file:x", "must start with https"),
    ],
)
def test_a_bad_manifest_row_is_named(tmp_path, row, cause):
    path = put(tmp_path / "m.csv", f"{HEADER}\nok,,,1,{SHA256},,\n{row}\n".encode())
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read_manifest(path)


def test_only_a_failure_to_connect_counts_as_no_network(server, pin):
    put(MANIFEST, f"{HEADER}\n{pin.file},,,1,{SHA256},,{pin.address}\n".encode())

    def why(**access):
        return why_unavailable([pin.file], Access(**access))

    put("mirror/agency/table.csv", b"damaged, which the fetch job must report")
    assert why(mirrors=("mirror",)) is None
    assert "switched off" in why(offline=True)
    assert server.requests == []
    assert why() is None
    assert server.requests == []
    assert "The mirror typo does not exist" in why(offline=True, mirrors=("typo",))
    put(MANIFEST, f"{HEADER}\n{pin.file},,,1,{SHA256},,{closed_address()}\n".encode())
    assert "127.0.0.1 cannot be reached (Connection refused)" in why()
    with pytest.raises(InputError, match="Did you mean 'agency/table.csv'"):
        why_unavailable(["agency/tabel.csv"], Access())


def test_progress_counts_only_the_files_that_are_requested(server, pin, capsys):
    pins = [replace(pin, file=f"{n}.csv") for n in range(5)]
    server.serve("/t", CONTENT, Reply(status=429))
    failures = download_absent(pins, Access())
    assert list(failures) == pins[1:]
    assert all("is refusing requests" in cause for cause in failures.values())
    assert capsys.readouterr().err.splitlines() == [
        "Downloading 1 of 5: 0.csv",
        "Downloading 2 of 5: 1.csv",
        "Not requested: 3 of 5 files.",
    ]


@pytest.mark.parametrize(
    ("variable", "scheme", "cause"),
    [
        ("all_proxy", "socks5h", "a SOCKS proxy needs the package PySocks"),
        ("http_proxy", "socks4", "a SOCKS proxy needs the package PySocks"),
        ("all_proxy", "socks", "must start with http://, or with socks5h://"),
    ],
)
def test_an_unusable_proxy_is_named_without_its_password(
    server, pin, monkeypatch, capsys, variable, scheme, cause
):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv(variable, server.url.replace("http://", f"{scheme}://me:secret@"))
    monkeypatch.setattr(transfer, "find_spec", lambda name: None)
    message = download_absent([pin], Access())[pin]
    assert f"{scheme}://127.0.0.1, and" in message and cause in message
    assert "secret" not in message and not server.requests
    assert "Downloading" not in capsys.readouterr().err
