from gasoline.workflow.guard import require_study_folder

require_study_folder(workflow.basedir)


configfile: "config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/vintages.smk"
include: "workflow/rules/synthetic.smk"
include: "workflow/rules/fetch.smk"
include: "workflow/rules/panel.smk"
include: "workflow/rules/taxes.smk"
include: "workflow/rules/estimates.smk"
include: "workflow/rules/answer.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/expected.smk"
include: "workflow/rules/report.smk"


rule all:
    """Every table, figure and report of the chosen vintages."""
    default_target: True
    input:
        final_outputs,


onsuccess:
    PLAN.announce_end()


onerror:
    PLAN.announce_failure()
