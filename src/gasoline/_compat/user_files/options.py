"""Now a part of `gasoline.user_files.layouts`."""

from gasoline.user_files.layouts import layout_of, reading_options, unit_names

__all__ = ["layout_of", "reading_options", "unit_names"]
