"""Give each change its kind, and net out what moves with the gasoline price.

For a change from `old` to `new`, with `fixed` the part of it that the price did not cause,

    instrument_change = fixed,    price_linked += (new - old) - fixed.

`fixed` is 0 for a price-linked change and the whole change otherwise, unless a rule splits it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import date

import pandas as pd

from gasoline.taxes.history import Report, Step, same_rate, step_on
from gasoline.taxes.rules import Citation, Correction, VariableRate

DEFAULT_KIND = "legislated"
DEFAULT_REASON = "No rule classifies this change, so its kind is the default."
ASSUMED_REASON = "No source dates it, so its day is assumed."


@dataclass(frozen=True)
class Entry:
    """A row of the ledger, but for its state."""

    date: date
    old_rate: float
    new_rate: float
    kind: str
    reason: str
    source_file: str = ""
    source_cell: str = ""
    source: str = ""
    instrument_change: float = 0.0
    price_linked: float = 0.0
    reported_rate: float = math.nan
    date_basis: str = "reported"
    kind_basis: str = "rule"
    verified: bool = True
    rule: str = ""


def state_entries(
    steps: Sequence[Step], spans: Sequence[VariableRate], reports: Sequence[Report]
) -> list[Entry]:
    """One state's whole history, classified and netted."""
    _refuse_idle(spans, steps, reports)
    opening = steps[0]
    splits = {
        max(span.start, opening.day): span
        for span in spans
        if span.fixed_rate is not None and span.end >= opening.day
    }
    entries: list[Entry] = []
    for day in sorted({step.day for step in steps} | set(splits)):
        step = steps[step_on(steps, day)]
        if not entries:
            entry = _backed(Entry(day, math.nan, step.rate, "opening", ""), step.report, None)
        elif step.day == day:
            entry = _change(entries[-1], step, spans)
        else:
            entry = _no_change(entries[-1], day, splits[day], None)
        entry = _split(entry, splits[day]) if day in splits else entry
        if step.day == day or not same_rate(entry.instrument_change, 0):
            entries.append(entry)
    return entries


def ledger_table(
    entries: dict[str, list[Entry]], reports: dict[str, list[Report]], first: date, last: date
) -> pd.DataFrame:
    """The rates in force on `first`, then each change and each correction up to `last`."""
    rows = []
    for state, history in entries.items():
        corrections = _corrections(history, reports[state], first, last)
        shown = sorted([*_in_window(history, first, last), *corrections], key=lambda row: row.date)
        rows += [{"state": state, **asdict(entry)} for entry in shown]
    table = pd.DataFrame(rows, columns=["state", *(field.name for field in fields(Entry))])
    table["date"] = table["date"].map(str)
    netted = ["instrument_change", "price_linked"]
    table[netted] = table[netted].astype(float).round(9) + 0.0  # Turns -0.0 into 0.0.
    return table


def _change(before: Entry, step: Step, spans: Sequence[VariableRate]) -> Entry:
    rule = step.rule or next((span for span in spans if span.start <= step.day <= span.end), None)
    kind = rule.kind if rule else DEFAULT_KIND
    change = step.rate - before.new_rate
    fixed = 0.0 if kind == "price_linked" else change
    if step.rule and step.rule.fixed_change is not None:
        fixed = step.rule.fixed_change
    entry = Entry(
        step.day,
        before.new_rate,
        step.rate,
        kind,
        DEFAULT_REASON,
        instrument_change=fixed,
        price_linked=before.price_linked + change - fixed,
        date_basis="rule" if step.rule else "assumed" if step.assumed else "reported",
        kind_basis="rule" if rule else "default",
    )
    entry = _backed(entry, step.report, rule.citation if rule else None)
    if step.report and step.report.correction and not step.rule:
        entry = replace(entry, verified=entry.verified and step.report.correction.citation.verified)
    return replace(entry, reason=f"{entry.reason} {ASSUMED_REASON}") if step.assumed else entry


def _split(entry: Entry, span: VariableRate) -> Entry:
    """Start a span whose fixed part is known: the rest of the rate is linked."""
    assert span.fixed_rate is not None
    linked = entry.new_rate - span.fixed_rate
    change = entry.instrument_change - (linked - entry.price_linked)
    verified = entry.verified and span.citation.verified
    return replace(entry, price_linked=linked, instrument_change=change, verified=verified)


def _no_change(
    before: Entry, day: date, rule: VariableRate | Correction, report: Report | None
) -> Entry:
    rate, linked = before.new_rate, before.price_linked
    entry = Entry(day, rate, rate, rule.kind, "", price_linked=linked, date_basis="rule")
    return _backed(entry, report, rule.citation)


def _backed(entry: Entry, report: Report | None, citation: Citation | None) -> Entry:
    """The entry with its evidence. A rule's source goes before the report's file."""
    if report:
        entry = replace(entry, source_file=report.source_file, source_cell=report.source_cell)
        entry = replace(entry, source=report.source_file, reported_rate=report.printed)
    if citation:
        entry = replace(entry, reason=citation.reason, source=citation.source)
        entry = replace(entry, verified=citation.verified, rule=citation.place)
    return entry


def _in_window(history: list[Entry], first: date, last: date) -> Iterator[Entry]:
    earlier = [entry for entry in history if entry.date < first or entry.kind == "opening"]
    if (latest := earlier[-1]).date <= last:
        yield replace(
            latest,
            date=max(first, latest.date),
            old_rate=math.nan,
            kind="opening",
            reason="The first known rate in the window.",
            instrument_change=0.0,
            date_basis="reported",
            kind_basis="rule",
        )
    yield from (entry for entry in history[len(earlier) :] if entry.date <= last)


def _corrections(
    history: list[Entry], reports: list[Report], first: date, last: date
) -> Iterator[Entry]:
    """A row wherever the gap between the printed rate and ours opens, moves or closes."""
    gap_before, rule_before = (0.0, False), None
    for report in reports:
        day = max(report.seen_from, first, history[0].date)
        if report.last_day < first or day > last:
            continue
        unread = math.isnan(report.printed - report.rate)
        gap = (round(report.printed - (0 if unread else report.rate), 9), unread)
        rule, reason = report.correction, ""
        if rule is None and rule_before and not gap_before[1]:
            rule, reason = rule_before, "The source agrees with us again. Until here: "
        if rule and gap != gap_before:
            in_force = [entry for entry in history if entry.date <= day][-1]
            entry = _no_change(in_force, day, rule, report)
            yield replace(entry, reason=reason + entry.reason)
        gap_before, rule_before = gap, report.correction


def _refuse_idle(
    spans: Sequence[VariableRate], steps: Sequence[Step], reports: Sequence[Report]
) -> None:
    """A span inside the published tables' years must hold a change, or give a fixed part."""
    if any(report.final for report in reports):
        return
    first, last = steps[0].day, reports[-1].last_day
    for span in spans:
        inside = all(first <= day <= last for day in {span.start, span.end} - {date.min, date.max})
        used = any(span.start <= step.day <= span.end for step in steps[1:])
        if inside and not used and span.fixed_rate is None:
            raise span.citation.error(
                f"this row matches nothing: {span.state}'s rate does not change on these days."
            )
