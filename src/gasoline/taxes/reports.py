"""What the sources say of each state's rate, before and after the corrections."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from gasoline.errors import InputError
from gasoline.taxes.rule_rows import rate_fault
from gasoline.taxes.rules import Correction


@dataclass(frozen=True)
class Report:
    """`rate` held on some day from `seen_from` to `last_day`, and since `since` if that is true.

    A user's own rate is `final`: it holds for its whole period, and no rule changes it. If that
    period is longer than the vintage's, it `is_coarse`, and gives no date to a change.
    """

    first_day: date
    last_day: date
    seen_from: date
    since: date | None
    printed: float
    rate: float
    final: bool
    source_file: str
    source_cell: str
    correction: Correction | None = None
    is_coarse: bool = False

    @property
    def place(self) -> str:
        """The start of a message about this report."""
        return f"{self.source_file}, {self.source_cell}"

    @property
    def covers(self) -> bool:
        """Whether the period's rate is known. A discarded report leaves it to the other rows."""
        return not math.isnan(self.rate) or self.correction is not None


def same_rate(a: float, b: float) -> bool:
    """Equal but for the noise of arithmetic and of single-precision files."""
    return abs(a - b) < 1e-5


def collect_reports(
    rates: pd.DataFrame, annual: pd.DataFrame | None, is_monthly: bool = False
) -> dict[str, list[Report]]:
    """Each state's reports in order. The year-end series serves the years before `rates` begins."""
    by_state = defaultdict(list)
    if annual is not None:
        earlier = annual[(annual.period < rates.period.min()[:4]) & annual.state.isin(rates.state)]
        for state, report in _reports_in(earlier):
            by_state[state].append(replace(report, seen_from=report.last_day))
    for state, report in _reports_in(rates):
        if "date" not in rates:
            is_coarse = is_monthly and report.first_day.month != report.last_day.month
            report = replace(report, since=report.first_day, final=True, is_coarse=is_coarse)
        by_state[state].append(report)
    return {
        state: sorted(reports, key=lambda report: (report.first_day, report.seen_from))
        for state, reports in sorted(by_state.items())
    }


def _reports_in(table: pd.DataFrame) -> Iterator[tuple[str, Report]]:
    periods = {text: pd.Period(text) for text in table.period.unique()}
    days = {text: (p.start_time.date(), p.end_time.date()) for text, p in periods.items()}
    for row in table.to_dict("records"):
        first, last = days[row["period"]]
        since = date.fromisoformat(row["date"]) if pd.notna(row.get("date")) else None
        if since and since.year > last.year + 1:
            # No table knows a rate that far ahead: the date is a slip, and as good as none.
            since = None
        seen_from = max(first, since or first)
        rate, file, cell = float(row["rate"]), row["source_file"], row["source_cell"]
        yield row["state"], Report(first, last, seen_from, since, rate, rate, False, file, cell)


def correct(reports: Sequence[Report], corrections: Sequence[Correction]) -> list[Report]:
    """Apply one state's corrections. Those for years that no published table covers are idle."""
    corrected = list(reports)
    for rule in corrections:
        in_years = [
            i for i, r in enumerate(reports) if r.first_day.year in rule.years and not r.final
        ]
        matched = [
            i
            for i in in_years
            if rule.reported is None or same_rate(reports[i].printed, rule.reported)
        ]
        if in_years and not matched:
            printed = ", ".join(sorted({f"{reports[i].printed:g}" for i in in_years}))
            raise rule.citation.error(
                f"this row matches nothing: {rule.state}'s reports of these years give {printed}, "
                f"not {rule.reported:g}."
            )
        for i in matched:
            if other := corrected[i].correction:
                raise rule.citation.error(
                    f"this row contradicts {other.citation.place}: both correct {reports[i].place}."
                )
            corrected[i] = replace(reports[i], rate=_read_as(reports[i], rule), correction=rule)
    for report in corrected:
        # A user's mean over a suspension can be under a cent, and its reader checks the unit.
        if not report.final and (fault := rate_fault(report.rate)):
            raise InputError(
                f"{report.place}: the rate is {report.rate:g}, {fault} A row in corrections.csv "
                "can put it right."
            )
    return corrected


def _read_as(report: Report, rule: Correction) -> float:
    if rule.shift is not None:
        if math.isnan(report.printed):
            raise rule.citation.error(f"`shift` has nothing to add to: {report.place} is empty.")
        return round(report.printed + rule.shift, 9)
    return math.nan if rule.rate is None else rule.rate
