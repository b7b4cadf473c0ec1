# A target for each table and figure, and one for the paper's. See docs/exhibits.md.

from gasoline.figures.catalog import OWN_FIGURE_IDS, PAPER_FIGURE_IDS
from gasoline.figures.simulation_catalog import SIMULATION_FIGURE_IDS
from gasoline.tables.catalog import COMPARISON, OWN_TABLE_IDS, SIMULATION_TABLE_IDS, TABLE_IDS

VINTAGE, SIMULATION = "results/{vintage}", "results/simulation"
PAPER_EXHIBITS = {
    **{name: table_files(SIMULATION, [name]) for name in SIMULATION_TABLE_IDS},
    **{name: figure_files(SIMULATION, [name]) for name in SIMULATION_FIGURE_IDS},
    **{name: table_files(VINTAGE, [name]) for name in (*TABLE_IDS, COMPARISON)},
    **{name: figure_files(VINTAGE, [name]) for name in PAPER_FIGURE_IDS},
}
OWN_EXHIBITS = {
    "leave_own_out": PAPER_EXHIBITS.pop("leave_own_out"),
    **{name: table_files(VINTAGE, [name]) for name in OWN_TABLE_IDS},
    **{name: figure_files(VINTAGE, [name]) for name in OWN_FIGURE_IDS},
}
# Some ids, such as `placebo`, also name the rule that computes the numbers for any vintage.
TARGET_OF = {
    name: f"{name}_exhibit" if workflow.is_rule(name) else name
    for name in PAPER_EXHIBITS | OWN_EXHIBITS
}


rule paper:
    """Every table and figure of the paper and the slides, without our own analyses."""
    input:
        asked_for([path for paths in PAPER_EXHIBITS.values() for path in paths]),


for exhibit_id, paths in (PAPER_EXHIBITS | OWN_EXHIBITS).items():

    rule:
        """Build one exhibit for the chosen vintages, and print its paths."""
        name:
            TARGET_OF[exhibit_id]
        input:
            asked_for(paths),


def with_ids_as_targets(prepare_dag):
    """Snakemake refuses a rule with wildcards as a target, and has no public way to redirect one."""

    def prepare(*arguments, **options):
        asked = workflow.dag_settings
        asked.targets = [TARGET_OF.get(target, target) for target in asked.targets]
        return prepare_dag(*arguments, **options)

    return prepare


if hasattr(workflow, "_prepare_dag"):
    workflow._prepare_dag = with_ids_as_targets(workflow._prepare_dag)
