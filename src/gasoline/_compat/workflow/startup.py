"""What the rules of 0.1.0 and 0.2.0 call before `guard_run`."""

from typing import Any


def skip_needless_work(persistence: Any = None) -> None:
    """Nothing is left to do here: `start_run` does it."""
