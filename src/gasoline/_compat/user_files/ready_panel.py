"""Now a part of `gasoline.sources.user_table`."""

from gasoline.sources.user_table import LOG_TOLERANCE, completed

__all__ = ["LOG_TOLERANCE", "completed"]
