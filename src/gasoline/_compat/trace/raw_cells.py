"""This module moved whole into `gasoline.trace.sources`."""

from gasoline.trace.sources import HEADER_ROWS as HEADER_ROWS
from gasoline.trace.sources import MAX_CHARACTERS as MAX_CHARACTERS
from gasoline.trace.sources import held_in as held_in
