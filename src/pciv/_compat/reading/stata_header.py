"""Now part of `pciv.reading.typed`."""

from pciv.reading.typed import formats_and_label_names

__all__ = ["formats_and_label_names"]
