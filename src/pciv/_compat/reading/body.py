"""Now part of `pciv.reading.header`."""

from pciv.reading.header import data_rows

__all__ = ["data_rows"]
