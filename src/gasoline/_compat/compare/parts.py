"""The first name of `Swap`."""

from gasoline.compare.parts import Swap

Part = Swap
