import gc
import os
from pathlib import Path

import pytest

# Set before NumPy loads: parallel test workers must not each start a pool of BLAS threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["GASOLINE_OFFLINE"] = "1"
# By default the collector searches after every 700 new objects, a twentieth of the tests' time.
gc.set_threshold(100_000)

ROOT = Path(__file__).resolve().parents[1]
# A worker takes a whole line, so that its files share their fixtures. The first line starts the
# shared build, and the next need none. Then come the long files, which must not be left for last.
FIRST = (
    "test_workflow.py",
    "test_study_folder.py test_workflow_records.py",
    "test_report.py test_figures.py test_side_by_side.py test_tables.py",
    "test_trace.py test_compare.py",
    "test_report_pages.py test_table2_against_linearmodels.py",
    "test_first_run.py",
    "test_workflow_faults.py",
    "test_edited_tables.py",
    "test_workflow_invariant.py",
)
TURN_OF = {name: turn for turn, line in enumerate(FIRST) for name in line.split()}


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: TURN_OF.get(item.path.name, len(FIRST)))


def pytest_collection_finish():
    # The libraries and the tests live to the end, so the collector need not search them.
    gc.freeze()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    if config.getvalue("dist") != "loadfile":
        return None
    from xdist.scheduler import LoadFileScheduling

    class InTurn(LoadFileScheduling):
        def _split_scope(self, nodeid):
            file = super()._split_scope(nodeid)
            return str(TURN_OF.get(Path(file).name, file))

    config.option.loadscopereorder = False
    return InTurn(config, log)


@pytest.fixture(scope="session")
def project_root():
    return ROOT


@pytest.fixture(scope="session")
def mirror():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real source files are not in ../shared/data")
    return folder
