"""Failures, kills and rival runs, on a rule whose step does as the test tells it."""

import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pandas as pd
import pytest
from project_copy import Project

from gasoline.commands.init import lay_out

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="the rule needs a POSIX shell, and signals"),
]
WITH_PROGRESS = {"module": "gasoline.workflow.progress"}

STEP = """
import logging, os, time
from pathlib import Path
from gasoline.errors import InputError
from gasoline.files import replacing

def run(order, result):
    text = order.read_text()
    with replacing(result) as draft:
        draft.write_text("half")
        ballast = b"x" * 200_000_000 if Path("work").exists() else b""
        while ballast and time.process_time() < 0.3:
            pass
        logging.warning("a doubt")
        Path("pid").write_text(str(os.getpid()))
        Path("started").touch()
        while Path("hold").exists():
            time.sleep(0.02)
        if Path("fail").exists():
            raise InputError("told to fail")
        draft.write_text(text + os.environ["OMP_NUM_THREADS"] + os.environ["OPENBLAS_NUM_THREADS"])
"""
RULE = """
rule obey:
    input: order="order.txt", code=code("obey")
    output: result="results/obeyed.txt"
    params: settings=settings()
    log: "logs/obey.log"
    benchmark: "logs/obey.tsv"
    shell: "test ! -e refuse && " + STEP
"""


@pytest.fixture
def project(tmp_path, project_root):
    project = Project(tmp_path / "my project").with_rules_alone(project_root, RULE, {"obey": STEP})
    (project / "order.txt").write_text("old")
    return project


@pytest.fixture
def study(tmp_path, project_root):
    project = Project(tmp_path / "my project").copy_from(project_root)
    (project / "src/gasoline/steps/obey.py").write_text(STEP)
    project.append("Snakefile", RULE)
    return project


def results(project):
    """Every file in results/. The digits are the job's limits on BLAS threads."""
    return {path.name: path.read_text() for path in (project / "results").glob("*")}


def test_a_failed_job_keeps_the_earlier_result_and_is_tried_again(project):
    project.run("obey", OMP_NUM_THREADS="8", OPENBLAS_NUM_THREADS="8")
    (project / "order.txt").write_text("new")
    # The first failure comes before the step starts, and the second within it.
    for fault in ("refuse", "fail"):
        (project / fault).touch()
        output = project.run("obey", succeeds=False, **WITH_PROGRESS)
        assert "Traceback" not in output
        assert results(project) == {"obeyed.txt": "old11"}
        (project / fault).unlink()
    assert output.index("told to fail") < output.index("a doubt")
    assert output.count("told to fail") == 1 and "Error in rule" not in output
    assert "Error in rule obey" in (project / "logs/snakemake.log").read_text()
    (project / "results/.obeyed.123.part.txt").write_text("left by a killed job")
    project.run("obey", GASOLINE_NO_FORK="1")
    assert results(project) == {"obeyed.txt": "new11"}


def test_a_live_run_keeps_another_out_and_a_killed_one_does_not_though_its_job_lives(project):
    (project / "hold").touch()
    with project.running("obey") as first:
        project.wait_for("started", first)
        assert "Another run is at work" in project.run("obey", succeeds=False)
        first.kill()
        first.wait()
        (project / "order.txt").write_text("new")
        (project / "logs/obey.log").unlink()
        with project.running("obey") as second:
            project.wait_for("logs/obey.log", second)
            (project / "hold").unlink()
            second.communicate()
    assert second.returncode == 0
    assert results(project) == {"obeyed.txt": "new11"}


@pytest.mark.parametrize("no_fork", ["0", "1"])
def test_an_interrupted_or_killed_step_leaves_nothing_and_is_tried_again(
    project, monkeypatch, no_fork
):
    monkeypatch.setenv("GASOLINE_NO_FORK", no_fork)
    (project / "hold").touch()
    with project.running("obey") as run:
        project.wait_for("started", run)
        os.killpg(run.pid, signal.SIGINT)
        output, _ = run.communicate()
    assert run.returncode and "Traceback" not in output and results(project) == {}
    (project / "started").unlink()
    with project.running("obey", **WITH_PROGRESS) as run:
        project.wait_for("started", run)
        os.kill(int((project / "pid").read_text()), signal.SIGKILL)
        output, _ = run.communicate()
    assert run.returncode and "obeyed.txt" not in results(project)
    assert "killed" in output or "exit" in output


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="jobs are forked only on Linux")
def test_a_quiet_run_keeps_its_warnings_and_benchmarks_the_step_itself(project):
    (project / "work").touch()
    with project.running("obey", **WITH_PROGRESS) as run:
        output, _ = run.communicate()
        with pytest.raises(ProcessLookupError):
            os.killpg(run.pid, 0)  # The step server has ended too.
    assert run.returncode == 0 and "WARNING: a doubt" in output and "1/1" in output
    assert "jobid" not in output and len(output.splitlines()) < 12
    benchmark = pd.read_csv(project / "logs/obey.tsv", sep="\t").iloc[0]
    assert benchmark["max_rss"] > 190 and benchmark["cpu_time"] >= 0.29


def test_a_full_disk_gets_a_message_before_a_job_and_within_one(project):
    full = "import errno\nraise OSError(errno.ENOSPC, 'No space left on device', str(draft))"
    anchor = '        logging.warning("a doubt")'
    project.replace("src/gasoline/steps/obey.py", anchor, textwrap.indent(full, " " * 8))
    output = project.run("obey", succeeds=False)
    assert "No space left on device: 'results/" in output and "Traceback" not in output
    project.append("Snakefile", "import gasoline.files\ngasoline.files._SPARE_MEGABYTES = 1e12\n")
    output = project.run("obey", succeeds=False)
    assert "is full" in output and "Traceback" not in output and results(project) == {}


def test_one_worker_serves_one_job_after_another_and_each_has_its_own_log(project):
    again = RULE.replace("rule obey", "rule again").replace("logs/obey", "logs/again")
    project.append(
        "Snakefile", again.replace("obeyed", "again").replace("order.txt", "results/obeyed.txt")
    )
    project.replace("src/gasoline/steps/obey.py", '"a doubt"', 'f"in process {os.getpid()}"')
    project.run("again", GASOLINE_NO_FORK="1")
    logs = [(project / f"logs/{name}.log").read_text() for name in ("obey", "again")]
    assert [log.count(f"in process {(project / 'pid').read_text()}") for log in logs] == [1, 1]


@pytest.mark.parametrize("no_fork", ["0", "1"])
def test_a_progress_bar_leaks_no_semaphore_where_python_would_not_fork(project, no_fork):
    """As from Python 3.14, and on macOS."""
    (project / "src/sitecustomize.py").write_text(
        "from multiprocessing import context as c\n"
        "c._default_context._default_context = c._concrete_contexts['spawn']\n"
    )
    project.append("src/gasoline/steps/obey.py", "    import tqdm; list(tqdm.trange(1))\n")
    assert "leaked" not in project.run("obey", fresh=True, GASOLINE_NO_FORK=no_fork)


def test_another_directory_without_settings_is_told_what_to_do(study):
    output = study.run("--directory", "elsewhere", succeeds=False)
    assert "gasoline init" in output and "Traceback" not in output
    lay_out(study / "elsewhere")
    (study / "elsewhere/order.txt").write_text("there")
    study.run("obey", "--directory", "elsewhere")
    assert (study / "elsewhere/results/obeyed.txt").read_text() == "there11"


def test_what_the_snakefile_imports_loads_no_numpy(study):
    """Snakemake loads NumPy itself, so our modules are tried apart from it."""
    ours = "*(name for name in sys.modules if name.startswith(('gasoline', 'pciv')))"
    study.append("Snakefile", f"import sys\nprint('Loaded', {ours})\n")
    output = study.run("--dry-run", "--config", "vintage=synthetic")
    modules = output.partition("Loaded ")[2].splitlines()[0].split()
    script = f"import sys, {', '.join(modules)}; print('numpy' in sys.modules)"
    assert "gasoline.workflow.plan" in modules
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
