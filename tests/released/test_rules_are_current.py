"""Today's rules use nothing that `_compat` serves. import-linter and mypy cannot read them."""

import re
from importlib import import_module

IMPORT = re.compile(r"^from (gasoline[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def retired_names_in(rules):
    return [
        f"{module}:{name}"
        for module, names in IMPORT.findall(rules)
        for name in re.findall(r"\w+", names)
        if name not in vars(import_module(module))
    ]


def test_the_rules_import_no_retired_name(project_root):
    files = [project_root / "Snakefile", *project_root.glob("workflow/rules/*.smk")]
    rules = "\n".join(file.read_text("utf-8") for file in files)
    assert len(IMPORT.findall(rules)) > 10
    assert retired_names_in(rules) == []


def test_a_moved_module_and_a_retired_name_are_found():
    rules = (
        "from gasoline.workflow.selection import tidy_path\n"
        "from gasoline.workflow.guard import (\n    guard_run,\n    start_run,\n)\n"
    )
    assert retired_names_in(rules) == [
        "gasoline.workflow.selection:tidy_path",
        "gasoline.workflow.guard:guard_run",
    ]
