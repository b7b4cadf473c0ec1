"""This module moved whole into `gasoline.panel.audit`."""

from gasoline.panel.audit import LIMITS as LIMITS
from gasoline.panel.audit import flag_outliers as flag_outliers
from gasoline.panel.audit import ratio_to_expected as ratio_to_expected
