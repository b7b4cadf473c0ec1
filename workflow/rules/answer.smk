# The elasticity, the checks on it, and a verdict on each claim. See docs/answer.md.

from gasoline.report.truth import truth_file


def true_elasticities(wildcards):
    return truth_file(vintage_of(wildcards).as_dict())


rule headline:
    """Estimate the elasticity by five designs, and each state's own."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        truth=true_elasticities,
        code=code("headline"),
    output:
        table="results/{vintage}/headline.csv",
        states="results/{vintage}/state_intervals.csv",
        slope_check="results/{vintage}/slope_check.csv",
    log:
        "logs/{vintage}/headline.log",
    benchmark:
        "logs/{vintage}/headline.benchmark.tsv"
    shell:
        STEP


rule event_study:
    """Follow prices and volumes around the tax steps, and volumes by year since a large rise."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        truth=true_elasticities,
        code=code("event_study"),
    output:
        table="results/{vintage}/event_study.csv",
        by_year="results/{vintage}/horizons.csv",
        by_threshold="results/{vintage}/horizon_thresholds.csv",
        by_event="results/{vintage}/horizon_events.csv",
    log:
        "logs/{vintage}/event_study.log",
    benchmark:
        "logs/{vintage}/event_study.benchmark.tsv"
    params:
        settings=settings(**config.get("event_study", {})),
    shell:
        STEP


rule placebo:
    """Refit the headline's designs with tax histories shuffled across states."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        truth=true_elasticities,
        code=code("placebo"),
    output:
        table="results/{vintage}/placebo.csv",
    log:
        "logs/{vintage}/placebo.log",
    benchmark:
        "logs/{vintage}/placebo.benchmark.tsv"
    params:
        settings=settings(**config.get("placebo", {})),
    shell:
        STEP


rule calibration:
    """Try the headline's designs on panels with a known elasticity."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        code=code("calibration"),
    output:
        table="results/{vintage}/calibration.csv",
    log:
        "logs/{vintage}/calibration.log",
    benchmark:
        "logs/{vintage}/calibration.benchmark.tsv"
    params:
        settings=settings(**config.get("calibration", {})),
    shell:
        STEP


rule gap:
    """Split the difference between FEIV and PCIV."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        truth=true_elasticities,
        code=code("gap"),
    output:
        table="results/{vintage}/gap.csv",
    log:
        "logs/{vintage}/gap.log",
    benchmark:
        "logs/{vintage}/gap.benchmark.tsv"
    shell:
        STEP


rule claims:
    """Give a verdict on each of the paper's claims."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        headline="results/{vintage}/headline.csv",
        pass_through="results/{vintage}/pass_through.csv",
        calibration="results/{vintage}/calibration.csv",
        simulation="results/simulation/summary.csv",
        published="config/published.csv",
        truth=true_elasticities,
        code=code("claims"),
    output:
        table="results/{vintage}/claims.csv",
    log:
        "logs/{vintage}/claims.log",
    benchmark:
        "logs/{vintage}/claims.benchmark.tsv"
    shell:
        STEP


VINTAGE_TARGETS += [
    "results/{vintage}/headline.csv",
    "results/{vintage}/slope_check.csv",
    "results/{vintage}/event_study.csv",
    "results/{vintage}/horizons.csv",
    "results/{vintage}/horizon_thresholds.csv",
    "results/{vintage}/horizon_events.csv",
    "results/{vintage}/placebo.csv",
    "results/{vintage}/calibration.csv",
    "results/{vintage}/gap.csv",
    "results/{vintage}/claims.csv",
]
