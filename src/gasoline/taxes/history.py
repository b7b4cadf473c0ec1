"""One state's rate from day to day.

The sources' reports are corrected. The history is then the dated changes, plus a step for each
report that they miss.
"""

import math
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise, takewhile

import pandas as pd

from gasoline.errors import InputError
from gasoline.taxes.rules import Correction, DatedChange, VariableRate, rate_fault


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
    for reports in by_state.values():
        reports.sort(key=lambda report: (report.first_day, report.seen_from))
    return dict(sorted(by_state.items()))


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
    published = [(i, report) for i, report in enumerate(reports) if not report.final]
    for rule in corrections:
        in_years = {i: r.printed for i, r in published if r.first_day.year in rule.years}
        matched = list(in_years)
        if rule.reported is not None:
            matched = [i for i in in_years if same_rate(in_years[i], rule.reported)]
        if in_years and not matched:
            printed = ", ".join(sorted({f"{rate:g}" for rate in in_years.values()}))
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


@dataclass
class Step:
    """The rate from `day` on, with the first report that shows it and the rule that dates it."""

    day: date
    rate: float
    report: Report | None = None
    rule: DatedChange | None = None
    assumed: bool = False


def build_history(
    reports: Sequence[Report],
    changes: Sequence[DatedChange] = (),
    spans: Sequence[VariableRate] = (),
) -> list[Step]:
    """The steps in order. The first is the earliest known rate, and no change.

    A report whose rate never held in its period makes a step. The step takes the effective date
    printed with that rate, unless an earlier report shows that date to be stale. Then its day is
    assumed: the first of the state's reset month, or else of the month in the middle of the days
    that remain possible.
    """
    rated = [report for report in reports if not math.isnan(report.rate)]
    if not rated:
        return []
    steps = [Step(rated[0].seen_from, rated[0].rate, rated[0])]
    published_until = max((r.last_day for r in reports if not r.final), default=date.min)
    for rule in sorted(changes, key=lambda rule: rule.day):
        if steps[0].day < rule.day <= published_until:
            steps.append(Step(rule.day, rule.rate, rule=rule))
    confirmed = steps[0].day
    for position, report in enumerate(rated):
        step = _step_showing(steps, report, confirmed)
        if step is None:
            step = _new_step(steps, rated[position:], confirmed, spans)
            follows_gap = report.first_day - rated[position - 1].last_day > timedelta(1)
            step.assumed |= report.is_coarse or (report.final and follows_gap)
            insort(steps, step, key=lambda step: step.day)
        step.report = step.report or report
        confirmed = max(confirmed, report.seen_from, step.day)
    for before, step in pairwise(steps):
        if step.rule and same_rate(before.rate, step.rate):
            raise step.rule.citation.error(
                f"this row changes nothing: the rate has been {step.rate:g} since {before.day} "
                f"({_origin(before)})."
            )
    by_day = {rule.day: rule for rule in changes}
    for step in steps[1:]:
        if step.report and step.report.final and step.day > published_until:
            # A user's own rate stands, and a rule of the same day lends it its kind and date.
            step.rule = by_day.get(step.day)
            step.assumed = step.assumed and not step.rule
    return steps


def step_on(steps: Sequence[Step], day: date) -> int:
    """The position of the step in force on `day`; -1 before the first."""
    return bisect_right(steps, day, key=lambda step: step.day) - 1


def _step_showing(steps: list[Step], report: Report, confirmed: date) -> Step | None:
    first = max(report.seen_from, confirmed)
    in_force = steps[step_on(steps, first) : step_on(steps, max(first, report.last_day)) + 1]
    if report.since == first > confirmed:
        # A rule may move a fresh date, but not past another change: that is a return to the rate.
        in_force = in_force[:2]
    return next((step for step in in_force if same_rate(step.rate, report.rate)), None)


def _new_step(
    steps: list[Step], reports: Sequence[Report], confirmed: date, spans: Sequence[VariableRate]
) -> Step:
    """The step for `reports[0]`. A later report of the same rate may print its date."""
    report = reports[0]
    last = max(report.last_day, report.seen_from)
    alike = takewhile(lambda later: same_rate(later.rate, report.rate), reports)
    day = next((r.since for r in alike if r.since and confirmed < r.since <= last), None)
    rival = steps[step_on(steps, max(day, report.seen_from) if day else last)]
    if rival.rule and rival.day >= (day or confirmed + timedelta(1)):
        raise rival.rule.citation.error(
            f"this row gives {rival.rate:g} from {rival.day}, which contradicts the "
            f"{report.rate:g} of {report.place}. If that report is wrong, or if later changes "
            "are missing, add rows to corrections.csv or changes.csv."
        )
    if day:
        return Step(day, report.rate)
    first = max(confirmed + timedelta(1), report.first_day)
    if first > last or report.final:
        raise InputError(
            f"{report.place} gives {report.rate:g}, and {_origin(rival)} gives {rival.rate:g} "
            "for the same day."
        )
    return Step(_assumed_day(first, last, spans), report.rate, assumed=True)


def _assumed_day(first: date, last: date, spans: Sequence[VariableRate]) -> date:
    for span in spans:
        if span.reset_month:
            reset = date(last.year, span.reset_month, 1)
            if max(first, span.start) <= reset <= min(last, span.end):
                return reset
    return max(first, (first + (last - first) / 2).replace(day=1))


def _origin(step: Step) -> str:
    return step.rule.citation.place if step.rule else step.report.place if step.report else ""
