"""Now a part of `gasoline.user_files.units`."""

from gasoline.user_files.units import check_table

__all__ = ["check_table"]
