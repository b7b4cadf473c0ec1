"""An invented panel in the columns of panel.csv, with known elasticities."""

import numpy as np
import pandas as pd

from gasoline.panel.schema import NUMBERS
from gasoline.steps import aggregates, detrend, state_estimates, weights

STATES = ["CA", "CT", "GA", "HI", "IL", "MA", "NY", "OH", "OK", "PA", "TX", "WA"]
MONTHS = pd.period_range("2006-01", periods=48, freq="M").astype(str).tolist()
CHAIN = ["detrended", "state_estimates", "weights", "aggregate"]


def invented_panel(states=STATES, periods=MONTHS, seed=0, gaps=0.03):
    """Elasticities are near -0.6. The last state never changes its tax, and HI has no weather."""
    rng = np.random.default_rng(seed)
    shape = (len(states), len(periods))

    def by_state(mean, spread):
        return rng.normal(mean, spread, (shape[0], 1))

    def by_cell(mean, spread):
        return rng.normal(mean, spread, shape)

    steps = rng.uniform(2, 8, shape) * (rng.random(shape) < 0.15)
    steps[-1] = 0
    tax = by_state(38, 3) + steps.cumsum(axis=1)
    demand_shock, unemployment = by_cell(0, 0.01), by_cell(6, 1)
    national = rng.normal(5.3, 0.2, shape[1])
    log_price = national + by_state(0.3, 0.05) * np.log(tax / 40) + demand_shock + by_cell(0, 0.01)
    log_volume = (
        by_state(18, 1)
        + by_state(-0.6, 0.1) * (log_price - national)
        - 0.01 * unemployment
        + rng.normal(0, 0.05, shape[1])
        + demand_shock
    )
    log_volume[rng.random(shape) < gaps] = np.nan
    weather = np.where(np.array(states)[:, None] == "HI", np.nan, 1.0)
    columns = {
        "volume": np.exp(log_volume),
        "price": np.exp(log_price),
        "tax_instrument": tax,
        "log_volume": log_volume,
        "log_price": log_price,
        "log_tax": np.log(tax),
        "log_tax_unnetted": np.log(tax + by_state(0.02, 0.005) * np.exp(log_price)),
        "unemployment": unemployment,
        "cpi": np.broadcast_to(np.linspace(200, 220, shape[1]), shape),
        "log_population": by_cell(15, 0.01),
        "log_income": by_cell(12, 0.02),
        "temperature": weather * by_cell(55, 10),
        "precipitation": weather * by_cell(3, 0.5),
    }
    index = pd.MultiIndex.from_product([states, periods], names=["state", "period"])
    panel = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
    flagged = rng.random(len(panel)) < 0.02
    panel = panel.reindex(columns=list(NUMBERS))
    return panel.assign(price_source="retail", volume_flagged=flagged).reset_index()


def run_chain(folder, after="panel"):
    """Write the files of `CHAIN` that come after one of them, or after panel.csv."""
    names = ["panel", *CHAIN]
    for place, step in enumerate([detrend, state_estimates, weights, aggregates]):
        if place >= names.index(after):
            step.run(folder / f"{names[place]}.csv", folder / f"{names[place + 1]}.csv")
