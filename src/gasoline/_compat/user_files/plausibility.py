"""Now a part of `gasoline.user_files.units`."""

from gasoline.user_files.units import (
    STRAY,
    UNKNOWN,
    Reading,
    check_scale,
    impossible,
    logger,
    refuse,
)

__all__ = ["STRAY", "UNKNOWN", "Reading", "check_scale", "impossible", "logger", "refuse"]
