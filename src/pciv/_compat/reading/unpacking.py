"""Now part of `pciv.reading.formats`."""

from pciv.reading.formats import unpacked_bytes

__all__ = ["unpacked_bytes"]
