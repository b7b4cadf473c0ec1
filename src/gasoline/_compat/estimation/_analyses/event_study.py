"""Names that left `gasoline.estimation._analyses.event_study`."""

from gasoline.estimation._analyses.tax_steps import SMALLEST_STEP_CENTS

__all__ = ["SMALLEST_STEP_CENTS"]
