"""Joined `gasoline.estimation.models`."""

from gasoline.estimation.models import (
    SMALLEST_CHANGE,
    flag_constant_taxes,
    states_with_own_tax_change,
)

__all__ = ["SMALLEST_CHANGE", "flag_constant_taxes", "states_with_own_tax_change"]
