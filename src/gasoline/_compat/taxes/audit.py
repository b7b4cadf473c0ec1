"""This module moved whole into `gasoline.taxes.build`."""

from gasoline.taxes.build import COLUMNS as COLUMNS
from gasoline.taxes.build import Flag as Flag
from gasoline.taxes.build import audit_rows as audit_rows
from gasoline.taxes.build import levy_flags as levy_flags
from gasoline.taxes.build import rate_flags as rate_flags
from gasoline.taxes.build import undated_flags as undated_flags
