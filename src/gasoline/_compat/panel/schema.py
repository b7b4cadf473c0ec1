"""The earlier name of `Bounds`."""

from gasoline.panel.schema import Bounds

Column = Bounds
