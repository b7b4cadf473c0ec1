"""Now part of `pciv.reading.cells`."""

from pciv.reading.cells import Origin, cell_places, origin_of

__all__ = ["Origin", "cell_places", "origin_of"]
