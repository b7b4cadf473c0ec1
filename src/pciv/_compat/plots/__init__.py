"""Earlier names of `pciv.plots`."""
