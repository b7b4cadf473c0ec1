"""Tax changes as events: their size against the national price, and those that were undone."""

import numpy as np
import pandas as pd

from gasoline.estimation.models import WEIGHT, Models, UnsupportedError, is_monthly

OBSERVED_PRICES = ("retail", "with_tax", "pump", "panel")

# A suspension cuts the tax by this share, and within the limit most of the cut is restored.
SMALLEST_SUSPENSION = 0.05
RESTORED_SHARE = 0.9
LONGEST_SUSPENSION_MONTHS = 18
LONGEST_SUSPENSION_YEARS = 2
# Logs stored in single precision make smaller ones by rounding.
SMALLEST_STEP_CENTS = 1e-3


def by_period(panel: pd.DataFrame, column: str) -> pd.DataFrame:
    """A column a state, and a row for every period from the first to the last."""
    table = panel.pivot(index="period", columns="state", values=column)
    frequency = "M" if is_monthly(table.index) else "Y"
    calendar = pd.period_range(table.index[0], table.index[-1], freq=frequency)
    return table.reindex(calendar.astype(str))


def by_row(table: pd.DataFrame, panel: pd.DataFrame) -> pd.Series:
    """The cells of a table like `by_period`'s, for the rows of `panel`."""
    cells = table.index.get_indexer(panel["period"]), table.columns.get_indexer(panel["state"])
    return pd.Series(table.to_numpy()[cells], panel.index)


def changes_in_cents(models: Models) -> pd.DataFrame:
    """The tax less its last known value. It is missing where the tax is, and 0 at the start."""
    if not (models.has("tax_instrument") and models.has("price")):
        raise UnsupportedError("Tax steps need the price and the tax in cents, not only in logs.")
    tax = by_period(models.panel, "tax_instrument")
    return tax.ffill().diff().fillna(0.0).where(tax.notna())


def own_changes(models: Models) -> pd.DataFrame:
    """Each state's changes less the period's median, so that a federal change is nobody's step."""
    changes = changes_in_cents(models)
    own = changes.sub(changes.median(axis=1), axis=0)
    return own.mask(own.abs() < SMALLEST_STEP_CENTS, 0.0)


def national_price(models: Models) -> pd.Series:
    """P̄ₜ₋₁: the latest volume-weighted mean of the states' prices before each period.

    The first period with prices has its own.
    """
    rows = models.rows("all")
    prices, weights = by_period(rows, "price"), rows.groupby("state")[WEIGHT].first()
    means = ((prices * weights).sum(axis=1) / (prices.notna() * weights).sum(axis=1)).ffill()
    return means.shift().fillna(means)


def with_tax_steps(models: Models) -> Models:
    """The panel with `tax_steps`: the running sum of Δτᵢₜ / P̄ₜ₋₁."""
    steps = changes_in_cents(models).div(national_price(models), axis=0).cumsum()
    return Models(models.panel.assign(tax_steps=by_row(steps, models.panel)))


def is_observed(panel: pd.DataFrame) -> pd.Series:
    """The rows whose price is not spliced from wholesale. A ready panel's count as observed."""
    return panel["price_source"].isin(OBSERVED_PRICES)


def has_spliced_prices(panel: pd.DataFrame) -> bool:
    """Whether some price holds the tax by construction."""
    return bool(panel.loc[~is_observed(panel), "log_price"].notna().any())


def on_observed_prices(models: Models) -> Models:
    """The panel without its spliced prices."""
    if not has_spliced_prices(models.panel):
        return models
    if not (observed := is_observed(models.panel)).any():
        raise UnsupportedError("Every price is spliced.")
    return Models(models.panel[observed])


def is_suspended(panel: pd.DataFrame) -> pd.Series:
    """The rows in `suspensions`."""
    return by_row(suspensions(panel), panel)


def suspensions(panel: pd.DataFrame) -> pd.DataFrame:
    """True from the period before a tax is suspended to the period in which it is restored."""
    taxes = np.exp(by_period(panel, "log_tax"))
    longest = LONGEST_SUSPENSION_MONTHS if is_monthly(taxes.index) else LONGEST_SUSPENSION_YEARS
    values, suspended = taxes.to_numpy(), np.zeros(taxes.shape, dtype=bool)
    for before, state in np.argwhere(values[1:] <= (1 - SMALLEST_SUSPENSION) * values[:-1]):
        later = values[before + 1 : before + longest + 2, state]
        lowest = np.fmin.accumulate(later)
        restored = later - lowest >= RESTORED_SHARE * (values[before, state] - lowest)
        if restored.any():
            suspended[before : before + restored.argmax() + 2, state] = True
    return pd.DataFrame(suspended, taxes.index, taxes.columns)
