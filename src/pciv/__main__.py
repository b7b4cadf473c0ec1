"""The `pciv` command, which is also `python -m pciv`."""

import gc
import os
import sys


def main() -> int:
    """Run the command in a process of its own.

    Searching the imported modules for garbage, as they load and again at exit, would take a
    quarter of a small run's time and find none.
    """
    # What the reader frees then serves the fit. Arrow's own allocator would keep it.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    gc.disable()
    from pciv import cli

    gc.freeze()
    gc.enable()
    status = cli.main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(main())
