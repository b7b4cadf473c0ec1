"""The whole workflow with few draws, built once for all tests: synthetic, and on the real files."""

import os
import re
import shutil
from contextlib import chdir

from filelock import FileLock
from project_copy import CORES, Project, copy_folder

from gasoline.workflow.staleness import why_stale

MINE = """
format_version: 1
extends: synthetic
tax_rules: my rules
sources:
  cpi: {reader: fred_cpi, files: [path: my cpi.csv]}
"""
MY_PANEL = "data/processed/mine/panel.csv"
REAL = "public-monthly"


def shared_build(tmp_path_factory, root):
    """The project where it was built, and a copy of its folder that no test may change."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    project, saved = Project(shared / "my project"), shared / "built"
    with FileLock(shared / "building.lock"):
        if not saved.exists():
            assert not project.folder.exists(), "the build failed in an earlier test"
            _build(project, root)
            copy_folder(project.folder, saved)
    return project, saved


def real_build(tmp_path_factory, root, mirror):
    """The checkout's own run if it is up to date and leads the index; else one with few draws."""
    index = root / "results/index.html"
    leads = index.exists() and f"Full report on {REAL}<" in index.read_text("utf-8")
    with chdir(root):
        if leads and not why_stale(f"results/{REAL}/report.html"):
            return root
    _, built = shared_build(tmp_path_factory, root)
    project = Project(built.with_name("real"))
    with FileLock(built.with_name("real.lock")):
        if not project.folder.exists():
            copy_folder(built, project.folder)
            project.run("--config", f"vintage={REAL}", f"mirrors={mirror}", cores=CORES)
    return project.folder


def _build(project, root):
    project.copy_from(root)
    config = project / "config/config.yaml"
    config.write_text(re.sub(r"draws: \d+", "draws: 5", config.read_text()))
    project.replace("config/config.yaml", "replications: 500", "replications: 3")
    window = "{start: 1989-01, end: 2018-12}", "{start: 2006-01, end: 2011-12}"
    project.replace("config/vintages/synthetic.yaml", *window)
    (project / "first run.txt").write_text(project.run(fresh=True))

    (project / "config/vintages/mine.yaml").write_text(MINE)
    shutil.copytree(project / "config/taxes/synthetic", project / "my rules")
    (project / "my cpi.csv").write_text("observation_date,CPIAUCNS\n2006-01-01,100\n")
    (project / "second run.txt").write_text(project.run(MY_PANEL))
