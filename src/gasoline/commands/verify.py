"""Check that raw files are the recorded ones, and that each built file follows from them.

Raw files are held to the manifest, the lock file and each built vintage's sources.csv, and built
files to their jobs' records and today's settings. Exits 1 if one is missing, unrecorded, edited or
out of date, or if there is no file to check. It changes nothing and does not use the network.
"""

import argparse

from gasoline._vintages.documents import read_document
from gasoline.auditing.freshness import check_built
from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.receipt import PROCESSED, built_vintages, check_pinned, check_used
from gasoline.workflow.configuration import FILE, SCHEMA


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "vintages", nargs="*", metavar="VINTAGE", help="check only the files of these vintages"
    )
    parser.add_argument("--mirrors", action="store_true", help="check the mirrors' copies too")
    parser.add_argument(
        "--expected", action="store_true", help="instead, hold the exhibits to config/expected"
    )
    parser.add_argument(
        "--renew-expected", action="store_true", help="make the built exhibits the expected ones"
    )
    parser.add_argument(
        "--config", nargs="+", metavar="KEY=VALUE", help="the --config that the run was given"
    )


def run(options: argparse.Namespace) -> int:
    if options.expected or options.renew_expected:
        # Imported late, so that the other subcommands start without pandas.
        from gasoline._expected.verdict import check_expected

        if options.mirrors or options.config:
            raise InputError("--mirrors and --config do not go with --expected or its renewal.")
        return check_expected(options.vintages, options.renew_expected)
    built = built_vintages()
    for name in options.vintages:
        if name not in built and not (PROCESSED / name).is_dir():
            raise InputError(
                f"{name} has not been built here. Built: {', '.join(built) or 'none'}."
            )
    checks = list(check_used([name for name in options.vintages or built if name in built]))
    if options.mirrors or not options.vintages:
        mirrors = Access.from_config(read_document(FILE, SCHEMA) if options.mirrors else {})
        if options.mirrors and not any(folder.is_dir() for folder in mirrors.copies_of("")):
            raise InputError(f"No folder in `mirrors` of {FILE} exists: {list(mirrors.mirrors)}.")
        checks = [*check_pinned(mirrors), *checks]
    outputs = check_built(options.vintages, ["--config", *options.config] if options.config else [])
    if not checks and not outputs.checked:
        print("There is no file to check yet. Run the workflow first, or add --mirrors.")
        return 1
    # A file can be in several records; its first fault says enough.
    faulty = {check.path: check for check in reversed(checks) if check.fault}
    for path, check in sorted(faulty.items()):
        print(f"{path.as_posix()} {check.fault} (recorded in {check.record.as_posix()}).")
    total = len({check.path for check in checks})
    if total:
        print(f"{total - len(faulty)} of {total} files match their recorded checksums.")
    for line in outputs.lines:
        print(line)
    return 1 if faulty or outputs.faulty else 0
