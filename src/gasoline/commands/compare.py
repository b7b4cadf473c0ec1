"""Show two vintages side by side: cells, estimates, and what accounts for the move.

It first brings both panels up to date. The page and its CSV files go to results/_compare/A/B/.
Arguments after -- go to Snakemake: gasoline compare A B -- --config mirrors=/data/gasoline
"""

import argparse
import os
import sys
from pathlib import Path

from gasoline._vintages.definition import load_vintage
from gasoline.auditing.freshness import build, processed, require_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help="a name in config/vintages/, such as public-monthly")
    parser.add_argument("b", metavar="B", help="another, such as public-monthly-bls2026")
    parser.add_argument("snakemake", nargs="*", metavar="-- ARGUMENT", help="for Snakemake")


def run(options: argparse.Namespace) -> int:
    # As in the workflow's jobs: more BLAS threads only slow these small fits down. The limit
    # must be set before NumPy loads.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    from gasoline.auditing.rebuild import Rebuilder
    from gasoline.compare.comparison import compare, save
    from gasoline.compare.writing import page_of

    require_project()
    a, b = load_vintage(options.a), load_vintage(options.b)
    targets = [processed(vintage, "panel.csv") for vintage in (a, b)]
    # A panel does not need the sources that only check it.
    targets += [
        Path(source.tidy)
        for role in a.sources.keys() & b.sources.keys()
        if a.sources[role] != b.sources[role]
        for source in (a.sources[role], b.sources[role])
    ]
    print("Bringing both panels up to date.", file=sys.stderr, flush=True)
    build(sorted(set(targets)), options.snakemake)
    comparison = compare(a, b, Rebuilder())
    page = page_of(comparison)
    save(comparison, page.to_markdown())
    print(page.to_text(), end="")
    return 0
