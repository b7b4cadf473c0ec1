"""Names that left `gasoline.panel`."""
