"""The rules that turn an interval into a verdict. See docs/answer.md."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from gasoline.estimation._conventions import TEST_SIZE
from gasoline.words import counted, listed, signed, span
from pciv.errors import IdentificationError

if TYPE_CHECKING:
    import pandas as pd

VERDICTS = SUPPORTED, NOT_SUPPORTED, UNDECIDED = "supported", "not supported", "undecided"
# "About" a number: the interval comes this near it, and reaches no further, as shares of it.
NEAR, FAR = 0.2, 0.5
_ONE_SIDED_95 = 1.645


class Interval(NamedTuple):
    """An estimate and its limits."""

    estimate: float
    lower: float
    upper: float

    def __str__(self) -> str:
        return f"{signed(self.estimate)} ({span(self.lower, self.upper)})"

    def within(self, low: float, high: float) -> bool:
        """Whether all of it lies between two values."""
        return low <= self.lower and self.upper <= high

    def misses(self, low: float, high: float) -> bool:
        """Whether none of it does."""
        return self.upper < low or high < self.lower


class Judgement(NamedTuple):
    """A verdict, the sentence that gives its numbers, and the interval that decided it.

    `pvalue` is that of a test on the slopes, before the correction for their number.
    """

    verdict: str
    evidence: str
    interval: Interval | None = None
    published: float | None = None
    pvalue: float | None = None

    @property
    def rejects(self) -> bool:
        """Whether its test does, uncorrected."""
        return self.pvalue is not None and self.pvalue <= TEST_SIZE


def verdict(supported: bool, refuted: bool) -> str:
    """A claim that is neither is undecided."""
    return SUPPORTED if supported else NOT_SUPPORTED if refuted else UNDECIDED


def in_range(interval: Interval, low: float = -math.inf, high: float = math.inf) -> str:
    """The verdict on "the value lies between `low` and `high`"."""
    return verdict(interval.within(low, high), interval.misses(low, high))


def about(interval: Interval, value: float) -> str:
    """The verdict on "it is about `value`"."""
    near, far = NEAR * abs(value), FAR * abs(value)
    missed = interval.misses(value - near, value + near)
    return verdict(not missed and interval.within(value - far, value + far), missed)


def share_interval(share: float, trials: int, critical: float = _ONE_SIDED_95) -> Interval:
    """Wilson's limits for a binomial share. By default each is a one-sided 95% bound."""
    ratio = critical**2 / trials
    centre = (share + ratio / 2) / (1 + ratio)
    margin = math.sqrt(ratio * share * (1 - share) + ratio**2 / 4) / (1 + ratio)
    return Interval(share, centre - margin, centre + margin)


def main_pass_through(table: pd.DataFrame) -> tuple[Interval, str]:
    """The `main` row of pass_through.csv, and a sentence that has its other lengths too."""
    rows = table[table["era"] == "all"].dropna(subset=["lower", "upper"])
    if not (is_main := rows["main"].eq(True)).any():
        raise IdentificationError("Too few tax changes fall among the observed prices.")
    main = rows[is_main].iloc[0]
    others = [
        f"{Interval(*row[list(Interval._fields)])} over {counted(row['months'], 'month')}"
        for _, row in rows[~is_main & (rows["prices"] == main["prices"])].iterrows()
    ]
    interval = Interval(*main[list(Interval._fields)])
    text = (
        f"In {counted(main['states'], 'state')}, the pass-through into observed {main['prices']} "
        f"prices is {interval} over {counted(main['months'], 'month')}, where 1 is full."
    )
    return interval, f"{text} It is {listed(others)}." if others else text
