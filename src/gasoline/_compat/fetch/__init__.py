"""Names that left `gasoline.fetch`."""
