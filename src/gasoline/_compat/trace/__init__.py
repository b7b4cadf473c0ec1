"""Names that left `gasoline.trace`."""
