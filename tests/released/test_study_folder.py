"""A folder that a release laid out and used runs on today's package, with its own old rules.

Each archive holds the release's Snakefile, rules, profiles and settings, with few draws; a vintage
`mine` on synthetic data, with its own tax rules; an invented download with its lock and receipt;
and `released-estimates.csv`, which that release computed for `mine`. From 0.2.0 on it also holds
two job records with their outputs, and the download as a bundle.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from project_copy import CORES, Project

from gasoline.cli import main
from gasoline.workflow.records import Records

KEYS = ["exhibit", "spec", "method", "weighted", "term", "vcov"]
ARCHIVES = sorted(Path(__file__).parent.glob("study-*.zip"))


@pytest.mark.slow
@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.stem)
def test_an_old_folder_keeps_its_files_and_its_numbers(archive, tmp_path, monkeypatch):
    shutil.unpack_archive(archive, tmp_path)
    project = Project(tmp_path)
    stored = project.checksums("config", "data/raw", "data/processed/_shared")

    project.run("--config", "vintage=mine", cores=CORES, fresh=True)

    assert stored.items() <= project.checksums("config", "data").items()
    assert (project / "results/mine/report.html").stat().st_size > 100_000
    released = pd.read_csv(project / "released-estimates.csv")
    today = pd.read_csv(project / "results/mine/estimates.csv")
    # The mark of synthetic data is always the last column.
    columns = [name for name in released if name != "synthetic_data"]
    assert list(today.columns[: len(columns)]) == columns and set(released) <= set(today)
    both = released.merge(today, "left", KEYS, suffixes=("_released", ""))
    for column in ("estimate", "std_error", "nobs"):
        expected = pytest.approx(list(both[f"{column}_released"]), rel=1e-6, nan_ok=True)
        assert list(both[column]) == expected
    assert "Nothing to be done" in project.run("--config", "vintage=mine")
    monkeypatch.chdir(tmp_path)
    assert main(["verify"]) == 0


@pytest.mark.slow
def test_a_released_record_opens_and_a_released_bundle_is_a_mirror(tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).with_name("study-0.2.0.zip"), tmp_path)
    monkeypatch.chdir(tmp_path)
    assert Records().maker["data/processed/mine/vintage.json"].step == "gasoline.steps.vintage"
    project = Project(tmp_path)
    stored = project.checksums("data/raw")
    shutil.rmtree(project / "data")
    receipt = "data/processed/_shared/cpi-a3f79d3dbe/files.json"
    project.run(receipt, "--config", "vintage=mine", "mirrors=raw-data.zip")
    assert stored and stored.items() <= project.checksums("data/raw").items()
