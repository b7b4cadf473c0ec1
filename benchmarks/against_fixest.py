"""`pciv` against R's fixest, each in processes of its own with one thread, by CPU time."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import MODEL, duration, print_table
from threadpoolctl import threadpool_limits

import pciv
from pciv.simulation import gasoline_like_panel

ROUNDS = 7
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# It prints the estimate and its error, and given a number of rounds, one fit's median CPU time.
PROGRAM = """
suppressMessages({library(data.table); library(fixest)})
setDTthreads(1); setFixest_nthreads(1)
given <- commandArgs(TRUE); data <- fread(given[1])
model <- as.formula(paste("q ~ control |", given[2], "| p ~ tax"))
feiv <- function() feols(model, data, cluster = ~state)
fit <- feiv()
seconds <- replicate(as.integer(given[3]), sum(system.time(feiv())[1:2]))
cat(sprintf("%.17g", c(coef(fit)["fit_p"], se(fit)["fit_p"], if (length(seconds)) median(seconds))))
"""
# fixest demeans by iteration, to a tolerance of its own.
assert_agree = partial(np.testing.assert_allclose, rtol=1e-5)


def installed_rscript() -> str | None:
    """`RSCRIPT`, or else the one on the path, if it has both packages."""
    rscript = shutil.which(os.environ.get("RSCRIPT", "Rscript"))
    if rscript is None or not hasattr(os, "wait4"):
        return None
    probe = [rscript, "-e", "library(fixest); library(data.table)"]
    return None if subprocess.run(probe, capture_output=True).returncode else rscript


def run(command: list[str]) -> tuple[str, float]:
    """What a process prints, and its CPU seconds."""
    environment = os.environ | ONE_THREAD
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return printed, usage.ru_utime + usage.ru_stime


def peak_megabytes(command: list[str]) -> float:
    """By way of a small process, since a child's peak starts at the size of its parent."""
    program = (
        "import resource, subprocess, sys\n"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    unit = 1 if sys.platform == "darwin" else 1024
    return int(run([sys.executable, "-c", program, *command])[0]) * unit / 1e6


def row(work: str, ours: float, theirs: float) -> list[str]:
    return [work, duration(ours), duration(theirs), f"{theirs / ours:.2f}×"]


def one_fit(work: str, data: pd.DataFrame, file: Path, r: list[str], absorb: str = "") -> list[str]:
    """FEIV with clustered errors, on data that are already in memory."""
    data.to_csv(file, index=False)
    effects = " + ".join(filter(None, ["state", "period", absorb]))
    *figures, theirs = map(float, run([*r, str(file), effects, str(ROUNDS)])[0].split())
    options = {"controls": "control", "method": "feiv", "small_sample": True}
    seconds = []
    with threadpool_limits(1):
        for _ in range(ROUNDS + 1):
            start = time.process_time()
            fit = pciv.fit(data, **MODEL, **options, absorb=absorb or None)
            seconds.append(time.process_time() - start)
    assert_agree([fit.params["p"], fit.std_errors["p"]], figures)
    return row(work, statistics.median(seconds[1:]), theirs)


def whole_process(file: Path, r: list[str]) -> list[list[str]]:
    """From the start of the interpreter to the printed result. The two take turns."""
    flags = [word for name, value in MODEL.items() for word in (f"--{name}", value)]
    flags += ["--controls", "control", "--method", "feiv", "--small-sample", "--json"]
    ours = [sys.executable, "-m", "pciv", "fit", str(file), *flags]
    theirs = [*r, str(file), "state + period", "0"]
    fit, figures = json.loads(run(ours)[0]), list(map(float, run(theirs)[0].split()))
    assert_agree([fit["params"]["p"], fit["std_errors"]["p"]], figures)
    seconds = np.median([[run(ours)[1], run(theirs)[1]] for _ in range(ROUNDS)], axis=0)
    peaks = [f"{peak_megabytes(command):.0f} MB" for command in (ours, theirs)]
    return [
        row(f"The whole process, from a CSV file of {file.stat().st_size / 1e6:.0f} MB", *seconds),
        ["Its peak memory", *peaks, ""],
    ]


def compare(large: bool) -> None:
    if (rscript := installed_rscript()) is None:
        print("Skipped R: set RSCRIPT to an Rscript that has fixest and data.table.\n")
        return
    with tempfile.TemporaryDirectory() as folder:
        file, script = Path(folder, "panel.csv"), Path(folder, "feiv.R")
        script.write_text(PROGRAM)
        r = [rscript, str(script)]
        rows = [one_fit("feiv, 51 × 360", gasoline_like_panel(), file, r)]
        if large:
            data = gasoline_like_panel(10_000, 100).drop(columns="elasticity")
            data["third"] = np.random.default_rng(0).integers(2_000, size=len(data))
            rows.append(one_fit("feiv, 10,000 × 100", data, file, r))
            rows.append(one_fit("With a third effect of 2,000 levels", data, file, r, "third"))
            rows += whole_process(file, r)
    print_table(["Work, in CPU time", "Ours", "fixest", "Ratio"], rows, text_columns=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the 51 × 360 panel alone")
    compare(large=not parser.parse_args().quick)
