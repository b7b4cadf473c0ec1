"""Names that left `gasoline.report`."""
