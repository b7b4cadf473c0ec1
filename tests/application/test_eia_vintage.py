"""The eia vintage with its addresses on a loopback server: the rules, `verify` and `refresh`."""

import os
import re
import shutil
from importlib import import_module
from pathlib import Path

import pytest
from loopback import KEY, api_pages
from project_copy import Project
from publisher_files import api_rows, bea_table, bls_workbook, eia_workbook, noaa_line, zipped

from gasoline._vintages.definition import load_vintage
from gasoline.cli import main
from gasoline.fetch.access import Access
from gasoline.fetch.manifest import LOCK
from gasoline.fetch.receipt import paths_in
from gasoline.files import read_csv
from gasoline.steps import fetch, sources

VOLUMES = {"OH": {"1989-01": 12.5, "1989-02": 13.5}}
CPI = b"observation_date,CPIAUCNS\n1989-01-01,%d\n"
SMALL = """
format_version: 1
extends: eia
sources:
  price_retail: {reader: user_table, files: [{path: own prices.csv}]}
  tax_rates: {reader: fhwa_tax, files: [{path: own prices.csv}]}
"""


@pytest.fixture
def project(server, project_root, monkeypatch):
    """A copy of the project whose eia vintage points at `server`, which has every file."""
    copy = Project(Path.cwd()).copy_from(project_root)
    LOCK.unlink(missing_ok=True)
    for path in map(Path, ("config/vintages/eia.yaml", "config/sources.csv")):
        path.write_text(re.sub(r"https://[\w.]+", server.url, path.read_text()))
    Path("config/vintages/small.yaml").write_text(SMALL)
    Path("own prices.csv").write_text("first")

    workbooks, noaa = "/dnav/pet/xls/PET_", "/pub/data/cirs/climdiv/"
    prices = eia_workbook(VOLUMES, "Dollars per Gallon")
    for path, content in {
        "/v2/petroleum/cons/prim/data/": api_pages(api_rows(VOLUMES), 2),
        f"{workbooks}CONS_PRIM_A_EPM0_P00_MGALPD_M.xls": eia_workbook(VOLUMES),
        f"{workbooks}PRI_ALLMG_A_EPM0_PTC_DPGAL_M.xls": prices,
        f"{workbooks}PRI_REFOTH_A_EPM0_PWG_DPGAL_M.xls": prices,
        f"{workbooks}PRI_GND_A_EPM0_PTE_DPGAL_M.xls": prices,
        "/web/laus/ststdsadata.zip": zipped({"s.xlsx": bls_workbook([(39, "Ohio", 1989, 1, 5)])}),
        "/graph/fredgraph.csv": CPI % 100,
        "/regional/zip/SAINC.zip": zipped({"SAINC1__ALL_AREAS_1_2.csv": bea_table()}),
        "/regional/zip/SQINC.zip": zipped({"SQINC1__ALL_AREAS_1_2.csv": bea_table()}),
        f"{noaa}procdate.txt": b"20300105\n",
        f"{noaa}climdiv-tmpcst-v1.0.0-20300105": noaa_line(33, 2, 1989, [50] * 12).encode(),
        f"{noaa}climdiv-pcpnst-v1.0.0-20300105": noaa_line(33, 1, 1989, [3] * 12).encode(),
    }.items():
        server.serve(path, content)
    monkeypatch.setenv("GASOLINE_ACCESS", "{}")  # So that the next line is undone afterwards.
    Access(contact_email="me@example.org").pass_to_jobs()
    return copy


def test_every_current_source_is_fetched_and_read(project):
    tables = {}
    for role, source in load_vintage("eia").sources.items():
        if not isinstance(source.files[0], str):
            fetch.run(Path("files.json"), source.files, {})
            reader = import_module(f"gasoline.sources.{source.reader}")
            tables[role] = reader.read(paths_in(Path("files.json")), **source.options)
    assert len(tables) == 10
    assert tables["volume"]["volume"].tolist() == [12_500, 13_500]
    assert all("OH" in set(table["state"]) for role, table in tables.items() if role != "cpi")


@pytest.mark.slow
def test_rules_rerun_what_changed_and_never_store_the_key(project, server):
    chosen = {role: load_vintage("small").sources[role] for role in ("volume", "cpi", "tax_rates")}
    receipts = {role: Path(source.folder, "files.json") for role, source in chosen.items()}

    def jobs_run(*arguments):
        for log in Path().glob("logs/_shared/*/fetch.log"):
            log.unlink()
        settings = ["--config", "vintage=small", *arguments]
        assert KEY[:9] not in project.run(*receipts.values(), "-p", *settings, EIA_API_KEY=KEY)
        return {log.parent.name.split("-")[0] for log in Path().glob("logs/_shared/*/fetch.log")}

    assert jobs_run() == set(chosen)
    assert any(request.query.get("api_key") == KEY for request in server.requests)
    assert not any(KEY[:9].encode() in p.read_bytes() for p in Path().rglob("*") if p.is_file())

    server.serve("/graph/fredgraph.csv", CPI % 200)
    assert jobs_run("offline=true", "mirrors=elsewhere") == set()

    assert main(["refresh", "small", "--role", "cpi"]) == 0
    [volumes] = paths_in(receipts["volume"])
    volumes.unlink()
    before = Path("own prices.csv").stat()
    Path("own prices.csv").write_text("other")
    os.utime("own prices.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert jobs_run() == set(chosen)
    assert volumes.exists()
    assert paths_in(receipts["cpi"])[0].read_bytes() == CPI % 200


def test_refresh_reports_each_file(project, server, capsys):
    everything = ["refresh", "eia", "--contact-email", "me@example.org"]
    assert main(["refresh", "eia"]) == 2
    assert "contact_email" in capsys.readouterr().err
    assert not LOCK.exists()
    assert main(everything) == 0
    assert capsys.readouterr().out.count("locked ") == 10
    server.serve("/graph/fredgraph.csv", CPI % 200)
    assert main(everything) == 0
    printed = capsys.readouterr().out
    assert (printed.count("unchanged "), printed.count("(keeping ")) == (9, 1)
    for arguments, cause in (
        (["public-monthly"], "nothing to refresh"),
        (["eia", "--role", "cip"], "no source 'cip'"),
    ):
        assert main(["refresh", *arguments]) == 2
        assert cause in capsys.readouterr().err


def test_verify_finds_each_kind_of_fault(project, capsys):
    def verify(*arguments):
        return main(["verify", *arguments]), capsys.readouterr().out

    assert verify()[0] == 1
    entries = [*load_vintage("eia").sources["cpi"].files, {"path": "own prices.csv"}]
    listed = Path("data/processed/small/sources.csv")
    fetch.run(Path("files.json"), entries, {})
    sources.run([Path("files.json")], ["cpi"], listed)
    code, printed = verify()
    assert printed.startswith("2 of 2 files match their recorded checksums.\n")
    # No job wrote the list, so the raw files pass and the whole does not.
    assert code == 1 and f"{listed.as_posix()} has no record" in printed

    Path(read_csv(listed)["path"][0]).write_bytes(CPI % 101)
    Path("own prices.csv").unlink()
    Path("data/raw/bls").mkdir()
    Path("data/raw/bls/CPIAUCNS.csv").write_text("short")
    code, printed = verify()
    assert code == 1
    assert re.search(r"bls.CPIAUCNS.csv is cut off.*config.sources.csv", printed)
    assert re.search(r"current.*CPIAUCNS.csv is damaged.*sources.lock.json", printed)
    assert "own prices.csv is missing" in printed
    assert "0 of 2 files" in verify("small")[1]
    assert verify("../small")[0] == 2

    config = Path("config/config.yaml")
    config.write_text(config.read_text().replace("../shared/data", "group"))
    assert verify("--mirrors")[0] == 2
    shutil.copytree("data/raw/bls", "group/bls")
    assert "group/bls/CPIAUCNS.csv" in verify("--mirrors")[1]
