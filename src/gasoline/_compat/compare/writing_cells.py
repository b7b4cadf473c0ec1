"""Joined `gasoline.compare.writing`."""

from gasoline.compare.writing import COUNTS, WHOLE_COLUMNS, add_cells

__all__ = ["COUNTS", "WHOLE_COLUMNS", "add_cells"]
