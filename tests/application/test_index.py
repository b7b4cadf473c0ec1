import json
import subprocess
import sys
from pathlib import Path

import pytest
from report_run import MARKUP, prose

from gasoline.report.closing import sum_up
from gasoline.report.index import write_index
from gasoline.workflow.records import Record, Records, checksum
from pciv.markup import Table

CELLS = Table([["", "FEIV"]], [["Ours", "-0.123"]])


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def build(name, with_summary=True, **changes):
    """What the report's job leaves behind, having read the file `<name>.txt`."""
    summary = dict.fromkeys(["description", "meaning", "method", "sample", "replication"], "")
    summary |= dict.fromkeys(["synthetic", "paper_data", "has_figure"], False)
    summary |= {"claims": [], "warnings": [], "edited": [], "how_to_rebuild": "", "check": None}
    summary |= dict.fromkeys(["sentence", "elasticity"], f"The answer of {name}.")
    summary["table2"] = {"verdict": "In part.", "evidence": "", "cells": CELLS.to_dict()}
    summary |= {"name": name, "has_estimate": True, "with_trends": "", "caution": ""} | changes
    files = {f"results/{name}/report.html": "page"}
    if with_summary:
        files[f"results/{name}/summary.json"] = json.dumps(summary)
    Path("results", name).mkdir(parents=True, exist_ok=True)
    for path, text in (files | {f"{name}.txt": "input"}).items():
        Path(path).write_text(text)
    read, written = ({path: checksum(path) for path in each} for each in ([f"{name}.txt"], files))
    Records().save(Record("gasoline.steps.report", read, written))


def index(*arguments):
    """The text of the answer, and that of each vintage in the page's order."""
    answer, *vintages = write_index(*arguments).read_text("utf-8").split("<article")
    listed = {text.split('id="vintage-')[1].split('"')[0]: prose("<" + text) for text in vintages}
    return prose(answer[answer.index("<body>") :]), listed


def test_the_papers_data_come_first_and_give_the_answer():
    build("aaa", synthetic=True)
    build("public-monthly")
    build("authors", paper_data=True)
    answer, vintages = index(["aaa"])
    assert list(vintages) == ["authors", "public-monthly", "aaa"]
    assert "The answer of authors." in answer and "Synthetic" not in answer
    assert "never seen the authors' real file" in vintages["authors"]


def test_the_vintage_that_a_run_names_first_gives_the_answer():
    for name in ("annual", "earlier", "monthly"):
        build(name)
    answer, vintages = index(["monthly", "annual"])
    assert "The answer of monthly." in answer
    assert list(vintages) == ["authors", "monthly", "annual", "earlier"]


def test_a_missing_authors_vintage_is_listed_with_the_runs_reason():
    build("synthetic", synthetic=True, warnings=[MARKUP])
    answer, vintages = index(["synthetic"], ["The file /home/some one/a.dta gave <404>."])
    assert answer.startswith("Synthetic data") and "The file a.dta gave <404>." in answer
    assert "not built" in vintages["authors"] and "never seen" in vintages["authors"]
    assert MARKUP in vintages["synthetic"]
    assert "<script" not in Path("results/index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("path", "text", "reason"),
    [
        ("authors.txt", "other", "authors.txt has changed"),
        ("results/authors/summary.json", "{", "summary.json was edited"),
        ("results/authors/summary.json", None, "summary.json was edited or deleted"),
    ],
)
def test_a_vintage_of_an_earlier_run_loses_its_numbers_once_stale(path, text, reason):
    build("authors", paper_data=True)
    build("mine")
    assert "The answer of authors." in index()[0]
    Path(path).write_text(text) if text else Path(path).unlink()
    answer, vintages = index(["mine"])
    assert "The answer of mine." in answer and reason in vintages["authors"]
    assert "The answer of authors" not in Path("results/index.html").read_text("utf-8")


@pytest.mark.parametrize("flaw", [{"has_estimate": False}, {"edited": ["panel.csv"]}])
def test_a_sound_vintage_answers_before_a_flawed_one(flaw):
    build("authors", paper_data=True, **flaw)
    build("mine")
    answer, vintages = index()
    assert "The answer of mine." in answer and list(vintages) == ["authors", "mine"]
    assert ("Edited by hand: panel.csv" in vintages["authors"]) == ("edited" in flaw)


def test_a_report_without_a_summary_or_a_record_gives_no_number():
    build("old", with_summary=False)
    Path("results/copied").mkdir()
    Path("results/copied/report.html").write_text("page")
    vintages = index()[1]
    assert "saved no summary.json" in vintages["old"] and "no record" in vintages["copied"]
    assert "shows no number" in index()[0]


def test_the_page_is_written_only_when_it_changes_and_outlives_no_result():
    assert write_index() is None and not Path("results").exists()
    build("mine")
    first = write_index().stat().st_ino
    assert write_index().stat().st_ino == first
    Path("results/mine/report.html").unlink()
    assert write_index() is None and not Path("results/index.html").exists()


def test_the_last_lines_give_table2_then_the_elasticity_then_the_check():
    check = {"status": "differs", "sentence": "Expected results: 3 differ.", "details": ["In <x>."]}
    build("mine", check=check, edited=["panel.csv"])
    (text,), page = sum_up(["mine"], [])
    parts = ["Table 2 reproduce? In part.", "-0.123", "The answer of mine.", "by hand", "3 differ."]
    assert sorted(parts, key=text.index) == parts
    assert page == Path("results/index.html") and "3 differ. In <x>." in index()[0]

    Path("results/mine/summary.json").write_text("{")
    assert sum_up(["mine"], [])[0] == []


def test_the_end_of_a_run_loads_no_pandas():
    code = "import sys, gasoline.report.closing; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "jinja2" in loaded.split() and "pandas" not in loaded.split()
