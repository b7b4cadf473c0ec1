"""Build the ledger, the taxes of each period and their audit from the tidy sources.

The audit lists the cells that a rule changed, or that rest on less than a dated source.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.periods import span_name
from gasoline.taxes.ad_valorem import Levy, ad_valorem_columns, levies
from gasoline.taxes.days import Days
from gasoline.taxes.history import Report, build_history, collect_reports, correct
from gasoline.taxes.ledger import Entry, ledger_table, state_entries
from gasoline.taxes.rules import AdValorem, Correction, DatedChange, Rules, VariableRate

StateRule = TypeVar("StateRule", Correction, DatedChange, VariableRate, AdValorem)
COLUMNS = ["state", "period", "column", "action", "value", "reason"]


@dataclass(frozen=True)
class TaxTables:
    """The contents of tax_ledger.csv, taxes.csv and tax_audit.csv."""

    ledger: pd.DataFrame
    taxes: pd.DataFrame
    audit: pd.DataFrame


def build_taxes(
    rates: pd.DataFrame,
    rules: Rules,
    start: str,
    end: str,
    annual: pd.DataFrame | None = None,
    sales_tax: pd.DataFrame | None = None,
) -> TaxTables:
    """The taxes of each state in `rates`, from the period `start` to the period `end`.

    Netting runs over the sources' whole span, so a period's instrument does not depend on the
    window.
    """
    days = Days(start, end)
    if (earliest := rules.federal[0]).day > days.first:
        raise earliest.citation.error(
            f"the first federal rate is of {earliest.day}, and the window opens on {days.first}."
        )
    federal = days.stepwise([r.day for r in rules.federal], [r.rate for r in rules.federal])
    reports, entries, tables, audited = {}, {}, [], []
    for state, printed in collect_reports(rates, annual, days.are_months).items():
        reports[state] = correct(printed, _of(state, rules.corrections))
        spans = _of(state, rules.variable_rates)
        if steps := build_history(reports[state], _of(state, rules.changes), spans):
            entries[state] = state_entries(steps, spans, reports[state])
        history = entries.get(state, [])
        state_levies = list(levies(_of(state, rules.ad_valorem), sales_tax, days))
        flags = list(undated_flags(history, days))
        table = _by_period(history, reports[state], printed, federal, state_levies, days)
        table.insert(0, "state", state)
        table["undated"] = table.period.isin([p for flag in flags for p in flag.periods])
        tables.append(table)
        flags += rate_flags(table, history, reports[state], days)
        flags += levy_flags(state_levies, days)
        audited += audit_rows(state, table, flags)
    taxes = pd.concat(tables, ignore_index=True)
    _check(taxes, rates, start, end)
    ledger = ledger_table(entries, reports, days.first, days.last)
    return TaxTables(ledger, taxes, _with_warnings(audited, ledger, rates, days))


def _by_period(
    history: Sequence[Entry],
    reports: Sequence[Report],
    printed: Sequence[Report],
    federal: np.ndarray,
    state_levies: Sequence[Levy],
    days: Days,
) -> pd.DataFrame:
    dates, known = [entry.date for entry in history], _known(reports, days)
    rate = known * days.stepwise(dates, [entry.new_rate for entry in history])
    linked = known * days.stepwise(dates, [entry.price_linked for entry in history])
    unruled = build_history(printed)
    reported = days.stepwise([step.day for step in unruled], [step.rate for step in unruled])
    daily = {
        "tax_state": rate,
        "tax_price_linked": linked,
        "tax_federal": federal,
        "tax_instrument": rate - linked + federal,
        "tax_reported": _known(printed, days) * reported,
    }
    means = {column: days.mean(values) for column, values in daily.items()}
    ad_valorem = ad_valorem_columns(state_levies, rate, federal, days)
    return pd.DataFrame({"period": days.periods, **means, **ad_valorem})


def _known(reports: Sequence[Report], days: Days) -> np.ndarray:
    """1 on the days that a report covers, and NaN on the rest: no rate is carried over a gap."""
    known = np.full(len(days.days), np.nan)
    for report in reports:
        if report.covers:
            known[days.span(report.first_day, report.last_day)] = 1
    return known


def _check(taxes: pd.DataFrame, rates: pd.DataFrame, start: str, end: str) -> None:
    if taxes.tax_state.isna().all():
        raise InputError(
            f"{rates.source_file.iloc[0]}: the tax rates run from {rates.period.min()} to "
            f"{rates.period.max()}, and cover no whole period from {start} to {end}."
        )
    if len(low := taxes[taxes.tax_instrument <= 0]):
        state, period, cents = low.iloc[0][["state", "period", "tax_instrument"]]
        raise InputError(
            f"The tax rules leave {state} an instrument of {cents:g} cents in {period}, which has "
            "no logarithm. Look at its `fixed_change` and `fixed_rate` cells."
        )


def _of(state: str, rules: Sequence[StateRule]) -> list[StateRule]:
    return [rule for rule in rules if rule.state == state]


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
            year = days.periods_in(date(entry.date.year, 1, 1), date(entry.date.year, 12, 31))
            yield Flag(year, "tax_state", "undated", reason)


def rate_flags(
    taxes: pd.DataFrame, entries: Sequence[Entry], reports: Sequence[Report], days: Days
) -> Iterator[Flag]:
    """One state's unknown and corrected rates, and the changes that no opened document backs."""
    unknown = taxes.tax_state.isna()
    yield Flag(list(taxes.period[unknown]), "tax_state", "unknown", "No source gives the rate.")
    differs = ~unknown & ~np.isclose(taxes.tax_state, taxes.tax_reported, rtol=0, atol=1e-6)
    rules = list(_rules_in_time(entries, reports))
    for period, reported in zip(taxes.period[differs], taxes.tax_reported[differs], strict=True):
        was = "no rate" if math.isnan(reported) else f"{reported:g} cents"
        day = date(int(period[:4]), int(period[5:] or 7), 15)
        nearest = min(rules, key=lambda rule: max(rule[0] - day, day - rule[1], timedelta(0)))
        reason = f"The tables alone give {was}. Nearest rule: {nearest[2]}"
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
    columns = {flag.column for flag in flags}
    values = {name: dict(zip(taxes.period, taxes[name], strict=True)) for name in columns}
    return sorted(
        (state, period, flag.column, flag.action, values[flag.column][period], flag.reason)
        for flag in flags
        for period in flag.periods
    )


def _with_warnings(
    audited: Sequence[tuple], ledger: pd.DataFrame, rates: pd.DataFrame, days: Days
) -> pd.DataFrame:
    """The audit, headed by what a reader of any estimate should know of its assumed dates."""
    table, span = pd.DataFrame(audited, columns=COLUMNS), span_name(rates.period.iloc[0])
    said: dict[str, list[str]] = {"tax_rates": [], "sales_tax": []}
    if days.are_months and span != "month" and "date" not in rates:
        said["tax_rates"].append(
            f"The source tax_rates ({rates.source_file.iloc[0]}) has one rate a {span}, but the "
            f"vintage is monthly. Each month takes the rate of its {span}, so a change can be "
            "months from its true date. Give monthly rates, or set `frequency: annual`."
        )
    if len(years := ledger.date[ledger.date_basis == "assumed"].str[:4]):
        said["tax_rates"].append(
            f"No source gives the date of {len(years):,} of the tax changes, in "
            f"{' to '.join(years.agg(['min', 'max']).unique())}. The ledger marks it as assumed."
        )
    if len(states := table.query("column == 'ad_valorem_percent' & action == 'undated'").state):
        said["sales_tax"].append(
            "The source sales_tax does not give the month of the changes in "
            f"{', '.join(states.unique())}. Their dates are assumed, which affects only the price."
        )
    rows = [(None, None, role, "warning", math.nan, text) for role in said for text in said[role]]
    return pd.DataFrame([*rows, *audited], columns=COLUMNS)


def _rules_in_time(
    entries: Sequence[Entry], reports: Sequence[Report]
) -> Iterator[tuple[date, date, str]]:
    """The days that each of a state's corrections and dated changes speaks of, and its reason."""
    for entry in entries:
        if entry.rule and entry.date_basis != "reported":
            yield entry.date, entry.date, f"{entry.reason} ({entry.rule})"
    for report in reports:
        if rule := report.correction:
            reason = f"{rule.citation.reason} ({rule.citation.place})"
            yield report.first_day, report.last_day, reason
