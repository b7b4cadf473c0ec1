"""What the whole workflow builds, and what it reruns after an edit or a fault."""

import json
import re
import shutil
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest
from project_copy import Project, commands_in, copy_folder, jobs_in
from snakemake.utils import cmd_exe_quote
from workflow_build import MINE, MY_PANEL, shared_build

from gasoline.auditing.freshness import build as bring_up_to_date
from gasoline.cli import main
from gasoline.files import read_csv

READY = """
format_version: 1
window: {start: 2006, end: 2011}
sources:
  panel: {reader: user_table, files: [path: ready.csv]}
"""
pytestmark = pytest.mark.slow
UPSTREAM = {"generate_synthetic", "fetch", "tidy", "taxes", "panel", "states", "simulate"}


@pytest.fixture
def project(tmp_path, tmp_path_factory, project_root):
    """A copy of the built project, which is current wherever it lies."""
    saved = shared_build(tmp_path_factory, project_root)[1]
    folder = copy_folder(saved, tmp_path / "my {project}")
    yield Project(folder)
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def built(tmp_path_factory, project_root):
    """The built project itself, for a test that only reads it."""
    return Project(shared_build(tmp_path_factory, project_root)[1])


def test_with_no_real_files_the_run_says_so_twice_and_builds_the_synthetic_vintage(built):
    opening, jobs, closing = (built / "first run.txt").read_text().split("SYNTHETIC DATA")
    assert not jobs_in(opening) and "report" in jobs_in(jobs) and not jobs_in(closing)
    assert "Report: results/synthetic/report.html" in closing
    folders = {path.name for path in (built / "results").iterdir()}
    assert folders == {"index.html", "simulation", "synthetic"}
    assert (built / "results/synthetic/report.html").stat().st_size > 100_000


def test_every_csv_file_of_synthetic_data_says_so_and_no_other(built):
    files = [*(built / "data/processed").rglob("*.csv"), *(built / "results").rglob("*.csv")]
    unmarked = [path for path in files if "synthetic_data" not in pd.read_csv(path, nrows=0)]
    real = [path for path in unmarked if "simulation" not in path.parts]
    assert len(files) > 60 and [path.parent.name[:4] for path in real] == ["cpi-"]  # My own file.
    assert set((built / "results/simulation").rglob("*.csv")) < set(unmarked)


def test_every_job_has_a_log_and_a_benchmark(built):
    logs = list((built / "logs").rglob("*.log"))
    runs = (built / "first run.txt").read_text() + (built / "second run.txt").read_text()
    assert len(logs) == len([rule for rule in jobs_in(runs) if rule != "all"])
    for log in logs:
        assert pd.read_csv(log.with_suffix(".benchmark.tsv"), sep="\t")["s"].item() > 0


def test_snakemakes_own_report_has_titles_and_captions(project):
    assert "Warning" not in project.run("--report", "run.zip")
    with ZipFile(project / "run.zip") as archive:
        page = archive.read("run/report.html").decode()
    titles = read_csv(project / "results/synthetic/figures.csv")["title"]
    assert all(json.dumps(title) in page for title in titles)
    assert page.count("<strong>Synthetic data.</strong>") > len(titles)


def test_the_report_names_a_table_that_was_edited_by_hand(project):
    table, report = "results/synthetic/tables/table2.tex", project / "results/synthetic/report.html"
    project.append(table, "% Edited.\n")
    assert table not in report.read_text()
    assert jobs_in(project.run()) == ["report", "all"]
    assert table in report.read_text()


def test_a_second_run_does_nothing_but_warn_and_deleting_all_output_takes_the_index(project):
    output = project.run(PYTHONIOENCODING="cp1252")
    assert "Nothing to be done" in output and "SYNTHETIC DATA" in output
    assert re.search(r"(?<![\w?])-\d\.\d\d", output) and not re.search(r"\?\d|u2212", output)
    (project / "results/README.md").touch()
    project.run("--delete-all-output")
    left = [name for name in project.checksums("results") if "/." not in name]
    assert left == ["results/README.md"]


def test_a_file_that_nothing_reads_is_due_once_deleted_and_a_lost_source_is_named(project):
    (project / "results/synthetic/tables/all.tex").unlink()
    assert project.due() == ["tables", "report", "all"]
    (project / "config/taxes/synthetic/federal.csv").unlink()
    assert "synthetic/federal.csv" in project.run("--dry-run", succeeds=False)


def test_a_named_vintage_never_falls_back(project):
    output = project.run("--config", "vintage=public-monthly", cores=1, succeeds=False)
    assert "data/raw" in output and "https://" in output
    assert "SYNTHETIC DATA" not in output and "Traceback" not in output


def test_one_real_file_however_damaged_rules_out_the_fallback(project):
    (project / "data/raw/bls").mkdir(parents=True)
    (project / "data/raw/bls/CPIAUCNS.csv").write_text("cut off")
    output = project.run("--dry-run")
    assert "results/public-monthly/report.html" in output and "SYNTHETIC DATA" not in output


def test_a_misspelt_setting_gets_a_message_alone(project):
    output = project.run("--config", "vintage=synthetic,mien", succeeds=False)
    assert "Did you mean 'mine'" in output and "Traceback" not in output


def test_vintages_share_the_work_they_have_in_common(project):
    second = (project / "second run.txt").read_text()
    assert sorted(jobs_in(second)) == ["fetch", "panel", "taxes", "tidy"]
    assert "SYNTHETIC DATA" not in second
    both = project.due("--config", "vintage=synthetic,mine")
    assert both.count("report") == 1 and UPSTREAM & set(both) == {"states"}


def test_the_panel_comes_back_whole_as_a_ready_panel(project):
    made = project / "data/processed/synthetic/panel.csv"
    shutil.copy(made, project / "ready.csv")
    (project / "config/vintages/ready.yaml").write_text(READY)
    project.run("data/processed/ready/panel.csv")
    ready = read_csv(project / "data/processed/ready/panel.csv")
    pd.testing.assert_frame_equal(ready, read_csv(made).assign(price_source="panel"))


def test_editing_a_source_file_or_a_tax_rule_reruns_what_reads_it(project):
    project.replace("my rules/ad_valorem.csv", "CA,,,7,", "CA,,,8,")
    assert project.due(MY_PANEL) == ["taxes", "panel"]
    project.replace("my cpi.csv", ",100", ",101")
    assert sorted(project.due(MY_PANEL)) == ["fetch", "panel", "taxes", "tidy"]


def test_editing_a_reader_reruns_its_job_and_what_follows(project):
    project.append("src/gasoline/sources/bls_unemployment.py", "# Edited.\n")
    due = project.due()
    assert [job for job in due if job in UPSTREAM] == ["tidy", "panel"]
    assert {"estimates", "report"} <= set(due)


def test_editing_a_setting_reruns_what_uses_it(project):
    due = set(project.due("--config", "bootstrap={draws: 6}"))
    assert {"estimates", "report"} <= due and not due & (UPSTREAM | {"detrend", "sensitivity"})


def test_a_killed_run_resumes_in_plain_processes_to_the_results_of_eight_forks(project):
    folders = "results", "data/processed"
    before = project.checksums(*folders)
    targets = "results/synthetic/estimates.csv", "results/simulation/summary.csv"
    (project / "logs/synthetic/estimates.log").unlink()
    (project / "data/processed/synthetic/panel.csv").unlink()
    for path in (*targets, "results/simulation/draws/N250_T250.csv"):
        (project / path).unlink()
    with project.running(*targets) as run:
        project.wait_for("logs/synthetic/estimates.log", run)
    assert "estimates" in jobs_in(project.run(*targets, cores=1, GASOLINE_NO_FORK="1"))
    assert project.checksums(*folders) == before


def test_the_audit_commands_take_no_stale_file_for_current(project, monkeypatch, capsys):
    monkeypatch.chdir(project.folder)
    monkeypatch.setenv("PYTHONPATH", str(project / "src"))
    project.replace("config/config.yaml", "draws: 5", "draws: 6")
    assert main(["trace", "CA", "2011-06"]) == 0
    assert "SYNTHETIC DATA" in capsys.readouterr().out

    project.replace("my cpi.csv", ",100", ",101")
    assert main(["trace", "CA", "2011-06", "--vintage", "mine"]) == 2
    printed = capsys.readouterr()
    assert not printed.out and "snakemake --cores 8 data/processed/mine/" in printed.err
    bring_up_to_date([Path(MY_PANEL)])
    assert read_csv(project / MY_PANEL)["cpi"].max() == 101


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_rules_of_a_released_folder_run_the_short_command(release, tmp_path, project_root):
    shutil.unpack_archive(project_root / f"tests/released/study-{release}.zip", tmp_path)
    target = "data/processed/mine/vintage.json"
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nif 'gasoline.workflow.run_step' in sys.orig_argv: print(*sys.orig_argv)\n"
    )
    output = Project(tmp_path).run(target, "--force", PYTHONPATH=str(tmp_path))
    assert f"gasoline.workflow.run_step {target}" in output and '"input":' not in output


def test_every_command_is_short_and_plain_under_the_quoting_of_windows(project):
    """cmd.exe takes 8,191 characters, and acts on some of them even in a quoted argument."""
    (project / "config/vintages/mine.yaml").write_text(MINE + "description: A & B | <C> ^ 5%\n")
    commands = commands_in(project.run("-n", "-p", "-F", "--config", "vintage=mine"))
    assert len(commands) > 50
    for arguments in commands:
        assert len(" ".join(map(cmd_exe_quote, arguments))) < 200
        assert not set("&|<>^%") & set("".join(arguments))
