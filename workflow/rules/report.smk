# One page that holds a vintage's results. See docs/figures.md.

from gasoline.workflow.graph import rule_graph

REPORT = "results/{vintage}/report.html"
TEMPLATES = (
    *("report.html", "first_screen.html", "papers_estimate.html", "data.html", "provenance.html"),
    *("macros.html", "report.css"),
)
# The vintage is named anyway. The others say how files are fetched, and change no result.
NOT_RECORDED = ("vintage", "mirrors", "offline", "contact_email")

VINTAGE_TARGETS += [REPORT]


def tax_file(name):
    return lambda wildcards: (
        f"data/processed/{wildcards.vintage}/{name}.csv" if vintage_of(wildcards).has_taxes else []
    )


rule report:
    """Gather the answer, the exhibits, the audit and the provenance in one page."""
    input:
        description="data/processed/{vintage}/vintage.json",
        sources="data/processed/{vintage}/sources.csv",
        panel="data/processed/{vintage}/panel.csv",
        audit="data/processed/{vintage}/audit.csv",
        ledger=tax_file("tax_ledger"),
        taxes=tax_file("taxes"),
        tax_check=tax_file("tax_check"),
        pump_check=tax_file("pump_check"),
        detrended="data/processed/{vintage}/detrended.csv",
        state_estimates="data/processed/{vintage}/state_estimates.csv",
        weights="data/processed/{vintage}/weights.csv",
        aggregate="data/processed/{vintage}/aggregate.csv",
        estimates="results/{vintage}/estimates.csv",
        scorecard="results/{vintage}/scorecard.csv",
        sensitivity="results/{vintage}/sensitivity.csv",
        state_slopes="results/{vintage}/state_slopes.csv",
        differences="results/{vintage}/differences.csv",
        comparison="results/{vintage}/tables/comparison.csv",
        pass_through="results/{vintage}/pass_through.csv",
        headline="results/{vintage}/headline.csv",
        state_intervals="results/{vintage}/state_intervals.csv",
        event_study="results/{vintage}/event_study.csv",
        horizons="results/{vintage}/horizons.csv",
        horizon_events="results/{vintage}/horizon_events.csv",
        horizon_thresholds="results/{vintage}/horizon_thresholds.csv",
        slope_check="results/{vintage}/slope_check.csv",
        placebo="results/{vintage}/placebo.csv",
        calibration="results/{vintage}/calibration.csv",
        gap="results/{vintage}/gap.csv",
        claims="results/{vintage}/claims.csv",
        expected="results/{vintage}/expected_check.json",
        answer_table_index="results/{vintage}/answer_exhibits.csv",
        answer_table_models="results/{vintage}/tables/answer.json",
        answer_figure_index="results/{vintage}/answer_figures.csv",
        table_index="results/{vintage}/exhibits.csv",
        table_models="results/{vintage}/tables/tables.json",
        figure_index="results/{vintage}/figures.csv",
        simulation_scorecard="results/simulation/scorecard.csv",
        simulation_table_index="results/simulation/exhibits.csv",
        simulation_table_models="results/simulation/tables/tables.json",
        simulation_figure_index="results/simulation/figures.csv",
        pictures=figure_files("results/{vintage}", PAPER_FIGURE_IDS + OWN_FIGURE_IDS, ["png"])
        + figure_files("results/simulation", SIMULATION_FIGURE_IDS, ["png"]),
        templates=[package_file(f"gasoline/report/templates/{name}") for name in TEMPLATES],
        code=code("report"),
    output:
        report=REPORT,
        summary="results/{vintage}/summary.json",
    log:
        "logs/{vintage}/report.log",
    benchmark:
        "logs/{vintage}/report.benchmark.tsv"
    params:
        settings=lambda wildcards: settings(
            seeded={name: config[name] for name in config if name not in NOT_RECORDED},
            rules=rule_graph(tuple(workflow.rules), REPORT.format(vintage=wildcards.vintage)),
        ),
    shell:
        STEP
