"""Names that left `gasoline.estimation._paper`."""
