"""The earlier name of `TableLayout`."""

from gasoline.user_files.layouts import TableLayout

Layout = TableLayout
