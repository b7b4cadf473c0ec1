"""What declares a figure, and what drawing one gives back. The Snakefile imports this module."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

WIDTH_INCHES = 6.5


@dataclass(frozen=True)
class Exhibit:
    """A figure. `chart` names the function that draws it, which gets `options` as arguments.

    `fits` are the models behind it: the exhibit, spec and method (or "" for all) of their rows in
    estimates.csv. `span`, and the hand `edits` that the figure rests on, are filled in from them.
    """

    id: str
    title: str
    chart: str
    height_inches: float
    note: str
    options: Mapping[str, Any] = field(default_factory=dict)
    fits: Sequence[tuple[str, str, str]] = ()
    span: str = ""
    width_inches: float = WIDTH_INCHES
    edits: str = ""


class Drawn(NamedTuple):
    """The numbers that a chart shows, and sentences computed from them for its note."""

    numbers: pd.DataFrame
    remarks: Sequence[str] = ()


class Unsupported(Exception):
    """The vintage lacks what a figure needs. The message is the reason that readers see."""
