# Tables and scorecards, from saved estimates. See docs/exhibits.md.

from gasoline.tables.catalog import MAIN_TABLE_IDS, OWN_TABLE_IDS, SIMULATION_TABLE_IDS, TABLE_IDS

FURTHER_TABLE_IDS = tuple(name for name in TABLE_IDS if name not in MAIN_TABLE_IDS)


def table_files(folder, names):
    return [f"{folder}/tables/{name}.{kind}" for name in names for kind in ("csv", "md", "tex")]


rule answer_tables:
    """Write the tables of our own analyses."""
    input:
        description="data/processed/{vintage}/vintage.json",
        headline="results/{vintage}/headline.csv",
        calibration="results/{vintage}/calibration.csv",
        gap="results/{vintage}/gap.csv",
        differences="results/{vintage}/differences.csv",
        code=code("answer_tables"),
    output:
        index="results/{vintage}/answer_exhibits.csv",
        document="results/{vintage}/tables/answer.tex",
        models="results/{vintage}/tables/answer.json",
        tables=table_files("results/{vintage}", OWN_TABLE_IDS),
    log:
        "logs/{vintage}/answer_tables.log",
    benchmark:
        "logs/{vintage}/answer_tables.benchmark.tsv"
    shell:
        STEP


rule main_table:
    """Write Table 2, alone and beside the published one."""
    input:
        published="config/published.csv",
        description="data/processed/{vintage}/vintage.json",
        estimates="results/{vintage}/table2_estimates.csv",
        statistics="results/{vintage}/table2_statistics.csv",
        unsupported="results/{vintage}/table2_unsupported.csv",
        code=code("main_table"),
    output:
        tables=table_files("results/{vintage}", MAIN_TABLE_IDS),
    log:
        "logs/{vintage}/main_table.log",
    benchmark:
        "logs/{vintage}/main_table.benchmark.tsv"
    shell:
        STEP


rule tables:
    """Write the paper's other tables as CSV, Markdown and LaTeX, and a document of them all."""
    input:
        description="data/processed/{vintage}/vintage.json",
        estimates="results/{vintage}/estimates.csv",
        statistics="results/{vintage}/statistics.csv",
        unsupported="results/{vintage}/unsupported.csv",
        code=code("tables"),
    output:
        index="results/{vintage}/exhibits.csv",
        document="results/{vintage}/tables/all.tex",
        models="results/{vintage}/tables/tables.json",
        tables=table_files("results/{vintage}", FURTHER_TABLE_IDS),
    log:
        "logs/{vintage}/tables.log",
    benchmark:
        "logs/{vintage}/tables.benchmark.tsv"
    shell:
        STEP


rule scorecard:
    """Set a vintage's numbers beside the published ones."""
    input:
        published="config/published.csv",
        description="data/processed/{vintage}/vintage.json",
        estimates="results/{vintage}/estimates.csv",
        statistics="results/{vintage}/statistics.csv",
        unsupported="results/{vintage}/unsupported.csv",
        code=code("scorecard"),
    output:
        scorecard="results/{vintage}/scorecard.csv",
    log:
        "logs/{vintage}/scorecard.log",
    benchmark:
        "logs/{vintage}/scorecard.benchmark.tsv"
    shell:
        STEP


rule simulation_tables:
    """Write Tables 1 and 6."""
    input:
        summary="results/simulation/summary.csv",
        correlations="results/simulation/correlations.csv",
        code=code("simulation_tables"),
    output:
        index="results/simulation/exhibits.csv",
        document="results/simulation/tables/all.tex",
        models="results/simulation/tables/tables.json",
        tables=table_files("results/simulation", SIMULATION_TABLE_IDS),
    log:
        "logs/simulation/simulation_tables.log",
    benchmark:
        "logs/simulation/simulation_tables.benchmark.tsv"
    shell:
        STEP


rule simulation_scorecard:
    """Set the simulation's numbers beside the published ones."""
    input:
        published="config/published.csv",
        summary="results/simulation/summary.csv",
        correlations="results/simulation/correlations.csv",
        code=code("simulation_scorecard"),
    output:
        scorecard="results/simulation/scorecard.csv",
    log:
        "logs/simulation/simulation_scorecard.log",
    benchmark:
        "logs/simulation/simulation_scorecard.benchmark.tsv"
    shell:
        STEP


ruleorder: simulation_tables > tables
ruleorder: simulation_scorecard > scorecard


VINTAGE_TARGETS += [
    "results/{vintage}/exhibits.csv",
    "results/{vintage}/scorecard.csv",
    *table_files("results/{vintage}", MAIN_TABLE_IDS + FURTHER_TABLE_IDS + OWN_TABLE_IDS),
    "results/simulation/exhibits.csv",
    "results/simulation/scorecard.csv",
    *table_files("results/simulation", SIMULATION_TABLE_IDS),
]
