"""What counts as changed or edited, on a chain of two small rules."""

import json
import os
import shutil
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest
from project_copy import Project

from gasoline.auditing.freshness import check_built
from gasoline.cli import main
from gasoline.errors import InputError
from gasoline.workflow.edits import edit_warnings, edited_files
from gasoline.workflow.records import FOLDER, Record, Records, checksum, mark_unfinished
from gasoline.workflow.staleness import why_stale, why_to_run

STEPS = {
    "first": """
def run(source, middle, aside, draws):
    middle.write_text(source.read_text()[:3] + "-A")
    aside.write_text("aside")
""",
    "last": """
def run(middle, result, edited=()):
    result.write_text(" ".join([middle.read_text(), *edited]))
""",
}
RULES = """
configfile: "config/config.yaml"

rule first:
    input: source="source.txt", code=code("first")
    output: middle="data/processed/v/middle.txt", aside="results/v/aside.txt"
    params: settings=settings(draws=config["bootstrap"]["draws"])
    log: "logs/first.log"
    shell: STEP

# A rule of one's own, spelt as in 0.2.0.
rule last:
    input: middle="data/processed/v/middle.txt", code=code("last")
    output: result="results/v/result.txt"
    params: files=job_files, settings=settings()
    log: "logs/last.log"
    shell: step("gasoline.steps.last")
"""
MIDDLE, ASIDE, RESULT = "data/processed/v/middle.txt", "results/v/aside.txt", "results/v/result.txt"


@pytest.fixture
def project(tmp_path, project_root):
    project = Project(tmp_path / "my project").with_rules_alone(project_root, RULES, STEPS)
    shutil.copytree(project_root / "config", project / "config")
    (project / "source.txt").write_text("old" + " " * 2_000_000)
    project.run(RESULT, PYTHONDONTWRITEBYTECODE="")
    return project


@pytest.mark.slow
def test_content_counts_and_dates_do_not_and_a_dry_run_writes_nothing(project):
    os.utime(project / "source.txt")
    assert project.due(RESULT) == []
    project.rewrite_keeping_date("source.txt", "old", "new")
    before = project.dates()
    assert project.due(RESULT) == ["first", "last"]
    assert project.dates() == before
    project.rewrite_keeping_date("source.txt", "new", "old")
    project.rewrite_keeping_date("src/gasoline/steps/first.py", "-A", "-B")
    project.run(RESULT)
    assert (project / RESULT).read_text() == "old-B"
    # A copy without Snakemake's hidden folder is current, until its own settings change.
    shutil.rmtree(project / ".snakemake")
    assert project.due(RESULT) == []
    project.append("config/vintages/synthetic.yaml", "splice_periods: 6\n")
    assert project.due(RESULT) == []
    assert project.due(RESULT, "--config", "bootstrap={draws: 4}") == ["first", "last"]


@pytest.mark.slow
def test_a_hand_edit_flows_on_and_is_named_until_it_is_rebuilt(project, monkeypatch, capsys):
    monkeypatch.chdir(project.folder)
    project.rewrite_keeping_date(MIDDLE, "old", "odd")
    assert f"WARNING: Edited by hand: {MIDDLE}" in project.run(RESULT, "--quiet", "all")
    assert (project / RESULT).read_text() == f"odd-A {MIDDLE}"
    assert main(["verify"]) == 1 and f"{MIDDLE} was edited by hand" in capsys.readouterr().out
    (project / MIDDLE).unlink()
    assert "WARNING" not in project.run(RESULT)
    assert (project / RESULT).read_text() == "old-A"
    monkeypatch.setenv("PYTHONPATH", str(project / "src"))
    assert main(["verify"]) == 0
    assert main(["verify", "--config", "bootstrap={draws: 4}"]) == 1
    assert f"{MIDDLE} is out of date: it was built with another `draws`" in capsys.readouterr().out


def record(inputs, outputs, **edits):
    sums = ({name: checksum(name) for name in names} for names in (inputs, outputs))
    Records().save(Record("step", *sums, **edits))


@pytest.fixture
def recorded(tmp_path, monkeypatch):
    """The same chain as files and records, with no run."""
    monkeypatch.setattr("gasoline.auditing.freshness._due_jobs", lambda *_: {})
    with chdir(tmp_path):
        for name in ("source.txt", MIDDLE, ASIDE, RESULT):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(name)
        record(["source.txt"], [MIDDLE, ASIDE])
        record([MIDDLE], [RESULT], edits_named=[])
        assert why_stale(RESULT) is None and check_built()[:2] == (3, 0)
        yield


def test_verify_names_a_file_that_is_missing_or_has_no_record(recorded):
    Path(RESULT).unlink()
    for name in ("results/README.md", "results/v/.DS_Store", "results/v/~$a.csv", "results/v/b"):
        Path(name).touch()
    checked, faulty, lines = check_built()
    assert (checked, faulty) == (4, 2) and lines[1] == f"{RESULT} is missing."
    assert lines[0].startswith("results/v/b has no record")
    shutil.rmtree(FOLDER)
    assert check_built()[:2] == (3, 3)


def test_a_record_of_the_second_release_opens_and_holds_while_its_setup_does(recorded):
    path = Records().maker[RESULT].path
    fields = ("format_version", "step", "inputs", "outputs", "edits_used", "edits_named")
    content = json.loads(path.read_text())
    path.write_text(json.dumps({name: content[name] for name in fields} | {"setup": "abc"}))
    shutil.rmtree("results/v/.stamps")
    planned = Record("step", {MIDDLE: None}, {RESULT: None}, settings={"draws": 1})
    assert why_to_run(planned, Records(), {"abc"}) is None
    assert "earlier release" in why_to_run(planned, Records(), {"other"})
    Path(RESULT).write_text("edited")
    assert edited_files([RESULT]) == [Path(RESULT)]


def test_a_changed_source_makes_all_after_it_stale_but_is_no_hand_edit(recorded):
    Path("source.txt").write_text("other")
    assert why_stale(RESULT) == "source.txt has changed"
    assert not check_built().faulty and not list(edit_warnings(Records()))


def test_an_edit_of_a_file_that_nothing_reads_makes_the_report_due(recorded):
    Path(ASIDE).write_text("other")
    assert edited_files([RESULT]) == [Path(ASIDE)]
    assert why_stale(RESULT) and not why_stale(MIDDLE)
    assert check_built(["v"]).faulty == 1 and check_built(["w"]).faulty == 0


def test_an_edit_that_was_undone_counts_while_a_result_still_holds_it(recorded):
    Path(MIDDLE).write_text("other")
    record([MIDDLE], [RESULT], edits_used=[MIDDLE])
    Path(MIDDLE).write_text(MIDDLE)
    (warning,) = edit_warnings(Records())
    assert f"still in {RESULT}" in warning and check_built().faulty == 1
    Path(RESULT).unlink()
    assert not list(edit_warnings(Records()))
    assert check_built().lines[0] == f"{RESULT} is missing."


def test_what_a_killed_job_left_is_not_called_an_edit(recorded):
    mark_unfinished(Path(MIDDLE))
    Path(MIDDLE).write_text("new, while the job's other output is old")
    assert not list(edit_warnings(Records()))
    assert check_built().lines[0] == f"{MIDDLE} is not what its recorded job wrote."
    assert "did not finish" in why_stale(RESULT)


def test_a_job_with_other_outputs_takes_over_the_record(recorded):
    Path(ASIDE).write_text("written by another rule now")
    record(["source.txt"], [ASIDE])
    assert not edited_files([ASIDE, MIDDLE]) and "no record" in why_stale(MIDDLE)


@pytest.mark.parametrize("damage", ["", "[]", "{}", json.dumps({"format_version": 2}), "\0"])
def test_a_damaged_record_vouches_for_nothing(recorded, damage):
    for path in FOLDER.iterdir():
        path.write_text(damage)
    assert "no record" in why_stale(RESULT)


def test_a_snakemake_without_the_hook_stops_the_run():
    from gasoline.workflow.guard import guard_run

    with pytest.raises(InputError, match="has no `workflow.dag.forcefiles`"):
        guard_run(SimpleNamespace(dag=SimpleNamespace()))
