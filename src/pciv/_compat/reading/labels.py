"""Now part of `pciv.reading.columns`."""

from pciv.reading.columns import check_labels, is_total

__all__ = ["check_labels", "is_total"]
