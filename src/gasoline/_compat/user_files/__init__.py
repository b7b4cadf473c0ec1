"""Names that left `gasoline.user_files`."""
