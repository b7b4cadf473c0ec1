"""Read a table as people save it, or say where it is at fault and which option settles it."""

from pciv.labels import is_total
from pciv.reading.cells import cell_places, origin_of
from pciv.reading.dates import DATE_ORDERS, iso_date
from pciv.reading.table import read_grid, read_table
from pciv.reading.workbooks import sheet_names

__all__ = [
    "DATE_ORDERS",
    "cell_places",
    "is_total",
    "iso_date",
    "origin_of",
    "read_grid",
    "read_table",
    "sheet_names",
]
