"""The error that users see as a message, with no traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or setting is at fault. The message names the file, the place and the cause."""


@contextmanager
def stopping_on_bad_input() -> Iterator[None]:
    """End the run with the message alone, where Snakemake would add a traceback."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
