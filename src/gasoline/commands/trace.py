"""Follow one state and month from the raw cells to its share of the headline estimate.

It reads the saved files and builds nothing. If they are out of date, it says what to run.
"""

import argparse
from pathlib import Path

from gasoline._vintages.definition import load_vintage, vintage_names
from gasoline._vintages.documents import read_document
from gasoline._vintages.selection import DEFAULT_VINTAGE
from gasoline.auditing.freshness import require_current, require_project
from gasoline.errors import InputError
from gasoline.workflow.configuration import FILE, SCHEMA, named_vintages


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("state", metavar="STATE", help="Ohio, OH or 39")
    parser.add_argument("month", metavar="MONTH", help="2015-07, or 2015 in an annual vintage")
    parser.add_argument(
        "--vintage",
        help=f"default: the config's, or else {DEFAULT_VINTAGE}, or the only one with results",
    )
    parser.add_argument(
        "--all-controls", action="store_true", help="trace the other controls beside unemployment"
    )


def run(options: argparse.Namespace) -> int:
    # Imported late, so that the other subcommands start without the estimators.
    from gasoline.auditing.rebuild import Rebuilder
    from gasoline.trace.cell import Cell, period_named, state_named
    from gasoline.trace.chain import targets_of, trace

    state = state_named(options.state)
    require_project()
    vintage = load_vintage(_default_vintage() if options.vintage is None else options.vintage)
    cell = Cell(vintage, state, period_named(options.month, vintage), Rebuilder())
    require_current(targets_of(vintage))
    print(trace(cell, options.all_controls).to_text(), end="")
    return 0


def _default_vintage() -> str:
    built = [name for name in vintage_names() if Path("results", name).is_dir()]
    choices = named_vintages(read_document(FILE, SCHEMA).get("vintage")) or built
    if not choices or DEFAULT_VINTAGE in choices:
        return DEFAULT_VINTAGE
    if len(choices) > 1:
        raise InputError(f"Choose one of {', '.join(choices)} with --vintage.")
    return choices[0]
