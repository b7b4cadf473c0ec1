"""The `gasoline` command. Each module of `gasoline.commands` is one subcommand."""

import argparse
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module

from gasoline import commands
from gasoline.errors import InputError
from pciv._terminal import survive_encoding
from pciv.errors import PCIVError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand. Bad input exits 2 with a message and no traceback."""
    parser = argparse.ArgumentParser(prog="gasoline", description="Run and audit the replication.")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"gasoline.commands.{found.name}")
        summary = (command.__doc__ or "").partition("\n")[0]
        subparser = subparsers.add_parser(found.name, help=summary, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    survive_encoding(sys.stdout, sys.stderr)
    options = parser.parse_args(arguments)
    try:
        code = int(options.run(options))
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        # A reader such as `head` left before the verdict. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, PCIVError, OSError) as error:
        print(f"gasoline: {error}", file=sys.stderr)
        return 2
