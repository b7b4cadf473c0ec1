"""Names that left `pciv.simulation`."""
