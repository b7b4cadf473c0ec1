"""What `pciv.columns` needs of the readers."""

from pciv.reading.columns import _narrowest_integers as narrowest_integers
from pciv.reading.typed import _frame_of as frame_of

__all__ = ["frame_of", "narrowest_integers"]
