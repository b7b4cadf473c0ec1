# Invented raw files with known elasticities. See docs/panel.md.

from gasoline.taxes import RULE_FILES

GENERATED_FILES = (
    "volume.csv tax_rates.csv price_retail.xlsx price_wholesale.xlsx price_pump.xlsx "
    "unemployment.xlsx cpi.csv population.csv income.csv temperature.txt precipitation.txt "
    "price_metro.txt areas.txt transit.csv true_elasticities.csv true_panel.csv"
).split()


rule generate_synthetic:
    """Draw 51 states over 360 months, and write them in the publishers' layouts."""
    input:
        law=[f"config/taxes/synthetic/{name}" for name in RULE_FILES],
        schema=package_file("gasoline/taxes/rules.schema.yaml"),
        code=code("synthetic"),
    output:
        files=[f"{GENERATED_FOLDER}/{name}" for name in GENERATED_FILES],
    log:
        "logs/_shared/synthetic-{seed}/generate.log",
    benchmark:
        "logs/_shared/synthetic-{seed}/generate.benchmark.tsv"
    wildcard_constraints:
        seed=r"\d+",
    params:
        settings=lambda wildcards: settings(seed=int(wildcards.seed)),
    shell:
        STEP
