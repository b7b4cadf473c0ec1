"""The names of 0.1.0."""

from gasoline.tables.layout import TableColumn, TablePlan

Layout = TablePlan
Column = TableColumn
