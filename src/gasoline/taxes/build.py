"""Build the ledger, the taxes of each period and their audit from the tidy sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.taxes import audit
from gasoline.taxes.ad_valorem import Levy, ad_valorem_columns, levies
from gasoline.taxes.days import Days
from gasoline.taxes.history import build_history
from gasoline.taxes.ledger import Entry, ledger_table, state_entries
from gasoline.taxes.reports import Report, collect_reports, correct
from gasoline.taxes.rules import AdValorem, Correction, DatedChange, Rules, VariableRate

StateRule = TypeVar("StateRule", Correction, DatedChange, VariableRate, AdValorem)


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
    federal = _federal_by_day(rules, days)
    reports, entries, tables, audited = {}, {}, [], []
    for state, printed in collect_reports(rates, annual, days.are_months).items():
        reports[state] = correct(printed, _of(state, rules.corrections))
        history: list[Entry] = []
        spans = _of(state, rules.variable_rates)
        if steps := build_history(reports[state], _of(state, rules.changes), spans):
            history = state_entries(steps, spans, reports[state])
            entries[state] = history
        state_levies = list(levies(_of(state, rules.ad_valorem), sales_tax, days))
        undated = list(audit.undated_flags(history, days))
        table = _by_period(history, reports[state], printed, federal, state_levies, days)
        table.insert(0, "state", state)
        table["undated"] = table.period.isin([p for flag in undated for p in flag.periods])
        tables.append(table)
        flags = [
            *undated,
            *audit.rate_flags(table, history, reports[state], days),
            *audit.levy_flags(state_levies, days),
        ]
        audited += audit.audit_rows(state, table, flags)
    taxes = pd.concat(tables, ignore_index=True)
    _check(taxes, rates, start, end)
    ledger = ledger_table(entries, reports, days.first, days.last)
    return TaxTables(ledger, taxes, audit.with_warnings(audited, ledger, rates, days))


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
    return pd.DataFrame(
        {
            "period": days.periods,
            "tax_state": days.mean(rate),
            "tax_price_linked": days.mean(linked),
            "tax_federal": days.mean(federal),
            "tax_instrument": days.mean(rate - linked + federal),
            "tax_reported": days.mean(_known(printed, days) * reported),
            **ad_valorem_columns(state_levies, rate, federal, days),
        }
    )


def _known(reports: Sequence[Report], days: Days) -> np.ndarray:
    """1 on the days that a report covers, and NaN on the rest: no rate is carried over a gap."""
    known = np.full(len(days.days), np.nan)
    for report in reports:
        if report.covers:
            known[days.span(report.first_day, report.last_day)] = 1
    return known


def _federal_by_day(rules: Rules, days: Days) -> np.ndarray:
    if (earliest := rules.federal[0]).day > days.first:
        raise earliest.citation.error(
            f"the first federal rate is of {earliest.day}, and the window opens on {days.first}."
        )
    return days.stepwise([r.day for r in rules.federal], [r.rate for r in rules.federal])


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
