"""Find the states that book each month's gallons in the next, from the calendar alone."""

import numpy as np
import pandas as pd

from gasoline.estimation._analyses.tax_steps import by_period, by_row

# Between a state on time, at 0, and one a month late, at 1.
LATE_LOADING = 0.5
STANDARD_ERRORS = 3


def late_states(panel: pd.DataFrame) -> list[str]:
    """The states whose gallons a day follow the length of the month before.

    A total booked a month late is divided by the wrong month's days, so its log is off by
    log(daysₜ₋₁ / daysₜ). Each state's log volume is regressed on that term, both in second
    differences, which remove smooth seasons. Neither prices nor taxes enter.
    """
    volumes = by_period(panel, "log_volume")
    outcome = volumes.diff().diff()
    term = outcome.notna().mul((-_log_days(volumes).diff()).diff().diff(), axis=0)
    term = term.where(outcome.notna())
    squares = (term**2).sum()
    loading = (term * outcome).sum() / squares
    error = np.sqrt(((outcome - term * loading) ** 2).mean() / squares)
    return sorted(loading.index[(loading > LATE_LOADING) & (loading > STANDARD_ERRORS * error)])


def moved_back(panel: pd.DataFrame, states: list[str]) -> pd.Series:
    """Log gallons a day, with these states' monthly totals moved to the month before."""
    volumes = by_period(panel, "log_volume")
    log_days = _log_days(volumes)
    volumes[states] = volumes[states].add(log_days, axis=0).shift(-1).sub(log_days, axis=0)
    return by_row(volumes, panel)


def _log_days(table: pd.DataFrame) -> pd.Series:
    return pd.Series(np.log(pd.PeriodIndex(table.index, freq="M").days_in_month), table.index)
