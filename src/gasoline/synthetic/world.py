"""The process behind the synthetic vintage: 51 states over 360 months, drawn from a seed.

Its taxes are worked out day by day. No arithmetic is shared with the netting, which they test.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gasoline.states import STATES
from gasoline.taxes.rules import Rules

MONTHS = pd.date_range("1989-01-01", "2018-12-01", freq="MS")
DAYS = pd.date_range("1989-01-01", "2018-12-31")
RETAIL_END = pd.Timestamp("2011-02-01")
MEAN_ELASTICITY, ELASTICITY_SD = -0.6, 0.15
UNEMPLOYMENT_SLOPE = -0.01
LINKED_SHARE = 0.1


@dataclass(frozen=True)
class World:
    """Tables have a column a state and a row a month; `daily_rates` has a row a day.

    Prices and taxes are in cents a gallon, and `volume` is in gallons a day.
    """

    elasticity: pd.Series
    transit_percent: pd.Series
    cpi: pd.Series
    wholesale: pd.DataFrame
    retail: pd.DataFrame
    price: pd.DataFrame
    daily_rates: pd.DataFrame
    instrument: pd.DataFrame
    volume: pd.DataFrame
    unemployment: pd.DataFrame
    population: pd.DataFrame
    income: pd.DataFrame
    temperature: pd.DataFrame
    precipitation: pd.DataFrame


def draw_world(seed: int, rules: Rules) -> World:
    """log volume = state + month + elasticity * log price - 0.01 * unemployment + demand shock.

    The demand shock also raises the wholesale price, so least squares is biased toward zero.
    Legislated taxes are drawn independently of everything else.
    """
    rng = np.random.default_rng(seed)
    states = list(STATES)
    elasticity = _by_state(rng, MEAN_ELASTICITY, ELASTICITY_SD)
    demand = _shocks(rng, 0.3, 0.02)
    wholesale, retail = _prices_before_tax(rng, demand)

    rates, fixed = with_price_links(legislated_rates(DAYS, states, rng), wholesale, rules)
    federal = federal_rates(DAYS, rules)
    daily_price = retail.reindex(DAYS, method="ffill")
    taxes = rates.add(federal, axis=0) + sales_taxes(daily_price, rates, federal, rules)
    price = (daily_price + taxes).resample("MS").mean()

    years = pd.Series(np.arange(len(MONTHS)) / 12, MONTHS)
    summer = -np.cos(2 * np.pi * years)
    slump = _shocks(rng, 0.98, 1.2).iloc[:, 0]
    unemployment = (_by_state(rng, 6, 0.8) + _shocks(rng, 0.95, 0.6)).add(slump, axis=0)
    unemployment = unemployment.clip(lower=1).round(1)
    size = _by_state(rng, 15, 0.9)
    population = np.exp(size + _shocks(rng, 0.995, 0.02).add(0.008 * years, axis=0))
    income = population * np.exp(_shocks(rng, 0.98, 0.03).add(0.04 * years, axis=0)) * 0.02
    log_volume = (
        size + elasticity * np.log(price / 200) + UNEMPLOYMENT_SLOPE * unemployment + demand
    ).add(0.015 * years + 0.05 * summer, axis=0)
    temperature = (_by_state(rng, 52, 7) + _shocks(rng, 0.2, 2.5)).add(20 * summer, axis=0)
    return World(
        elasticity=elasticity,
        transit_percent=np.exp(_by_state(rng, 0.7, 0.9)).clip(upper=60).round(1),
        cpi=(120 * np.exp(0.025 * years)).round(3),
        wholesale=wholesale,
        retail=retail,
        price=price,
        daily_rates=rates,
        instrument=fixed.add(federal, axis=0).resample("MS").mean(),
        volume=np.exp(log_volume),
        unemployment=unemployment,
        population=population,
        income=income,
        temperature=temperature.round(1),
        precipitation=np.exp(_by_state(rng, 1, 0.3) + _shocks(rng, 0.1, 0.4)).round(2),
    )


def _prices_before_tax(
    rng: np.random.Generator, demand: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Wholesale and retail. Margins widen until the 36 months that the splice averages."""
    national = _shocks(rng, 0.9, 0.12).iloc[:, 0] + np.linspace(0, 0.3, len(MONTHS))
    logs = (_by_state(rng, 0, 0.05) + _shocks(rng, 0.5, 0.015) + 2 * demand).add(national, axis=0)
    wholesale = (110 * np.exp(logs)).round(1)
    widening = np.minimum(np.arange(len(MONTHS)) / (MONTHS.get_loc(RETAIL_END) - 35), 1)
    margins = np.outer(0.8 + 0.2 * widening, _by_state(rng, 18, 3)).round(1)
    return wholesale, (wholesale + margins).round(1)


def _by_state(rng: np.random.Generator, mean: float, sd: float) -> pd.Series:
    return pd.Series(rng.normal(mean, sd, len(STATES)), list(STATES))


def _shocks(rng: np.random.Generator, persistence: float, sd: float) -> pd.DataFrame:
    """A stationary AR(1) series for each state, with standard deviation `sd`."""
    shocks = rng.normal(0, sd, (len(MONTHS), len(STATES)))
    for month in range(1, len(MONTHS)):
        fresh = np.sqrt(1 - persistence**2) * shocks[month]
        shocks[month] = persistence * shocks[month - 1] + fresh
    return pd.DataFrame(shocks, MONTHS, list(STATES))


def legislated_rates(
    days: pd.DatetimeIndex, states: list[str], rng: np.random.Generator
) -> pd.DataFrame:
    """Cents a gallon: a start of 8 to 20, then four to seven steps, one in five of them a cut."""
    rates = pd.DataFrame(0.0, days, states)
    years = days.year.unique()[1:-1]
    for state in states:
        rate = rates[state] = float(rng.integers(8, 21))
        for year in np.sort(rng.choice(years, rng.integers(4, 8), replace=False)):
            size = float(rng.integers(6, 25)) / 2
            rate += -size if rng.random() < 0.2 and rate - size >= 5 else size
            day = pd.Timestamp(year, rng.integers(1, 13), rng.choice([1, 1, 1, 16]))
            rates.loc[day:, state] = rate
    return rates


def with_price_links(
    legislated: pd.DataFrame, wholesale: pd.DataFrame, rules: Rules
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The daily rates, and their parts that do not move with the price.

    Under a price-linked rule the legislature stops acting. Each January and July the rate moves by
    a tenth of the change in the state's mean wholesale price over the half-year before.
    """
    rates, fixed = legislated.copy(), legislated.copy()
    for rule in rules.variable_rates:
        if rule.kind != "price_linked":
            continue
        span = _within(rates.index, rule.start, rule.end)
        first = rates.index[span][0]
        frozen = legislated[rule.state].asof(first - pd.Timedelta(days=1))
        half_years = wholesale[rule.state].resample("6MS").mean().shift().bfill()
        reference = half_years.reindex(rates.index, method="ffill")
        linked = (LINKED_SHARE * (reference - reference[first])).round(1)
        fixed.loc[first:, rule.state] = rates.loc[first:, rule.state] = frozen
        moves = linked.where(span).ffill().fillna(0)
        rates[rule.state] = (rates[rule.state] + moves).clip(lower=1).round(1)
    return rates, fixed


def federal_rates(days: pd.DatetimeIndex, rules: Rules) -> pd.Series:
    """Cents a gallon on each day."""
    steps = pd.Series({pd.Timestamp(rule.day): rule.rate for rule in rules.federal})
    return steps.reindex(days, method="ffill")


def sales_taxes(
    price: pd.DataFrame, state_rates: pd.DataFrame, federal: pd.Series, rules: Rules
) -> pd.DataFrame:
    """Cents a gallon of ad valorem tax on each day, from the daily price before tax."""
    taxes = price * 0
    for rule in rules.ad_valorem:
        parts = {"price": price[rule.state], "federal": federal, "state": state_rates[rule.state]}
        uncapped = sum(parts[name] for name in rule.base.split("+"))
        base = np.minimum(uncapped, rule.base_cap or np.inf)
        in_force = _within(price.index, rule.start, rule.end)
        taxes[rule.state] += base * in_force * (rule.percent or 0) / 100
    return taxes


def _within(days: pd.DatetimeIndex, start: object, end: object) -> np.ndarray:
    return (days.date >= start) & (days.date <= end)
