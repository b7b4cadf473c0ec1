"""A rule, or an edge where it passes a layer."""

Slot = str | tuple[str, str, int]
