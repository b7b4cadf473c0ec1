"""Run every speed benchmark, check that the answers agree, and print Markdown tables."""

import argparse
import warnings

import against_fixest
import peers
import scaling
from measure import machine

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the 51 × 360 comparisons alone")
    parser.add_argument("--busy", action="store_true", help="the case of a busy machine alone")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", module="pyfixest")
    print(machine(), end="\n\n", flush=True)
    if not options.busy:
        peers.compare(large=not options.quick)
        against_fixest.compare(large=not options.quick)
    peers.compare_when_busy()
    if not (options.quick or options.busy):
        scaling.measure()
