"""The results behind the answer's figures, as 0.2.0 held them."""

from collections import namedtuple

Answer = namedtuple("Answer", ["headline", "event_study", "placebo", "scorecard"])
