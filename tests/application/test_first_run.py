"""What the default run builds when files must be downloaded, are gone, or turn out unreadable."""

import hashlib
import re
import shutil
import threading
from pathlib import Path

import pandas as pd
import pytest
from authors_file import ELASTICITY, authors_table, write_authors_file
from loopback import Reply, Server, closed_address
from project_copy import CORES, Project, copy_folder
from workflow_build import shared_build

from gasoline._vintages import selection
from gasoline.errors import InputError
from gasoline.fetch.manifest import COLUMNS, MANIFEST
from gasoline.workflow.plan import Plan

PATTERNS = ["results/{vintage}/report.html"]
PUBLIC = """
format_version: 1
window: {start: 2001-01, end: 2002-12}
sources:
  panel: {reader: user_table, files: [panel.csv]}
  cpi: {reader: fred_cpi, files: [cpi.csv]}
"""
AUTHORS = """
format_version: 1
paper_data: true
window: {start: 1989-01, end: 2018-12}
sources:
  panel: {reader: authors_panel, files: [authors.dta]}
"""


def manifest_row(file, content, address):
    return f"{file},Agency,,,{hashlib.sha256(content).hexdigest()},,{address}\n"


@pytest.fixture
def study(server, project_root, monkeypatch):
    """A folder whose three files are served as /panel.csv, /cpi.csv and /authors.dta."""
    monkeypatch.setattr(selection, "_LOADED", {})
    monkeypatch.setenv(selection.OMITTED_VARIABLE, "{}")
    shutil.copytree(project_root / "workflow/schemas", "workflow/schemas")
    folder = Path("config/vintages")
    folder.mkdir(parents=True)
    shutil.copy(project_root / "config/vintages/synthetic.yaml", folder)
    (folder / "public-monthly.yaml").write_text(PUBLIC)
    (folder / "authors.yaml").write_text(AUTHORS)
    rows = [
        manifest_row(name, name.encode(), server.serve(f"/{name}", name.encode()))
        for name in ("panel.csv", "cpi.csv", "authors.dta")
    ]
    MANIFEST.write_text(",".join(COLUMNS) + "\n" + "".join(rows))
    return server


def planned(downloads=True, **config):
    plan = Plan({"vintage": None} | config, adds_authors=True)
    return plan, [Path(target).parent.name for target in plan.targets(PATTERNS, downloads)]


def last_lines(plan, capsys):
    capsys.readouterr()
    plan.announce_end()
    return " ".join(capsys.readouterr().err.split())


def test_the_default_run_downloads_with_progress_and_adds_the_authors(study, capsys):
    assert planned()[1] == ["public-monthly", "authors"]
    assert Path("data/raw/authors.dta").read_bytes() == b"authors.dta"
    assert "Downloading 1 of 1: panel.csv" in capsys.readouterr().err


def test_a_dry_run_requests_nothing_and_writes_nothing(study):
    assert planned(downloads=False)[1] == ["public-monthly", "authors"]
    assert study.requests == [] and not Path("data").exists()


def test_a_passing_refusal_or_a_slow_reply_is_no_reason_to_fall_back(study, monkeypatch):
    monkeypatch.setattr("gasoline.fetch.pinned.PROBE_SECONDS", 0.2)

    def slowly(query):
        threading.Event().wait(0.4)
        return b"panel.csv"

    study.serve("/panel.csv", Reply(status=429), slowly)
    assert planned()[1] == ["public-monthly", "authors"]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [(Reply(status=404), "404"), (Reply(status=429), "Try again after"), (b"other", "SHA-256")],
)
def test_a_needed_file_that_fails_stops_the_run_with_its_cause(study, reply, cause):
    study.serve("/panel.csv", reply)
    with pytest.raises(InputError, match=f"panel.csv could not be obtained.*{cause}") as caught:
        planned(mirrors=["typo"])
    assert "The mirror typo does not exist" in str(caught.value)
    assert study.url not in str(caught.value).splitlines()[-1]


def test_only_a_machine_without_a_network_falls_back(study, capsys):
    MANIFEST.write_text(re.sub(r"http\S+", closed_address(), MANIFEST.read_text()))
    plan, vintages = planned(mirrors=["typo"])
    text = last_lines(plan, capsys)
    assert vintages == ["synthetic"] and "SYNTHETIC DATA" in text
    assert "Connection refused" in text and "The mirror typo does not exist" in text


def test_an_optional_file_that_is_gone_is_left_out_of_the_default_run_alone(study, capsys):
    study.serve("/cpi.csv", Reply(status=404))
    with pytest.raises(InputError, match="cpi.csv could not be obtained"):
        planned(vintage="public-monthly")
    plan, vintages = planned()
    assert vintages == ["public-monthly", "authors"]
    assert re.search("without its source `cpi`.*404", last_lines(plan, capsys))
    selection._LOADED.clear()
    as_a_cluster_job_sees_it = selection.vintage_named("public-monthly")
    assert list(as_a_cluster_job_sees_it.sources) == ["panel"]


@pytest.mark.parametrize("fault", ["gone", "no such reader", "not YAML"])
def test_the_authors_never_stop_the_default_run(study, capsys, fault):
    definitions = {
        "gone": AUTHORS,
        "no such reader": AUTHORS.replace("_panel", ""),
        "not YAML": "[",
    }
    Path("config/vintages/authors.yaml").write_text(definitions[fault])
    study.serve("/authors.dta", Reply(status=404))
    plan, vintages = planned()
    assert vintages == ["public-monthly"]
    assert "(vintage authors) were not built" in last_lines(plan, capsys)


@pytest.mark.slow
def test_the_authors_file_goes_from_a_server_to_the_top_of_the_index(
    tmp_path, tmp_path_factory, project_root
):
    """With an invented file: the real one has never been seen."""
    _, built = shared_build(tmp_path_factory, project_root)
    project = Project(copy_folder(built, tmp_path / "project"))
    invented = write_authors_file(tmp_path / "a.dta", authors_table(indicators=False)).read_bytes()
    unreachable = re.sub(r"https://\S+", closed_address(), (project / MANIFEST).read_text())
    (project / "config/vintages/authors.yaml").write_text(AUTHORS)

    def run_with(content):
        (project / "data/raw/authors.dta").unlink(missing_ok=True)
        with Server() as server:
            row = manifest_row("authors.dta", content, server.serve("/a", content))
            (project / MANIFEST).write_text(unreachable + row)
            output = project.run(cores=CORES, GASOLINE_OFFLINE="0", no_proxy="*")
        closing = " ".join(output.rpartition("SYNTHETIC DATA")[2].split())
        return closing, (project / "results/index.html").read_text()

    closing, index = run_with(b"not a Stata file")
    assert re.search("vintage authors. were not built.*authors.dta", closing)
    assert "were not built" in index and "synthetic/report.html" in index

    closing, index = run_with(invented)
    assert "not built" not in closing and "Open results/index.html" in closing
    assert index.index("authors/report.html") < index.index("synthetic/report.html")
    headline = pd.read_csv(project / "results/authors/headline.csv").iloc[0]
    assert headline["lower"] < ELASTICITY < headline["upper"]
