"""One state's rate from day to day: the dated changes, plus a step for each report they miss."""

import math
from bisect import bisect_right, insort
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise, takewhile

from gasoline.errors import InputError
from gasoline.taxes.reports import Report, same_rate
from gasoline.taxes.rules import DatedChange, VariableRate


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
    steps += [
        Step(rule.day, rule.rate, rule=rule)
        for rule in sorted(changes, key=lambda rule: rule.day)
        if steps[0].day < rule.day <= published_until
    ]
    confirmed = steps[0].day
    for position, report in enumerate(rated):
        step = _step_showing(steps, report, confirmed)
        if step is None:
            step = _new_step(steps, rated[position:], confirmed, spans)
            follows_gap = report.first_day - rated[position - 1].last_day > timedelta(1)
            step.assumed |= report.is_coarse or (report.final and follows_gap)
            insort(steps, step, key=_day_of)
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
    return bisect_right(steps, day, key=_day_of) - 1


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


def _day_of(step: Step) -> date:
    return step.day
