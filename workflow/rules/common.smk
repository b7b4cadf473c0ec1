# How every rule runs its step. See docs/architecture.md.

from pathlib import Path

from gasoline.errors import stopping_on_bad_input
from gasoline.workflow.captions import captioned
from gasoline.workflow.code import module_files, package_file
from gasoline.workflow.guard import start_run
from gasoline.workflow.jobs import job_files, settings, step_command

# `shell:` with quoted arguments works from a folder with a space in its name; `script:` does not.
STEP = step_command()


def code(step, module_of=None):
    """The `code` input, which has `STEP` call `run` in `gasoline.steps.<step>`.

    `module_of(wildcards)` names a module, or a list of them, that the step imports by name.
    """

    @stopping_on_bad_input()
    def files(wildcards):
        # Snakemake's graph of jobs exists only once it asks for inputs, so no earlier.
        start_run(workflow)
        named = module_of(wildcards) if module_of else []
        modules = [f"gasoline.steps.{step}", *([named] if isinstance(named, str) else named)]
        return [module_files(module)[0] for module in dict.fromkeys(modules)]

    return files


def step(module):
    """`STEP`, for a rule of your own that is spelt as in 0.2.0."""
    return f"{STEP} {module}"


report: "../report/workflow.rst"


# With `update`, earlier outputs stay in place until their replacements are whole.
outputflags:
    update,
    captioned(Path(workflow.basedir, "workflow/report/caption.rst")),


wildcard_constraints:
    vintage=r"(?!simulation/)[A-Za-z0-9][A-Za-z0-9_.-]*",
    source=r"[a-z_]+-[0-9a-f]+",


# Each rules file adds the patterns of its final outputs.
VINTAGE_TARGETS = []
