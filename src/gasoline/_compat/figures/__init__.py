"""Earlier names of `gasoline.figures`."""
