import ast
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

from gasoline.workflow import execution
from gasoline.workflow.code import module_files, package_file

SOURCE = Path(package_file("gasoline")).parent


def file_of(module):
    stem = SOURCE / module.replace(".", "/")
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.exists()), None)


@cache
def imported_by(file):
    files = set()
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            files |= {file_of(alias.name) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            inner = (file_of(f"{node.module}.{alias.name}") for alias in node.names)
            files |= {path or file_of(node.module) for path in inner}
    return files - {None}


def test_each_step_depends_on_exactly_the_modules_that_the_syntax_trees_import():
    steps = list(SOURCE.glob("gasoline/steps/[a-z]*.py"))
    assert len(steps) > 15
    for step in steps:
        found = set(map(Path, module_files(f"gasoline.steps.{step.stem}")))
        assert found == {step}.union(*map(imported_by, found)), step


def test_the_subcommands_are_listed_without_numpy(tmp_path):
    """`compare` must limit the threads of NumPy before it loads."""
    script = "import sys, gasoline.cli as cli; cli.main(['run']); print('numpy' in sys.modules)"
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert said == "False\n"


def test_a_step_that_exits_has_failed(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(execution, "_start_logging", lambda log: None)
    monkeypatch.setattr("gasoline.steps.vintage.run", lambda **_: sys.exit("enough"))
    files = {"step": "vintage", "input": {}, "output": {"description": "vintage.json"}}
    assert execution.Job(json.dumps(files), "{}", "log").run() == 1
    assert caplog.records[-1].message == "enough"
