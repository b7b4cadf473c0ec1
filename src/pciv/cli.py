"""The `pciv` command: `pciv fit FILE --y q --x p --z tax --cluster state --time period`."""

import os
import re
import sys
from collections.abc import Sequence

from pciv._terminal import survive_encoding
from pciv.commands._advice import in_flags
from pciv.commands.estimates import run_calibrate, run_fit, run_placebo
from pciv.commands.flags import Options, parse
from pciv.commands.loading import load
from pciv.commands.output import check_destinations
from pciv.errors import PCIVError
from pciv.reading import origin_of
from pciv.saving import write_files

_COMMANDS = {"fit": run_fit, "placebo": run_placebo, "calibrate": run_calibrate}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Bad input exits 2 with a message and no traceback."""
    survive_encoding(sys.stdout, sys.stderr)
    try:
        output = _run(parse(arguments))
    except PCIVError as error:
        print(f"pciv: {in_flags(str(error))}", file=sys.stderr)
        return 2
    except MemoryError:
        print("pciv: The data and the model need more memory than there is.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    try:
        print(output, end="", flush=True)
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _run(options: Options) -> str:
    """Save the files that the options name, and return what to print."""
    check_destinations(options)
    table, options = load(options)
    try:
        outcome = _COMMANDS[options["command"]](table, options)
        output = outcome.shown.as_format(options["format"])
        files = {**outcome.files, **outcome.shown.for_files(options["output"])}
    except PCIVError as error:
        # The library names a row by its index label, which is its place in the file.
        origin = origin_of(table)
        message = re.sub(r"\brow(?=s? \d)", origin.unit, str(error))
        raise PCIVError(f"{origin}: {message}") from None
    write_files(files)
    if options["format"] == "csv":
        sys.stderr.writelines(f"{remark}\n" for remark in outcome.remarks())
    return output
