"""Taxes that are a percentage of the price. They enter the pump price, never the instrument."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from gasoline.taxes.days import Days
from gasoline.taxes.rules import AdValorem


@dataclass(frozen=True)
class Levy:
    """A rule's percentage on some days. `sheet_year` is the sales tax period that gave it."""

    first: date
    last: date
    percent: float
    rule: AdValorem
    sheet_year: pd.Period | None = None


def levies(
    rules: Sequence[AdValorem], sales_tax: pd.DataFrame | None, days: Days
) -> Iterator[Levy]:
    """The rules' percentages in the window.

    A rule without one takes the general sales tax of each of its source's periods. One that the
    source lacks takes the latest earlier one, or else the first. Without any it is unknown.
    """
    for rule in rules:
        first, last = max(rule.start, days.first), min(rule.end, days.last)
        if first > last:
            continue
        rates = {}
        if rule.percent is None and sales_tax is not None:
            rows = sales_tax[sales_tax.state == rule.state].dropna(subset="sales_tax_percent")
            rates = dict(zip(map(pd.Period, rows.period), rows.sales_tax_percent, strict=True))
        if not rates:
            yield Levy(first, last, np.nan if rule.percent is None else rule.percent, rule)
            continue
        known = sorted(rates)
        for period in pd.period_range(str(first), str(last), freq=known[0].freq):
            sheet = known[max(bisect_right(known, period) - 1, 0)]
            span = max(first, period.start_time.date()), min(last, period.end_time.date())
            yield Levy(*span, rates[sheet], rule, sheet)


def ad_valorem_columns(
    state_levies: Sequence[Levy], state: np.ndarray, federal: np.ndarray, days: Days
) -> dict[str, np.ndarray]:
    """What `pump_price` needs, from the daily state and federal taxes.

    A period has a cap only if each of its taxed days has one.
    """
    percent, on_taxes, cap = np.zeros((3, len(days.days)))
    for levy in state_levies:
        span, rule = days.span(levy.first, levy.last), levy.rule
        taxes = {"federal": federal[span], "state": state[span]}
        percent[span] = levy.percent
        on_taxes[span] = levy.percent / 100 * sum(taxes[t] for t in rule.base.split("+")[1:])
        cap[span] = levy.percent / 100 * rule.base_cap if rule.base_cap else np.nan
    caps = days.mean(cap)
    return {
        "ad_valorem_percent": days.mean(percent),
        "ad_valorem_on_taxes": days.mean(on_taxes),
        "ad_valorem_cap": np.where(caps > 0, caps, np.nan),
    }
