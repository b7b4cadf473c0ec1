"""List the tax cells that a rule changed, or that rest on less than a dated source."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from gasoline.periods import span_name
from gasoline.taxes.ad_valorem import Levy
from gasoline.taxes.days import Days
from gasoline.taxes.ledger import Entry
from gasoline.taxes.reports import Report

COLUMNS = ["state", "period", "column", "action", "value", "reason"]


class Flag(NamedTuple):
    """What is to be said of one column in some periods."""

    periods: Sequence[str]
    column: str
    action: str
    reason: str


def undated_flags(entries: Sequence[Entry], days: Days) -> Iterator[Flag]:
    """The whole year of each change whose day is assumed."""
    for entry in entries:
        if entry.date_basis == "assumed":
            reason = (
                f"The change from {entry.old_rate:g} to {entry.new_rate:g} cents has no known "
                f"date, and is put on {entry.date}."
            )
            yield Flag(_year(entry.date.year, days), "tax_state", "undated", reason)


def rate_flags(
    taxes: pd.DataFrame, entries: Sequence[Entry], reports: Sequence[Report], days: Days
) -> Iterator[Flag]:
    """One state's unknown and corrected rates, and the changes that no opened document backs."""
    unknown = taxes.tax_state.isna()
    yield Flag(list(taxes.period[unknown]), "tax_state", "unknown", "No source gives the rate.")
    differs = ~unknown & ~np.isclose(taxes.tax_state, taxes.tax_reported, rtol=0, atol=1e-6)
    rules = _rules_in_time(entries, reports)
    for period, reported in zip(taxes.period[differs], taxes.tax_reported[differs], strict=True):
        was = "no rate" if math.isnan(reported) else f"{reported:g} cents"
        reason = f"The tables alone give {was}. Nearest rule: {_nearest(period, rules)}"
        yield Flag([period], "tax_state", "corrected", reason)
    for entry in entries:
        if not entry.verified:
            reason = f"The change of {entry.date} rests on a rule that is marked unverified."
            yield Flag(days.periods_in(entry.date, entry.date), "tax_state", "unverified", reason)


def levy_flags(state_levies: Sequence[Levy], days: Days) -> Iterator[Flag]:
    """Sales tax rates that are unknown, taken from another period, undated, or unverified."""
    for before, levy in pairwise(state_levies):
        old, new = before.sheet_year, levy.sheet_year
        is_coarse = days.are_months and old and new and (new.start_time - old.start_time).days > 31
        if is_coarse and before.rule == levy.rule and before.percent != levy.percent:
            reason = (
                f"The change from {before.percent:g} to {levy.percent:g} percent has no known "
                f"date, and is put on {levy.first}."
            )
            periods = days.periods_in(levy.first, levy.first)
            yield Flag(periods, "ad_valorem_percent", "undated", reason)
    for levy in state_levies:
        periods = days.periods_in(levy.first, levy.last)
        if math.isnan(levy.percent):
            reason = f"{levy.rule.citation.place} needs a sales tax table that has this state."
            yield Flag(periods, "ad_valorem_percent", "unknown", reason)
        elif (sheet := levy.sheet_year) and (own := pd.Period(levy.first, sheet.freq)) != sheet:
            reason = f"The sales tax tables lack {own}; this is {sheet}'s rate."
            yield Flag(periods, "ad_valorem_percent", "carried", reason)
        if not levy.rule.citation.verified:
            reason = f"{levy.rule.citation.reason} ({levy.rule.citation.place})"
            yield Flag(periods, "ad_valorem_percent", "unverified", reason)


def audit_rows(state: str, taxes: pd.DataFrame, flags: Sequence[Flag]) -> list[tuple]:
    """The flags as rows of `COLUMNS`, each with its cell's value."""
    values = {
        name: dict(zip(taxes.period, taxes[name], strict=True))
        for name in {f.column for f in flags}
    }
    return sorted(
        (state, period, flag.column, flag.action, values[flag.column][period], flag.reason)
        for flag in flags
        for period in flag.periods
    )


def with_warnings(
    audited: Sequence[tuple], ledger: pd.DataFrame, rates: pd.DataFrame, days: Days
) -> pd.DataFrame:
    """The audit, headed by what a reader of any estimate should know of its assumed dates."""
    table, span = pd.DataFrame(audited, columns=COLUMNS), span_name(rates.period.iloc[0])
    of_rates, of_sales = [], []
    if days.are_months and span != "month" and "date" not in rates:
        of_rates.append(
            f"The source tax_rates ({rates.source_file.iloc[0]}) has one rate a {span}, but the "
            f"vintage is monthly. Each month takes the rate of its {span}, so a change can be "
            "months from its true date. Give monthly rates, or set `frequency: annual`."
        )
    if len(years := ledger.date[ledger.date_basis == "assumed"].str[:4]):
        of_rates.append(
            f"No source gives the date of {len(years):,} of the tax changes, in "
            f"{' to '.join(years.agg(['min', 'max']).unique())}. The ledger marks it as assumed."
        )
    if len(states := table.query("column == 'ad_valorem_percent' & action == 'undated'").state):
        of_sales.append(
            "The source sales_tax does not give the month of the changes in "
            f"{', '.join(states.unique())}. Their dates are assumed, which affects only the price."
        )
    said = {"tax_rates": of_rates, "sales_tax": of_sales}
    rows = [(None, None, role, "warning", math.nan, text) for role in said for text in said[role]]
    return pd.DataFrame([*rows, *audited], columns=COLUMNS)


def _year(year: int, days: Days) -> list[str]:
    return days.periods_in(date(year, 1, 1), date(year, 12, 31))


def _rules_in_time(
    entries: Sequence[Entry], reports: Sequence[Report]
) -> list[tuple[date, date, str]]:
    """The days that each of a state's corrections and dated changes speaks of, and its reason."""
    return [
        (entry.date, entry.date, f"{entry.reason} ({entry.rule})")
        for entry in entries
        if entry.rule and entry.date_basis != "reported"
    ] + [
        (report.first_day, report.last_day, f"{rule.citation.reason} ({rule.citation.place})")
        for report in reports
        if (rule := report.correction)
    ]


def _nearest(period: str, rules: Sequence[tuple[date, date, str]]) -> str:
    """The reason of the rule that is closest in time to a period. The ledger holds them all."""
    day = date(int(period[:4]), int(period[5:] or 7), 15)
    return min(rules, key=lambda rule: max(rule[0] - day, day - rule[1], timedelta(0)))[2]
