"""The application: US gasoline demand, from source files to the report."""

from gasoline import _compat  # noqa: F401
