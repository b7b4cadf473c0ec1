"""How many cents of a cent of tax show in prices, from changes over 1, 3 and 12 months.

For a place i in state s,

    Δprice_it = β Δtax_st + period_t + season_i,month(t) + error_it.

Places drift apart for other reasons, so levels would not do. A few states carry most of the tax
changes, which makes clustered errors too small. The error is therefore a jackknife over states,
and the reference is t with the effective number of states, (Σ w)² / Σ w², where w is a state's
sum of squared tax changes net of the effects. benchmarks/pass_through_coverage.py checks it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import pciv
from gasoline.estimation._analyses.tax_steps import by_period
from gasoline.estimation.findings import interval_of
from gasoline.estimation.models import is_monthly
from pciv.inference._jackknife import jackknife_variance
from pciv.inference.hypotheses import Combination

COLUMNS = [
    *("prices", "months", "era", "estimate", "std_error", "lower", "upper", "states"),
    *("main", "reason", "warning"),
]
MONTHS = (1, 3, 12)
# The last years of the eras: FHWA's tax tables start in 2001, and EIA's retail survey ends in 2011.
ERA_ENDS = ("2000", "2010", "9999")
# In order of preference. Three months let a price catch up, before places have drifted far.
MAIN = (("pump", 3), ("pump", 12), ("retail", 3), ("retail", 12))
# Leaving a state out must leave more than one that identifies β.
LEAST_STATES = 3
# Well under 1, so that chance does not raise the warning in one of several eras.
CLEARLY_PARTIAL = 0.75
_ROUNDING_CENTS = 1e-6
_PRICES = {"pump": "surveyed pump", "retail": "observed", "spliced": "spliced"}


def pass_through_by_prices(panel: pd.DataFrame, surveys: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The rows of pass_through.csv. `surveys` hold pump prices at the panel's frequency."""
    taxes, prices = taxes_and_prices(panel, surveys)
    is_annual = not is_monthly(taxes.index)
    rows = [
        _row(name, prices[name], taxes, months, "all", taxes.index)
        for name in prices
        for months in MONTHS
    ]
    if is_annual:
        eras = taxes.index.groupby(np.searchsorted(ERA_ENDS, taxes.index)).values()
        rows += [
            _row(name, prices[name], taxes, 12, f"{years[0]}-{years[-1]}", years)
            for name in ("pump", "retail")
            for years in eras
        ]
    table = pd.DataFrame(rows).reindex(columns=COLUMNS).assign(main=False)
    whole = table[(table["era"] == "all") & table["estimate"].notna()]
    fitted = {(row.prices, row.months): row.Index for row in whole.itertuples()}
    table.loc[[fitted[key] for key in MAIN if key in fitted][:1], "main"] = True
    is_judged = (table["prices"] == "retail") & (table["months"] == 12)
    is_judged &= (table["era"] != "all") == is_annual
    partial = table[is_judged & (table["upper"] < CLEARLY_PARTIAL)]
    return table.assign(warning=pd.Series(map(_warning, partial.itertuples()), partial.index))


def taxes_and_prices(
    panel: pd.DataFrame, surveys: Sequence[pd.DataFrame]
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Cents a gallon with a row a period: a column a state, and a column a state and place."""
    taxes = by_period(panel, "tax_instrument")

    def wide(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        places = {}
        for number, table in enumerate(tables):
            areas = table.assign(area=table.get("area", ""))
            for (state, area), rows in areas.groupby(["state", "area"], dropna=False):
                places[state, f"{number} {area}"] = rows.set_index("period")["price"]
        return pd.DataFrame(places, taxes.index)

    is_spliced = panel["price_source"] == "wholesale"
    own = panel[["state", "period", "price"]]
    return taxes, {
        "pump": wide(surveys),
        "retail": wide([own[~is_spliced]]),
        "spliced": wide([own[is_spliced]]),
    }


def _row(
    name: str, prices: pd.DataFrame, taxes: pd.DataFrame, months: int, era: str, ends: pd.Index
) -> dict[str, Any]:
    row = {"prices": name, "months": months, "era": era, "states": 0}
    seasons = 12 if is_monthly(ends) else 1
    lag = months * seasons // 12
    if prices.isna().all(axis=None):
        return row | {"reason": f"The vintage has no {_PRICES[name]} prices in its periods."}
    if not lag:
        return row | {"reason": "An annual vintage has no changes over less than a year."}
    fit = fit_changes(prices.diff(lag).loc[ends], taxes.diff(lag).loc[ends], seasons)
    reason = f"Fewer than {LEAST_STATES} states with {_PRICES[name]} prices change their own tax."
    return row | (fit or {"reason": reason})


def fit_changes(prices: pd.DataFrame, taxes: pd.DataFrame, seasons: int) -> dict[str, Any] | None:
    """β with its 95% interval from the changes, or None if too few states identify it."""
    states = prices.columns.get_level_values(0)
    cells = np.stack([taxes.reindex(columns=states).to_numpy(float), prices.to_numpy(float)], -1)
    period, place = np.nonzero(np.isfinite(cells).all(axis=-1))
    rows = pd.DataFrame(cells[period, place], columns=["tax", "price"]).assign(
        state=states[place], period=period, season=place * seasons + period % seasons
    )
    # The federal tax moves all states at once.
    own = rows["tax"] - rows.groupby("period")["tax"].transform("median")
    movers = rows.loc[own.abs() > _ROUNDING_CENTS, "state"].unique()
    if len(movers) < LEAST_STATES:
        return None
    net = pciv.detrend(rows, ["tax", "price"], cluster="season", time="period")
    sums = net.mul(net["tax"], axis="index").groupby(rows["state"]).sum()
    # A state with one change in each season is fitted exactly, and says nothing.
    sums = sums[sums["tax"] > _ROUNDING_CENTS**2]
    if sums.index.isin(movers).sum() < LEAST_STATES:
        return None
    squares, products = sums.to_numpy().T
    estimate = products.sum() / squares.sum()
    error = np.sqrt(jackknife_variance((products.sum() - products) / (squares.sum() - squares)))
    effective_states = min(squares.sum() ** 2 / (squares**2).sum(), len(squares) - 1)
    slope = Combination(estimate, float(error), effective_states)
    return interval_of(slope) | {"states": len(squares)}


def _warning(row: Any) -> str:
    when = "" if row.era == "all" else f" in {row.era.replace('-', ' to ')}"
    return (
        f"This vintage's prices show {row.estimate:.2f} of each cent of tax{when} (95% interval "
        f"{row.lower:.2f} to {row.upper:.2f}). If drivers paid the whole tax, that shrinks the "
        "first stage and inflates the elasticity."
    ).replace(" -", " \N{MINUS SIGN}")
