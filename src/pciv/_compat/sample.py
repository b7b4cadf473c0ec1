"""Names that left `pciv.sample`."""

from pciv.rows import TOO_SHORT

__all__ = ["TOO_SHORT"]
