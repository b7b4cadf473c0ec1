"""Now a part of `gasoline.user_files.layouts`."""

from gasoline.user_files.layouts import logger, noted

__all__ = ["logger", "noted"]
