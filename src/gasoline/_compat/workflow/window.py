"""Now a part of `gasoline._vintages.definition`."""

from gasoline._vintages.definition import window_of

__all__ = ["window_of"]
