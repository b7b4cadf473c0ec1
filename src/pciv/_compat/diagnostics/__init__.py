"""Names that left `pciv.diagnostics`."""
