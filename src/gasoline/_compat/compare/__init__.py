"""Names that left `gasoline.compare`."""
