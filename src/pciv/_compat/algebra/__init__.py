"""Names that left `pciv.algebra`."""
