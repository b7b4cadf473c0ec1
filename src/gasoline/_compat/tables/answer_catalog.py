"""The three tables that the rule `answer_tables` of 0.2.0 writes."""

from gasoline.tables.catalog import OWN_TABLES
from gasoline.tables.layout import RowTable

AnswerTable = RowTable
ANSWER_TABLES = OWN_TABLES[:3]
ANSWER_TABLE_IDS = tuple(table.id for table in ANSWER_TABLES)
