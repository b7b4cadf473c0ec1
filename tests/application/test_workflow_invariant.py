"""After any ordinary actions, the next run leaves what a clean run would.

`python tests/application/test_workflow_invariant.py 40` tries that many seeds.
"""

import os
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[1]))
from project_copy import Project, copy_folder, jobs_in

pytestmark = pytest.mark.slow
STEPS = {
    "cut": """
def run(source, panel, aside, window):
    panel.write_text(source.read_text()[:window] + " code0")
    aside.write_text(str(window))
""",
    "fit": """
from pathlib import Path
def run(panel, table, document, draws):
    table.write_text(f"{panel.read_text()} {draws}")
    if Path("fail").exists():
        raise ValueError("halfway")
    document.write_text(f"all {draws}")
""",
    "show": """
def run(table, report, edited=()):
    report.write_text(f"{table.read_text()} {edited}")
""",
}
RULES = """
configfile: "config.yaml"

rule all:
    input: "results/v/report.html", ["results/v/extra.txt"] * (config["window"] == 3)

rule cut:
    input: source="source.txt", code=code("cut")
    output: panel="data/processed/v/panel.txt", aside="data/processed/v/aside.txt"
    params: settings=settings(window=config["window"])
    log: "logs/cut.log"
    shell: STEP

rule fit:
    input: panel="data/processed/v/panel.txt", code=code("fit")
    output: table="results/v/table.txt", document="results/v/tables/all.tex"
    params: settings=settings(draws=config["draws"])
    log: "logs/fit.log"
    shell: STEP

rule show:
    input: table="results/v/table.txt", code=code("show")
    output: report="results/v/report.html"
    log: "logs/show.log"
    shell: STEP

if config["window"] == 3:
    rule extra:
        input: table="results/v/table.txt", code=code("show")
        output: report="results/v/extra.txt"
        log: "logs/extra.log"
        shell: STEP
"""
CODE = "src/gasoline/steps/cut.py"
BUILT = ("data", "results")


class User:
    """Each method that starts with `do_` is something that people do between two runs."""

    def __init__(self, folder, root, seed):
        self.random = random.Random(seed)
        self.project = Project(folder / "paper {v2}").with_rules_alone(root, RULES, STEPS)
        self.colleague = folder / "colleague"
        (self.project / "source.txt").write_text("abcdefg")
        self._configure(window=3, draws=1)
        self.project.run()
        for name in (*BUILT, ".snakemake"):
            shutil.copytree(self.project / name, self.colleague / name)
        # Without a rule or a record, it would be a file of the user's, which no run deletes.
        (self.colleague / "results/v/extra.txt").unlink()
        self._configure(window=5, draws=2)
        self.project.run()

    def _configure(self, window, draws):
        (self.project / "config.yaml").write_text(f"window: {window}\ndraws: {draws}\n")

    def _some_built_file(self):
        files = sorted(self.project.checksums(*BUILT))
        return self.project / self.random.choice(files or ["data/none"])

    def do_change_settings(self):
        self._configure(self.random.choice([3, 5]), self.random.choice([1, 2]))

    def do_change_the_source_and_keep_its_date(self):
        text = (self.project / "source.txt").read_text()
        self.project.rewrite_keeping_date("source.txt", text, text[1:] + text[0])

    def do_change_the_code_and_keep_its_date(self):
        old = "code0" if "code0" in (self.project / CODE).read_text() else "code1"
        self.project.rewrite_keeping_date(CODE, old, {"code0": "code1", "code1": "code0"}[old])

    def do_delete_a_file(self):
        self._some_built_file().unlink(missing_ok=True)

    def do_delete_a_folder(self):
        names = [*BUILT, ".snakemake", "logs", "data/records", "results/v/tables"]
        shutil.rmtree(self.project / self.random.choice(names), ignore_errors=True)

    def do_take_a_folder_of_another_run(self):
        name = self.random.choice([*BUILT, ".snakemake", "data/processed", "results/v/tables"])
        if self.random.random() < 0.5:
            shutil.rmtree(self.project / name, ignore_errors=True)
        shutil.copytree(self.colleague / name, self.project / name, dirs_exist_ok=True)

    def do_date_files_ahead(self):
        later = time.time() + 6 * 3600
        for path in (self.project / "source.txt", self.project / CODE, self._some_built_file()):
            if path.exists():
                os.utime(path, (later, later))

    def do_move_the_folder(self):
        moved = self.project.folder.with_name(f"paper {self.random.random()}")
        self.project = Project(self.project.folder.rename(moved))

    def do_touch(self):
        with self.project.running("--touch") as run:
            run.communicate()

    def do_delete_all_output(self):
        self.project.run("--delete-all-output")

    def do_fail_halfway(self):
        (self.project / "fail").touch()
        self.project.run("--forcerun", "fit", "--config", "draws=7", succeeds=False)
        (self.project / "fail").unlink()

    def do_build_a_part_with_other_settings(self):
        self.project.run("data/processed/v/panel.txt", "--config", "window=2")


ACTIONS = sorted(name for name in vars(User) if name.startswith("do_"))


def visible(project):
    files = project.checksums("data/processed", "results")
    return {name: checksum for name, checksum in files.items() if "/." not in name}


def try_every_action(folder, root, seed):
    user, clean = User(folder, root, seed), Project(folder / "clean")
    actions = user.random.sample(ACTIONS, len(ACTIONS))
    for start in range(0, len(actions), 3):
        for action in actions[start : start + 3]:
            getattr(user, action)()
        output = user.project.run()
        shutil.rmtree(clean.folder, ignore_errors=True)
        unbuilt = shutil.ignore_patterns(*BUILT, ".snakemake", "logs", "cut.*.pyc")
        copy_folder(user.project.folder, clean.folder, ignore=unbuilt)
        clean.run()
        story = f"seed {seed}: {actions[: start + 3]}"
        assert visible(user.project) == visible(clean), story
        assert "WARNING" not in output, story
    return user.project


def test_a_run_after_random_actions_equals_a_clean_run(tmp_path, project_root):
    project = try_every_action(tmp_path, project_root, seed=1)
    copy = shutil.copytree(project.folder, tmp_path / "copy", copy_function=shutil.copy)
    os.utime(copy / "source.txt", (time.time() + 60,) * 2)
    assert jobs_in(Project(copy).run()) == []


if __name__ == "__main__":
    for seed in range(int(sys.argv[1])):
        with tempfile.TemporaryDirectory() as folder:
            try:
                try_every_action(Path(folder), Path(__file__).resolve().parents[2], seed)
            except AssertionError as error:
                print(error, flush=True)
