"""Which interpreter reproduce.py finds, accepts and keeps, with stand-ins that install nothing."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins pose as Linux's")

# Poses as a Python of some version. `-m venv` copies it into .venv; other modules do nothing.
STAND_IN = """#!{python} -S
import pathlib, runpy, shutil, sys
arguments, sys.version_info, sys.executable = sys.argv[1:], (3, {minor}, 0), sys.argv[0]
if sys.argv[0].endswith("/py") and arguments.pop(0) != "-3.{minor}":
    sys.exit("No suitable Python runtime found")
if arguments[0] == "-c":
    if {is_launcher}:
        sys.executable = sys.argv[0].removesuffix("py") + "../hidden"
    exec(arguments[1])
elif arguments[0] == "reproduce.py":
    script = runpy.run_path("reproduce.py")["main"].__globals__
    script["USUAL_FOLDERS"] = ()
    script["main"](arguments[1:])
elif arguments[1] == "venv":
    shutil.rmtree(".venv", ignore_errors="--clear" in arguments)
    pathlib.Path(".venv/bin").mkdir(parents=True)
    shutil.copy(sys.argv[0], ".venv/bin/python")
else:
    print(arguments[1], "on 3.{minor}", *arguments[2:] * (arguments[1] != "pip"))
"""


class Machine:
    def __init__(self, folder, project_root):
        self.programs, self.project = folder / "bin", folder / "my project"
        self.programs.mkdir()
        self.project.mkdir()
        for name in ("Makefile", "reproduce.py", "pyproject.toml"):
            shutil.copy(project_root / name, self.project)
        for name in ("requirements.txt", "requirements-dev.txt"):
            (self.project / name).write_text("numpy\n")

    def add(self, name, minor=0):
        text = STAND_IN.format(python=sys.executable, minor=minor, is_launcher=name == "py")
        (self.programs / name).write_text(text)
        (self.programs / name).chmod(0o755)

    def run(self, *command):
        environment = {"PATH": os.fspath(self.programs)}
        run = subprocess.run(
            command, cwd=self.project, env=environment, capture_output=True, text=True
        )
        return run.stdout if run.returncode == 0 else f"refused: {run.stderr}"

    def reproduce(self, *arguments):
        return self.run("python3", "reproduce.py", *arguments)


@pytest.fixture
def machine(tmp_path, project_root):
    return Machine(tmp_path, project_root)


def test_an_old_python_can_read_the_script_and_it_needs_no_package(project_root):
    tree = ast.parse((project_root / "reproduce.py").read_text(), feature_version=(3, 7))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    imported |= {node.names[0].name for node in ast.walk(tree) if isinstance(node, ast.Import)}
    assert imported <= sys.stdlib_module_names


@pytest.mark.parametrize("minor", [9, 14])
def test_an_unsuitable_python_looks_for_another_before_it_gives_up(machine, minor):
    machine.add("python3", minor)
    assert f"Found only Python 3.{minor}." in machine.reproduce()
    assert not (machine.project / ".venv").exists()
    machine.add("python3.12", 12)
    assert machine.reproduce().endswith("gasoline.workflow.progress on 3.12\n")


def test_the_py_launcher_is_asked(machine):
    machine.add("python3", 9)
    machine.add("py", 11)
    machine.add("../hidden", 11)
    assert machine.reproduce("table2").endswith("gasoline.workflow.progress on 3.11 table2\n")


def test_3_14_serves_with_a_compiler_but_wheels_come_first(machine):
    machine.add("python3", 14)
    machine.add("cc")
    assert machine.reproduce().endswith("on 3.14\n")
    shutil.rmtree(machine.project / ".venv")
    machine.add("python3.13", 13)
    assert machine.reproduce().endswith("on 3.13\n")


def test_packages_are_installed_again_only_for_a_new_list_or_a_moved_folder(machine):
    machine.add("python3", 12)
    assert machine.reproduce("test").count("pip on") == 3
    os.utime(machine.project / "requirements.txt", (2e9, 2e9))
    assert machine.reproduce("test").startswith("pytest on 3.12")
    (machine.project / "requirements.txt").write_text("scipy\n")
    assert machine.reproduce().count("pip on") == 2
    machine.project = machine.project.rename(machine.project.with_name("moved"))
    assert machine.reproduce().startswith("Making .venv")


@pytest.mark.skipif(not shutil.which("make"), reason="there is no make")
def test_make_follows_the_interpreter_named(machine):
    for name, minor in {"python3": 14, "twelve": 12, "thirteen": 13}.items():
        machine.add(name, minor)

    def make(*arguments):
        return machine.run(shutil.which("make"), *arguments)

    assert "pip on 3.12" in make("PYTHON=twelve")
    assert make() == make("PYTHON=twelve") == "gasoline.workflow.progress on 3.12\n"
    assert make("PYTHON=python3").startswith("refused: python3 is Python 3.14")
    assert make("PYTHON=x").startswith("refused")
    assert make("ARGS=-n") == "gasoline.workflow.progress on 3.12 -n\n"
    assert "pip on 3.13" in make("PYTHON=thirteen")
