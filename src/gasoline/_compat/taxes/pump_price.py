"""This module moved whole into `gasoline.panel.prices`."""

from gasoline.panel.prices import price_without_tax as price_without_tax
from gasoline.panel.prices import pump_price as pump_price
