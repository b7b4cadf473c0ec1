"""This module moved whole into `gasoline.taxes.history`."""

from gasoline.taxes.history import Report as Report
from gasoline.taxes.history import collect_reports as collect_reports
from gasoline.taxes.history import correct as correct
from gasoline.taxes.history import same_rate as same_rate
