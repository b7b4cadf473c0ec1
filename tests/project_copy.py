"""A copy of the project in which tests run Snakemake, edit files and kill runs."""

import compileall
import hashlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil
import warm_snakemake

from gasoline.workflow.code import drop_stale_bytecode

PATIENCE_SECONDS = 1200
# More jobs than cores only slow a whole build. The shared one has eight, as users' do.
CORES = min(os.cpu_count() or 1, 8)
CACHES = (".pyc", ".pkl")


@cache
def compile_once(source):
    """Where Python may write no bytecode, every process would compile what it imports."""
    drop_stale_bytecode()
    compileall.compile_dir(source, quiet=2)


def copy_folder(source, target, **options):
    """A copy that keeps its bytecode: a run drops any that arrived before its source."""
    shutil.copytree(source, target, **options)
    for compiled in Path(target).rglob("*.pyc"):
        compiled.touch()
    return target


class Project:
    def __init__(self, folder):
        self.folder = folder

    def __truediv__(self, name):
        return self.folder / name

    def copy_from(self, root):
        compile_once(root / "src")
        for name in ("src", "workflow", "config", "profiles"):
            copy_folder(root / name, self / name)
        shutil.copy(root / "Snakefile", self.folder)
        return self

    def with_rules_alone(self, root, rules, steps):
        """A workflow of `rules`, which is read much faster than the study's."""
        compile_once(root / "src")
        copy_folder(root / "src", self / "src")
        shutil.copytree(root / "workflow/report", self / "workflow/report")
        (self / "workflow/rules").mkdir()
        shutil.copy(root / "workflow/rules/common.smk", self / "workflow/rules")
        shutil.copytree(root / "profiles", self / "profiles")
        (self / "Snakefile").write_text('include: "workflow/rules/common.smk"\n' + rules)
        for name, text in steps.items():
            (self / f"src/gasoline/steps/{name}.py").write_text(text)
        return self

    def replace(self, name, old, new):
        text = (self / name).read_text(encoding="utf-8")
        assert old in text
        (self / name).write_text(text.replace(old, new), encoding="utf-8", newline="\n")

    def append(self, name, text):
        with (self / name).open("a", encoding="utf-8", newline="\n") as stream:
            stream.write(text)

    @contextmanager
    def running(self, *arguments, cores=8, module="snakemake", **environment):
        """A run in its own process group, of which nothing outlives the block."""
        process = subprocess.Popen(
            [sys.executable, "-m", module, "--cores", str(cores), *arguments],
            cwd=self.folder,
            env=self._environment() | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        )
        with process:
            try:
                yield process
            finally:
                _kill_all_of(process)

    def run(self, *arguments, succeeds=True, cores=8, fresh=False, **options):
        """What a whole run prints. It gets a new interpreter if `fresh`, or if it needs one."""
        sets_up_python = any(name.startswith(("module", "PYTHON")) for name in options)
        if fresh or sets_up_python or sys.platform != "linux":
            with self.running(*arguments, cores=cores, **options) as process:
                output, _ = process.communicate(timeout=PATIENCE_SECONDS)
            code = process.returncode
        else:
            command, environment = ["--cores", str(cores), *arguments], self._environment()
            code, output = warm_snakemake.run(
                command, self.folder, environment | options, PATIENCE_SECONDS
            )
        assert (code == 0) == succeeds, output[-6000:]
        return output

    def _environment(self):
        return os.environ | {"PYTHONPATH": str(self / "src"), "PYTHONIOENCODING": "utf-8"}

    def due(self, *arguments):
        """The rule of each job that a run would start."""
        return jobs_in(self.run("--dry-run", *arguments))

    def rewrite_keeping_date(self, name, old, new):
        """An edit as `mv`, `cp -p` or `unzip` brings it in."""
        before = (self / name).stat()
        self.replace(name, old, new)
        os.utime(self / name, ns=(before.st_atime_ns, before.st_mtime_ns))

    def dates(self):
        """Of every file but Python's and Snakemake's own caches."""
        files = (path for path in self.folder.rglob("*") if path.is_file())
        return {path: path.stat().st_mtime_ns for path in files if path.suffix not in CACHES}

    def wait_for(self, name, process):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (self / name).exists():
            assert process.poll() is None, process.stdout.read()
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def checksums(self, *folders):
        files = (path for name in folders for path in (self / name).rglob("*") if path.is_file())
        return {
            path.relative_to(self.folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in files
        }


def _kill_all_of(process):
    with suppress(ProcessLookupError, PermissionError, psutil.NoSuchProcess):
        if os.name == "posix":
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:
            run = psutil.Process(process.pid)
            for each in [*run.children(recursive=True), run]:
                each.kill()


def jobs_in(output):
    return re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)


def commands_in(output):
    """The arguments after the interpreter, of each command that `--printshellcmds` shows."""
    return [
        shlex.split(line)[1:] for line in re.findall(r"^Shell command: (.* -m .*)", output, re.M)
    ]
