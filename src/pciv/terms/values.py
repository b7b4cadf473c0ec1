"""The values of a term: numbers with their rounding error, categories, or several columns."""

import re
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.precision import DOUBLE_ERROR

_LOOKS_NUMERIC = re.compile(r"[-+\u2212($\u20ac\u00a3 ]*\d[\d.,' ]*(e[-+]?\d+)?[%) ]*", re.I)
# Text that spells whole numbers is taken for codes up to this many different ones.
_MOST_CODES = 30


@dataclass(frozen=True)
class Numbers:
    """Floats: NaN where missing, and infinite where undefined, as log(0) is."""

    values: Array
    error: Array | None = None
    """None for exact or double-precision columns."""
    whole: Array | None = None
    """Python's integers, where whole numbers are too long for floats."""

    def bound(self) -> Array:
        """Each value's rounding error."""
        return DOUBLE_ERROR * np.abs(self.values) if self.error is None else self.error

    def take(self, rows: Array) -> "Numbers":
        """The values in other rows, and NaN where the row is −1."""
        error, whole = (None if each is None else each[rows] for each in (self.error, self.whole))
        return Numbers(np.where(rows < 0, np.nan, self.values[rows]), error, whole)


@dataclass(frozen=True)
class Categories:
    """Each row's position in `levels`, and −1 where missing."""

    codes: Array
    levels: tuple[Hashable, ...]
    base: int | None = None
    stored: tuple[Hashable, ...] = ()
    """The levels' codes, where value labels name them."""

    @classmethod
    def of(cls, column: pd.Series | Array) -> "Categories":
        """The distinct values in their own order. Blank text is missing."""
        codes, distinct = pd.factorize(column, sort=True)
        levels = tuple(distinct.tolist())
        blank = [
            j for j, level in enumerate(levels) if isinstance(level, str) and not level.strip()
        ]
        return cls(np.where(np.isin(codes, blank), -1, codes) if blank else codes, levels)

    def names(self) -> list[str]:
        """The levels as they appear in the names of indicators."""
        names = [level_name(level) for level in self.levels]
        if len(set(names)) == len(names):
            return names
        uses = Counter(names)
        return [name if uses[name] == 1 else f"{name} ({j + 1})" for j, name in enumerate(names)]

    def take(self, rows: Array) -> "Categories":
        return replace(self, codes=np.where(rows < 0, -1, self.codes[rows]))

    def where(self, by_level: Array) -> Numbers:
        """Each row's value of a number given for each level."""
        return Numbers(np.append(np.asarray(by_level, dtype=float), np.nan)[self.codes])

    def indicator(self, level: int) -> Numbers:
        return self.where(np.arange(len(self.levels)) == level)

    def crossed(self, other: "Categories") -> "Categories":
        """A level for each pair of levels that occurs."""
        present, width = (self.codes >= 0) & (other.codes >= 0), len(other.levels)
        codes = np.full(len(present), -1)
        codes[present], pairs = pd.factorize((self.codes * width + other.codes)[present], sort=True)
        left, right = self.names(), other.names()
        names = (f"{left[pair // width]}:{right[pair % width]}" for pair in pairs.tolist())
        return Categories(codes, tuple(names))


@dataclass(frozen=True)
class Columns:
    """Several columns from one term, such as a polynomial's."""

    parts: dict[str, Numbers]

    def take(self, rows: Array) -> "Columns":
        return Columns({key: part.take(rows) for key, part in self.parts.items()})


Value = Numbers | Categories | Columns


def level_name(level: object) -> str:
    if not isinstance(level, float):
        return str(level)
    return f"{level:.0f}" if 1e15 <= abs(level) < 2**53 else f"{level:.15g}"


def computed(function: Callable[..., Array], *operands: Numbers) -> Numbers:
    """The function's values, and how far the operands' rounding could move them."""
    inputs = [operand.values for operand in operands]
    with np.errstate(all="ignore"):
        values = np.asarray(function(*inputs), dtype=float)
        error = DOUBLE_ERROR * np.abs(values)
        for j, operand in enumerate(operands):
            moved = function(*inputs[:j], inputs[j] + operand.bound(), *inputs[j + 1 :])
            error = np.hypot(error, np.nan_to_num(moved - values, nan=0, posinf=0, neginf=0))
    return Numbers(_marked(values, inputs), error)


def exact(function: Callable[..., Array], *operands: Numbers) -> Numbers:
    """The values of a function that takes steps, which rounding does not blur."""
    inputs = [operand.values for operand in operands]
    with np.errstate(all="ignore"):
        return Numbers(_marked(np.asarray(function(*inputs), dtype=float), inputs))


def _marked(values: Array, inputs: list[Array]) -> Array:
    """What is computed from a missing value is missing, and from an undefined one undefined."""
    defined = reduce(np.logical_and, map(np.isfinite, inputs), np.isfinite(values))
    values = np.where(defined, values, np.inf)
    for operand in inputs:
        values = np.where(np.isnan(operand), np.nan, values)
    return values


def holds_categories(column: pd.Series) -> bool:
    """Whether a column is a `category` or text, other than numbers that were saved as text."""
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.PeriodDtype):
        return False
    counts = column.value_counts(sort=False)
    counts = counts[counts > 0]
    if set(counts.index) <= {0, 1, "0", "1"}:
        return False
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    is_word = [isinstance(v, str) and not _LOOKS_NUMERIC.fullmatch(v) for v in counts.index]
    if any(is_word):
        # Numbers with a few slips or markers among them must raise an error.
        return sum(is_word) >= len(is_word) / 2
    if not all(isinstance(value, str) and value.isdecimal() for value in counts.index):
        return False
    return len(counts) <= _MOST_CODES or any(re.match(r"0\d", value) for value in counts.index)
