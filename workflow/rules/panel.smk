# From raw files to the panel. See docs/panel.md.


def reader_modules(wildcards):
    return [f"gasoline.sources.{reader}" for reader in source_of(wildcards).readers]


rule tidy:
    """Turn one source's raw files into a tidy table."""
    input:
        receipt=RECEIPT,
        code=code("tidy", reader_modules),
    output:
        table=f"{SOURCE_FOLDER}/tidy.csv",
    log:
        "logs/_shared/{source}/tidy.log",
    benchmark:
        "logs/_shared/{source}/tidy.benchmark.tsv"
    params:
        settings=lambda wildcards: settings(**source_of(wildcards).tidy_settings),
    shell:
        STEP


def panel_tables(wildcards):
    vintage = vintage_of(wildcards)
    tables = {role: tidy(wildcards, role) for role in vintage.panel_roles}
    netting = ["taxes", "tax_audit"] if vintage.has_taxes else []
    return tables | {name: f"data/processed/{vintage.name}/{name}.csv" for name in netting}


rule panel:
    """Splice prices, add taxes, join volumes and controls, and audit every cell."""
    input:
        tables=lambda wildcards: list(panel_tables(wildcards).values()),
        code=code("panel"),
    output:
        panel="data/processed/{vintage}/panel.csv",
        audit="data/processed/{vintage}/audit.csv",
        prices="data/processed/{vintage}/prices.csv",
        margins="data/processed/{vintage}/margins.csv",
    log:
        "logs/{vintage}/panel.log",
    benchmark:
        "logs/{vintage}/panel.benchmark.tsv"
    params:
        settings=lambda wildcards: settings(
            roles=list(panel_tables(wildcards)), **vintage_of(wildcards).panel_settings
        ),
    shell:
        STEP


rule states:
    """List the states with their districts and use of public transport."""
    input:
        transit=lambda wildcards: tidy(wildcards, "transit"),
        code=code("states"),
    output:
        states="data/processed/{vintage}/states.csv",
    log:
        "logs/{vintage}/states.log",
    benchmark:
        "logs/{vintage}/states.benchmark.tsv"
    shell:
        STEP


VINTAGE_TARGETS += [
    "data/processed/{vintage}/vintage.json",
    "data/processed/{vintage}/panel.csv",
    "data/processed/{vintage}/states.csv",
]
