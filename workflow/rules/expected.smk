# Hold the exhibits to the numbers in config/expected. See docs/replication.md.

from fnmatch import fnmatch

EXPECTED_CHECK = "results/{vintage}/expected_check.json"

VINTAGE_TARGETS += [EXPECTED_CHECK]


def expected_files(wildcards):
    folders = [Path("config/expected", name) for name in (wildcards.vintage, "simulation")]
    if not all(folder.is_dir() for folder in folders):
        return []
    return sorted(path.as_posix() for folder in folders for path in folder.rglob("[!.]*.csv"))


def compared_files(wildcards):
    """The exhibits' numbers, and the files that tell where a run departs."""
    wanted = ("/tables/*.csv", "/figures/*.csv", "/sources.csv", "/vintage.json", "/panel.csv")
    files = [pattern.format(vintage=wildcards.vintage) for pattern in VINTAGE_TARGETS]
    files = [file for file in files if any(fnmatch(file, f"*{end}") for end in wanted)]
    return files if expected_files(wildcards) else []


rule expected_check:
    """Say whether the run reproduces the expected results."""
    input:
        expected=expected_files,
        compared=compared_files,
        code=code("expected_check"),
    output:
        check=EXPECTED_CHECK,
    log:
        "logs/{vintage}/expected_check.log",
    benchmark:
        "logs/{vintage}/expected_check.benchmark.tsv"
    shell:
        STEP
