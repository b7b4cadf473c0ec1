"""Names that left `gasoline.taxes`."""
