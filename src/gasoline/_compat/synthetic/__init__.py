"""Names that left `gasoline.synthetic`."""
