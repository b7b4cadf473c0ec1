"""The `pciv` command, which is also `python -m pciv`."""

import gc
import sys


def main() -> int:
    """Run the command in a process of its own.

    Searching the imported modules for garbage, as they load and again at exit, would take a
    quarter of a small run's time and find none.
    """
    gc.disable()
    from pciv import cli

    gc.freeze()
    gc.enable()
    status = cli.main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(main())
