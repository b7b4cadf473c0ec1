# The Monte Carlo study of the paper's section 4. It needs no data, so every run includes it.

from gasoline.figures.simulation_catalog import CELLS

VINTAGE_TARGETS += ["results/simulation/summary.csv", "results/simulation/correlations.csv"]

DRAWS = "results/simulation/draws/N{n_clusters}_T{cluster_size}.csv"


rule simulate:
    """Draw and estimate every replication of one panel size, under both conditions."""
    input:
        code=code("simulate"),
    output:
        draws=DRAWS,
    log:
        "logs/simulation/N{n_clusters}_T{cluster_size}.log",
    benchmark:
        "logs/simulation/N{n_clusters}_T{cluster_size}.benchmark.tsv"
    wildcard_constraints:
        n_clusters=r"[1-9]\d*",
        cluster_size=r"[1-9]\d*",
    params:
        settings=lambda wildcards: settings(
            n_clusters=int(wildcards.n_clusters),
            cluster_size=int(wildcards.cluster_size),
            replications=config["simulation"]["replications"],
            seed=config["simulation"]["seed"],
        ),
    shell:
        STEP


rule simulation_summary:
    """Summarise the replications, and measure the correlations of Table 1."""
    input:
        draws=[DRAWS.format(n_clusters=n, cluster_size=t) for n, t in CELLS],
        code=code("simulation_summary"),
    output:
        summary="results/simulation/summary.csv",
        correlations="results/simulation/correlations.csv",
    log:
        "logs/simulation/summary.log",
    benchmark:
        "logs/simulation/summary.benchmark.tsv"
    params:
        settings=lambda wildcards: settings(seed=config["simulation"]["seed"]),
    shell:
        STEP
