"""Earlier names of `gasoline.tables`."""
