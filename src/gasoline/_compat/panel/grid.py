"""This module moved whole into `gasoline.panel.schema`."""

from gasoline.panel.schema import KEYS as KEYS
from gasoline.panel.schema import grid_of as grid_of
from gasoline.panel.schema import is_annual as is_annual
from gasoline.panel.schema import periods_between as periods_between
