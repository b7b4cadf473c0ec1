"""Names that left `pciv.reading`."""
