"""This module moved whole into `gasoline.taxes.rules`."""

from gasoline.taxes.rules import DATES as DATES
from gasoline.taxes.rules import NUMBERS as NUMBERS
from gasoline.taxes.rules import OPTIONAL as OPTIONAL
from gasoline.taxes.rules import READING_KEYS as READING_KEYS
from gasoline.taxes.rules import Citation as Citation
from gasoline.taxes.rules import Row as Row
from gasoline.taxes.rules import rate_fault as rate_fault
from gasoline.taxes.rules import read_rows as read_rows
