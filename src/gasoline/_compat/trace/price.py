"""This module moved whole into `gasoline.trace.taxes`."""

from gasoline.trace.taxes import ROLE_OF as ROLE_OF
from gasoline.trace.taxes import add_price as add_price
