"""The module joined `pciv.columns`."""

from pciv.columns import earlier_rows, periods_without_neighbour

__all__ = ["earlier_rows", "periods_without_neighbour"]
