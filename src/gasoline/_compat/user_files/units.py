"""What `gasoline.variables` replaced."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from gasoline.variables import VARIABLES, Unit


class Quantity(NamedTuple):
    """The units and ranges of a `gasoline.variables.Variable`."""

    units: Mapping[str, Unit]
    possible: tuple[float, float]
    usual: tuple[float, float] = (-math.inf, math.inf)
    may_be_suspended: bool = False


QUANTITIES = VARIABLES
