# The tax ledger, the netting, and two checks against EIA. See docs/taxes.md.

from gasoline.taxes import RULE_FILES


rule taxes:
    """List each change of each state's tax, and net out what moves with the gasoline price."""
    input:
        rules=lambda wildcards: [f"{vintage_of(wildcards).tax_rules}/{name}" for name in RULE_FILES],
        rates=lambda wildcards: tidy(wildcards, "tax_rates"),
        annual=lambda wildcards: tidy(wildcards, "tax_annual"),
        sales_tax=lambda wildcards: tidy(wildcards, "sales_tax"),
        eia=lambda wildcards: tidy(wildcards, "tax_check"),
        schema=package_file("gasoline/taxes/rules.schema.yaml"),
        code=code("taxes"),
    output:
        ledger="data/processed/{vintage}/tax_ledger.csv",
        taxes="data/processed/{vintage}/taxes.csv",
        audit="data/processed/{vintage}/tax_audit.csv",
        check="data/processed/{vintage}/tax_check.csv",
    log:
        "logs/{vintage}/taxes.log",
    benchmark:
        "logs/{vintage}/taxes.benchmark.tsv"
    params:
        settings=lambda wildcards: settings(
            start=vintage_of(wildcards).start, end=vintage_of(wildcards).end
        ),
    shell:
        STEP


rule pump_check:
    """Compare the constructed price with surveyed pump prices, and measure the pass-through."""
    input:
        panel="data/processed/{vintage}/panel.csv",
        pump=lambda wildcards: tidy(wildcards, "price_pump"),
        metro=lambda wildcards: tidy(wildcards, "price_metro"),
        code=code("pump_check"),
    output:
        check="data/processed/{vintage}/pump_check.csv",
        pass_through="results/{vintage}/pass_through.csv",
    log:
        "logs/{vintage}/pump_check.log",
    benchmark:
        "logs/{vintage}/pump_check.benchmark.tsv"
    shell:
        STEP


VINTAGE_TARGETS += ["data/processed/{vintage}/pump_check.csv", "results/{vintage}/pass_through.csv"]
