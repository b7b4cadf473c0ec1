# The run's settings and vintages. See docs/vintages.md.

from gasoline.report.closing import sum_up
from gasoline.workflow.configuration import checked_config
from gasoline.workflow.guard import will_run_jobs
from gasoline.workflow.plan import Plan
from gasoline._vintages.selection import source_with_key, tidy_path, vintage_named
from gasoline._vintages.definition import GENERATED_FOLDER, SOURCE_FOLDER
from gasoline.workflow.watcher import at_end

with stopping_on_bad_input():
    config.update(checked_config(config))
    PLAN = Plan(config, adds_authors=True, sum_up=sum_up)


@stopping_on_bad_input()
def planned(choose, patterns):
    start_run(workflow)
    if is_real_run := will_run_jobs(workflow):
        at_end(PLAN.announce_idle)
    return choose(patterns, downloads=is_real_run)


def final_outputs(wildcards):
    return planned(PLAN.targets, VINTAGE_TARGETS)


def asked_for(patterns):
    """The inputs of a target that builds `patterns` for the chosen vintages, and prints them."""
    return lambda wildcards: planned(PLAN.exhibits, patterns)


@stopping_on_bad_input()
def vintage_of(wildcards):
    if not workflow.is_main_process:
        return vintage_named(wildcards.vintage)
    return PLAN.vintage(wildcards.vintage, downloads=will_run_jobs(workflow))


@stopping_on_bad_input()
def source_of(wildcards):
    return source_with_key(wildcards.source)


@stopping_on_bad_input()
def tidy(wildcards, role):
    """The path of a role's tidy table, or [] if the vintage lacks the role."""
    return tidy_path(vintage_of(wildcards), role)


rule vintage:
    """Write a vintage's definition with everything that it inherits."""
    input:
        code=code("vintage"),
    output:
        description="data/processed/{vintage}/vintage.json",
    log:
        "logs/{vintage}/vintage.log",
    benchmark:
        "logs/{vintage}/vintage.benchmark.tsv"
    params:
        settings=lambda wildcards: settings(definition=vintage_of(wildcards).as_dict()),
    shell:
        STEP
