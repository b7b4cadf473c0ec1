"""Names that left `gasoline.estimation.event_study`."""

from gasoline.estimation.tax_steps import SMALLEST_STEP_CENTS

__all__ = ["SMALLEST_STEP_CENTS"]
