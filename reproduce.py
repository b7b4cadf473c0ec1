"""Install the pinned packages in .venv, and run everything. Needs only Python's own library.

    python reproduce.py                every table and figure, as `snakemake --cores 8` does
    python reproduce.py ARGUMENT ...   with Snakemake's arguments: table2, --config vintage=NAME
    python reproduce.py test           the tests; test-quick leaves the slow ones out
    python reproduce.py docs           the manual, in site/
    python reproduce.py install        only the packages; install-dev adds the test tools

`--python COMMAND`, before the rest, names the interpreter of .venv.
"""

# An old Python must get as far as looking for a newer one, so this file keeps to 3.7's syntax.
from __future__ import annotations

import hashlib
import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
VENV_PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
WITH_WHEELS = ("3.13", "3.12", "3.11")
# Snakemake needs `immutables`, which has no wheel for this version.
WITH_COMPILER = "3.14"
NEEDED = (
    f"The pinned packages need Python {WITH_WHEELS[-1]} to {WITH_WHEELS[0]}, "
    f"or {WITH_COMPILER} with a C compiler."
)
# A Mac's Finder and some editors start programs without these on the PATH.
USUAL_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin")
DESCRIBE = (
    "import json, os, sys; print(json.dumps("
    "['%d.%d' % sys.version_info[:2], os.path.realpath(sys.base_prefix), sys.executable]))"
)
PYTEST = ["pytest", "--numprocesses", "auto", "--maxprocesses", "8", "--dist", "loadfile"]
DEVELOPMENT_TASKS = {
    "test": PYTEST,
    "test-quick": [*PYTEST, "-m", "not slow"],
    "docs": ["mkdocs", "build", "--strict"],
}


class Python(NamedTuple):
    version: str
    home: str
    executable: str


def output_of(*command: str) -> str:
    """What a command prints, or nothing if it fails or does not exist."""
    try:
        return subprocess.run(command, capture_output=True, check=True).stdout.decode("latin-1")
    except (OSError, subprocess.CalledProcessError):
        return ""


def python_behind(*command: str) -> Python | None:
    with suppress(ValueError, IndexError, TypeError):
        return Python(*json.loads(output_of(*command, "-c", DESCRIBE).splitlines()[-1]))
    return None


def has_compiler() -> bool:
    if os.name == "nt":
        programs = os.environ.get("PROGRAMFILES(X86)", "")
        finder = f"{programs}/Microsoft Visual Studio/Installer/vswhere.exe"
        tools = "Microsoft.VisualStudio.Component.VC.Tools.x86.x64"
        return bool(output_of(finder, "-products", "*", "-requires", tools, "-format", "value"))
    if sys.platform == "darwin":  # There `cc` exists without a compiler, and opens a dialog.
        return bool(output_of("xcode-select", "--print-path"))
    return any(shutil.which(name) for name in ("cc", "gcc", "clang"))


def is_suitable(python: Python) -> bool:
    return python.version in WITH_WHEELS or (python.version == WITH_COMPILER and has_compiler())


def find_python() -> Python:
    """This interpreter or another that has wheels, or else one that can compile them."""
    commands = [[sys.executable]]
    for version in (*WITH_WHEELS, WITH_COMPILER):
        commands += [[f"python{version}"], ["py", f"-{version}"]]
        commands += [[f"{folder}/python{version}"] for folder in USUAL_FOLDERS]
    found = []
    for command in [*commands, ["python3"], ["python"]]:
        python = python_behind(*command)
        if python and python.version in WITH_WHEELS:
            return python
        if python:
            found.append(python)
    for python in filter(is_suitable, found):
        return python
    versions = ", ".join(sorted({python.version for python in found}))
    sys.exit(
        f"{NEEDED} Found only Python {versions}. Install Python {WITH_WHEELS[0]} and run this "
        "again, or name one: python reproduce.py --python PATH"
    )


def named_python(command: str) -> Python:
    python = python_behind(command)
    if python is None:
        sys.exit(f"{command} does not start a Python.")
    if not is_suitable(python):
        sys.exit(f"{command} is Python {python.version}. {NEEDED}")
    return python


def run(*command: str) -> None:
    """Run a command in the project's folder, and stop with its exit code if it fails."""
    with subprocess.Popen(command, cwd=ROOT) as process:
        while process.returncode is None:
            with suppress(KeyboardInterrupt):  # It hears the key too, and needs a moment to stop.
                process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def prepare_environment(named: str | None) -> None:
    """Keep .venv unless its interpreter is gone, another is named, or the folder has moved."""
    present, place = python_behind(VENV_PYTHON), VENV / "project-folder"
    wanted = named_python(named) if named else None
    has_moved = place.exists() and place.read_bytes() != os.fsencode(ROOT)
    if (
        has_moved
        or not present
        or not is_suitable(present)
        or (wanted or present)[:2] != present[:2]
    ):
        python = wanted or find_python()
        if Path(python.executable).parent == Path(VENV_PYTHON).parent:
            sys.exit("Deactivate .venv and run this again: it must be made anew.")
        print(f"Making .venv with Python {python.version}", flush=True)
        try:
            run(python.executable, "-m", "venv", "--clear", str(VENV))
        except SystemExit:  # Half of one, as Debian leaves it without python3-venv, has no pip.
            shutil.rmtree(VENV, ignore_errors=True)
            raise
    place.write_bytes(os.fsencode(ROOT))


def install(stamp: str, what: str, requirements: str, *others: list[str]) -> None:
    """Install `requirements`, unless `stamp` shows that this very list is installed."""
    lists = b"".join((ROOT / name).read_bytes() for name in (requirements, "pyproject.toml"))
    checksum = hashlib.sha256(lists).hexdigest()
    if (VENV / stamp).exists() and (VENV / stamp).read_text() == checksum:
        return
    print(f"Installing {what} in .venv", flush=True)
    for target in (["--requirement", requirements], *others):
        run(VENV_PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *target)
    (VENV / stamp).write_text(checksum)


def main(arguments: list[str]) -> None:
    named = None
    if arguments[:1] == ["--python"] and len(arguments) > 1:
        named, arguments = arguments[1], arguments[2:]
    task = arguments[0] if arguments else ""
    if task in ("-h", "--help", "--python"):
        print(__doc__)
        return
    prepare_environment(named)
    install(
        "installed", "the pinned packages", "requirements.txt", ["--no-deps", "--editable", "."]
    )
    if task in (*DEVELOPMENT_TASKS, "install-dev"):
        install("installed-dev", "the development tools", "requirements-dev.txt")
    if task in DEVELOPMENT_TASKS:
        os.environ.setdefault("PYTHONUTF8", "1")  # Tests write their samples as UTF-8.
        run(VENV_PYTHON, "-m", *DEVELOPMENT_TASKS[task], *arguments[1:])
    elif task not in ("install", "install-dev"):
        run(VENV_PYTHON, "-m", "gasoline.workflow.progress", *arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
