"""The first name of `TextColumn`."""

from pciv.reading.cells import TextColumn

Column = TextColumn
