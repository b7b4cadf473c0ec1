# Draw the figures from saved results. See docs/figures.md.

from gasoline.figures.catalog import OWN_FIGURE_IDS, PAPER_FIGURE_IDS
from gasoline.figures.simulation_catalog import DENSITY_CELLS, SIMULATION_FIGURE_IDS


def figure_files(folder, ids, kinds=("png", "pdf", "csv")):
    return [f"{folder}/figures/{name}.{kind}" for name in ids for kind in kinds]


VINTAGE_TARGETS += figure_files("results/{vintage}", PAPER_FIGURE_IDS + OWN_FIGURE_IDS)
VINTAGE_TARGETS += figure_files("results/simulation", SIMULATION_FIGURE_IDS)


rule answer_figures:
    """Draw the figures of our own analyses."""
    input:
        description="data/processed/{vintage}/vintage.json",
        headline="results/{vintage}/headline.csv",
        event_study="results/{vintage}/event_study.csv",
        placebo="results/{vintage}/placebo.csv",
        scorecard="results/{vintage}/scorecard.csv",
        sensitivity="results/{vintage}/sensitivity.csv",
        state_intervals="results/{vintage}/state_intervals.csv",
        slope_check="results/{vintage}/slope_check.csv",
        horizons="results/{vintage}/horizons.csv",
        horizon_thresholds="results/{vintage}/horizon_thresholds.csv",
        horizon_events="results/{vintage}/horizon_events.csv",
        pass_through="results/{vintage}/pass_through.csv",
        code=code("vintage_figures"),
    output:
        index="results/{vintage}/answer_figures.csv",
        figures=figure_files("results/{vintage}", OWN_FIGURE_IDS),
    log:
        "logs/{vintage}/answer_figures.log",
    benchmark:
        "logs/{vintage}/answer_figures.benchmark.tsv"
    shell:
        STEP


rule figures:
    """Draw the paper's and the slides' figures, each as PNG and PDF with a CSV of its numbers."""
    input:
        description="data/processed/{vintage}/vintage.json",
        panel="data/processed/{vintage}/panel.csv",
        states="data/processed/{vintage}/states.csv",
        estimates="results/{vintage}/estimates.csv",
        scorecard="results/{vintage}/scorecard.csv",
        state_slopes="results/{vintage}/state_slopes.csv",
        state_first_stages="results/{vintage}/state_first_stages.csv",
        unsupported="results/{vintage}/unsupported.csv",
        code=code("vintage_figures"),
    output:
        index="results/{vintage}/figures.csv",
        figures=figure_files("results/{vintage}", PAPER_FIGURE_IDS),
    log:
        "logs/{vintage}/figures.log",
    benchmark:
        "logs/{vintage}/figures.benchmark.tsv"
    shell:
        STEP


rule simulation_figures:
    """Draw Figures 1 to 9 from the Monte Carlo study."""
    input:
        summary="results/simulation/summary.csv",
        draws=[DRAWS.format(n_clusters=n, cluster_size=t) for n, t in DENSITY_CELLS],
        code=code("simulation_figures"),
    output:
        index="results/simulation/figures.csv",
        figures=figure_files("results/simulation", SIMULATION_FIGURE_IDS),
    log:
        "logs/simulation/figures.log",
    benchmark:
        "logs/simulation/figures.benchmark.tsv"
    shell:
        STEP
