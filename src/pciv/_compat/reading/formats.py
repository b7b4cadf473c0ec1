"""Readers that left `pciv.reading.formats`."""

from pciv.reading import read_grid, sheet_names

__all__ = ["read_grid", "sheet_names"]
