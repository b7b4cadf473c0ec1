# Obtain and check the raw files. See docs/sources.md.

from gasoline.fetch.access import Access
from gasoline.workflow.fetching import RECEIPT, fetch_settings, generated_files

Access.from_config(config).pass_to_jobs()


@stopping_on_bad_input()
def fetch_inputs(wildcards):
    return generated_files(source_of(wildcards))


rule fetch:
    """Bring one source's files into data/raw, check them, and write their receipt."""
    input:
        generated=fetch_inputs,
        code=code("fetch"),
    output:
        receipt=RECEIPT,
    log:
        "logs/_shared/{source}/fetch.log",
    benchmark:
        "logs/_shared/{source}/fetch.benchmark.tsv"
    # A cluster's nodes may have no network, and the API key should not travel to them.
    localrule: True
    params:
        settings=lambda wildcards: fetch_settings(source_of(wildcards)),
    shell:
        STEP


rule sources:
    """List a vintage's raw files with their origins and checksums."""
    input:
        receipts=lambda wildcards: [
            RECEIPT.format(source=source.key) for source in vintage_of(wildcards).sources.values()
        ],
        code=code("sources"),
    output:
        sources="data/processed/{vintage}/sources.csv",
    log:
        "logs/{vintage}/sources.log",
    benchmark:
        "logs/{vintage}/sources.benchmark.tsv"
    params:
        settings=lambda wildcards: settings(roles=list(vintage_of(wildcards).sources)),
    shell:
        STEP


VINTAGE_TARGETS += ["data/processed/{vintage}/sources.csv"]
