# From the panel to the estimates. See docs/exhibits.md.


CHAIN = [
    f"data/processed/{{vintage}}/{name}.csv"
    for name in ("detrended", "state_estimates", "weights", "aggregate")
]
TABLE2 = [
    f"results/{{vintage}}/table2_{name}.csv"
    for name in ("estimates", "statistics", "warnings", "unsupported")
]


rule detrend:
    """Remove state and period effects from Table 2's variables."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        code=code("detrend"),
    output:
        detrended="data/processed/{vintage}/detrended.csv",
    log:
        "logs/{vintage}/detrend.log",
    benchmark:
        "logs/{vintage}/detrend.benchmark.tsv"
    shell:
        STEP


rule state_estimates:
    """Run 2SLS state by state on the detrended panel."""
    input:
        detrended="data/processed/{vintage}/detrended.csv",
        code=code("state_estimates"),
    output:
        state_estimates="data/processed/{vintage}/state_estimates.csv",
    log:
        "logs/{vintage}/state_estimates.log",
    benchmark:
        "logs/{vintage}/state_estimates.benchmark.tsv"
    shell:
        STEP


rule weights:
    """Weight the state slopes, equally and by volume."""
    input:
        state_estimates="data/processed/{vintage}/state_estimates.csv",
        code=code("weights"),
    output:
        weights="data/processed/{vintage}/weights.csv",
    log:
        "logs/{vintage}/weights.log",
    benchmark:
        "logs/{vintage}/weights.benchmark.tsv"
    shell:
        STEP


rule aggregate:
    """Average the state slopes, which gives Table 2's PCIV."""
    input:
        weights="data/processed/{vintage}/weights.csv",
        code=code("aggregates"),
    output:
        aggregates="data/processed/{vintage}/aggregate.csv",
    log:
        "logs/{vintage}/aggregate.log",
    benchmark:
        "logs/{vintage}/aggregate.benchmark.tsv"
    shell:
        STEP


rule table2_estimates:
    """Estimate Table 2 alone: PCIV from the four files above, and the rest from the panel."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        chain=CHAIN,
        code=code("table2_estimates"),
    output:
        estimates="results/{vintage}/table2_estimates.csv",
        statistics="results/{vintage}/table2_statistics.csv",
        warnings="results/{vintage}/table2_warnings.csv",
        unsupported="results/{vintage}/table2_unsupported.csv",
    log:
        "logs/{vintage}/table2_estimates.log",
    benchmark:
        "logs/{vintage}/table2_estimates.benchmark.tsv"
    params:
        settings=settings(**config["bootstrap"]),
    shell:
        STEP


rule estimates:
    """Estimate the other models of the paper and the slides, and gather them with Table 2's."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        chain=CHAIN,
        table2=TABLE2,
        code=code("estimates"),
    output:
        estimates="results/{vintage}/estimates.csv",
        statistics="results/{vintage}/statistics.csv",
        state_slopes="results/{vintage}/state_slopes.csv",
        state_first_stages="results/{vintage}/state_first_stages.csv",
        warnings="results/{vintage}/warnings.csv",
        unsupported="results/{vintage}/unsupported.csv",
    log:
        "logs/{vintage}/estimates.log",
    benchmark:
        "logs/{vintage}/estimates.benchmark.tsv"
    params:
        settings=settings(**config["bootstrap"]),
    shell:
        STEP


rule sensitivity:
    """Estimate the elasticity under other defensible choices."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        pass_through="results/{vintage}/pass_through.csv",
        code=code("sensitivity"),
    output:
        grid="results/{vintage}/sensitivity.csv",
    log:
        "logs/{vintage}/sensitivity.log",
    benchmark:
        "logs/{vintage}/sensitivity.benchmark.tsv"
    shell:
        STEP


rule differences:
    """Refit Table 2's cells with one change at a time."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        code=code("differences"),
    output:
        table="results/{vintage}/differences.csv",
    log:
        "logs/{vintage}/differences.log",
    benchmark:
        "logs/{vintage}/differences.benchmark.tsv"
    shell:
        STEP


VINTAGE_TARGETS += [
    "results/{vintage}/differences.csv",
    "data/processed/{vintage}/aggregate.csv",
    "results/{vintage}/estimates.csv",
    "results/{vintage}/sensitivity.csv",
]
