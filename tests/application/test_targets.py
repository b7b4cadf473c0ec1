"""Asking Snakemake for an exhibit by its id."""

import shutil

import pytest
from filelock import FileLock
from project_copy import copy_folder
from workflow_build import shared_build

from gasoline.figures.catalog import CATALOG
from gasoline.figures.simulation_catalog import SIMULATION_FIGURE_IDS
from gasoline.tables.catalog import MAIN_TABLE_IDS, OWN_TABLE_IDS, SIMULATION_TABLE_IDS, TABLE_IDS

pytestmark = pytest.mark.slow

OWN_ANALYSES = {"headline", "event_study", "placebo", "calibration", "gap", "sensitivity", "claims"}


@pytest.fixture
def project(tmp_path_factory, project_root):
    project, saved = shared_build(tmp_path_factory, project_root)
    with FileLock(saved.with_name("in use.lock")):
        shutil.rmtree(project.folder)
        copy_folder(saved, project.folder)
        yield project


def test_every_id_prints_its_path_though_it_was_built_before(project):
    ids = {
        "synthetic/tables/{}.tex": MAIN_TABLE_IDS + TABLE_IDS + OWN_TABLE_IDS,
        "synthetic/figures/{}.pdf": CATALOG,
        "simulation/tables/{}.tex": SIMULATION_TABLE_IDS,
        "simulation/figures/{}.pdf": SIMULATION_FIGURE_IDS,
    }
    paths = {name: "results/" + path.format(name) for path, names in ids.items() for name in names}
    assert set(paths.values()) <= set(project.run(*paths).splitlines())


def test_table2_and_the_paper_run_only_what_they_need(project):
    table2, paper = (set(project.due(name, "--forceall")) for name in ("table2", "paper"))
    assert {"aggregate", "main_table"} <= table2
    assert not table2 & {"estimates", "simulate", *OWN_ANALYSES}
    assert {"main_table", "tables", "figures", "simulation_tables", "simulation_figures"} <= paper
    assert not paper & {"differences", "report", *OWN_ANALYSES}
