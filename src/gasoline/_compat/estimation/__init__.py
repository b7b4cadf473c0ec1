"""Names that left `gasoline.estimation`."""
