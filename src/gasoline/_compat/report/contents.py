"""A chapter, from when the code and not the template arranged them."""

from collections.abc import Sequence
from typing import NamedTuple

from gasoline.report.exhibits import Card


class Chapter(NamedTuple):
    """A chapter of exhibits."""

    id: str
    heading: str
    lead: str
    cards: Sequence[Card]


Part = Chapter
