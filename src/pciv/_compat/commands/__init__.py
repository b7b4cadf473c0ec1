"""Names that left `pciv.commands`."""
