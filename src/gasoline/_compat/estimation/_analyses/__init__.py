"""Names that left `gasoline.estimation._analyses`."""
