"""The values of a term: numbers with their rounding error, categories, or several columns."""

import re
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.columns import _sorted_codes
from pciv.errors import SpecificationError, _brief
from pciv.precision import DOUBLE_ERROR

_LOOKS_NUMERIC = re.compile(r"[-+\u2212($\u20ac\u00a3 ]*\d[\d.,' ]*(e[-+]?\d+)?[%) ]*", re.I)
# Text that spells whole numbers is taken for codes up to this many different ones.
_MOST_CODES = 30
# From about here, the allowance for rounding in a comparison nears one.
_LONG = 2.0**46
_ALWAYS_ALLOWED, _MOST_COLUMNS = 30, 1_000
# A column costs 8 bytes a row several times over, and each pair of columns a pass over the rows.
_MOST_CELLS, _MOST_WORK = 60_000_000, 10**10


@dataclass(frozen=True)
class Numbers:
    """Floats: NaN where missing, and infinite where undefined, as log(0) is."""

    values: Array
    error: Array | None = None
    """None for exact or double-precision columns."""
    whole: Array | None = None
    """Python's integers, where floats would merge long whole numbers, such as 18-digit codes."""

    def bound(self) -> Array:
        """Each value's rounding error."""
        return DOUBLE_ERROR * np.abs(self.values) if self.error is None else self.error

    def take(self, rows: Array) -> "Numbers":
        """The values in other rows, and NaN where the row is −1."""
        error, whole = (None if each is None else each[rows] for each in (self.error, self.whole))
        return Numbers(np.where(rows < 0, np.nan, self.values[rows]), error, whole)

    def _with_digits(self, written: pd.Series | float) -> "Numbers":
        """With all the digits of the column or constant, if its values are long and whole."""
        if not (np.abs(self.values) >= _LONG).any() or self._digits() is None:
            return self
        if not isinstance(written, pd.Series):
            return replace(self, whole=np.full(len(self.values), int(written), dtype=object))
        codes, found = pd.factorize(written.astype(object).where(np.isfinite(self.values), 0))
        whole = [int(float(v) if isinstance(v, str) and not v.isdecimal() else v) for v in found]
        return replace(self, whole=np.array(whole, dtype=object)[codes])

    def _digits(self) -> Array | None:
        """The values as Python's integers, with 0 where there is none; None for fractions."""
        if self.whole is not None:
            return self.whole
        values = np.nan_to_num(self.values, nan=0.0, posinf=0.0, neginf=0.0)
        return None if (values % 1).any() else np.frompyfunc(int, 1, 1)(values)

    def _exact_pair(self, other: "Numbers") -> tuple[Array, Array] | None:
        """Both as integers, if one is long and the other whole."""
        if self.whole is None and other.whole is None:
            return None
        first, second = self._digits(), other._digits()
        return None if first is None or second is None else (first, second)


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
        codes, distinct = _sorted_codes(column)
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

    def _in_use(self, term: str, used: Array | None) -> list[int]:
        """The levels of the rows in use. First comes the base, which must be among them."""
        codes = self.codes if used is None else self.codes[used]
        present = np.flatnonzero(np.bincount(codes[codes >= 0])).tolist()
        if present and self.base is not None and self.base not in present:
            raise SpecificationError(
                f"The base of {_brief(term)!r} is in no row in use. Name another, such as "
                f"{self.names()[present[0]]!r}."
            )
        return sorted(present, key=lambda level: level != self.base)


@dataclass(frozen=True)
class Columns:
    """Several columns from one term, such as a polynomial's."""

    parts: dict[str, Numbers]

    def take(self, rows: Array) -> "Columns":
        return Columns({key: part.take(rows) for key, part in self.parts.items()})


@dataclass(frozen=True)
class _LevelSlopes:
    """`C(k):w`. `based` holds the factors that name a base, whose level gets no column."""

    cells: Categories
    slope: Numbers
    based: tuple[Categories, ...]

    def column(self, level: int) -> Numbers:
        own, slope = self.cells.codes == level, self.slope
        missing = (self.cells.codes < 0) | np.isnan(slope.values)
        values = np.where(missing, np.nan, np.where(own, slope.values, 0.0))
        return Numbers(values, None if slope.error is None else np.where(own, slope.error, 0.0))

    def levels(self, name: str, used: Array | None) -> list[int]:
        """Those whose column is not zero in all the rows in use."""
        rows = self.slope.values != 0
        for factor in self.based:
            factor._in_use(name, used)
            rows &= factor.codes != factor.base
        return replace(self.cells, base=None)._in_use(name, rows if used is None else rows & used)


Value = Numbers | Categories | Columns


def level_name(level: object) -> str:
    if not isinstance(level, float):
        return str(level)
    return f"{level:.0f}" if 1e15 <= abs(level) < 2**53 else f"{level:.15g}"


def exact(function: Callable[..., Array], *operands: Numbers) -> Numbers:
    """The values of a function that takes steps, which rounding does not blur.

    What is computed from a missing value is missing, and from an undefined one undefined.
    """
    inputs = [operand.values for operand in operands]
    with np.errstate(all="ignore"):
        values = np.asarray(function(*inputs), dtype=float)
    is_defined = np.logical_and.reduce([np.isfinite(each) for each in (values, *inputs)])
    is_missing = np.logical_or.reduce([np.isnan(each) for each in inputs])
    return Numbers(np.where(is_missing, np.nan, np.where(is_defined, values, np.inf)))


@np.errstate(all="ignore")
def computed(function: Callable[..., Array], *operands: Numbers) -> Numbers:
    """The function's values, and how far the operands' rounding could move them."""
    found, inputs = exact(function, *operands), [operand.values for operand in operands]
    error = found.bound()
    for j, operand in enumerate(operands):
        moved = function(*inputs[:j], inputs[j] + operand.bound(), *inputs[j + 1 :])
        error = np.hypot(error, np.nan_to_num(moved - found.values, nan=0, posinf=0, neginf=0))
    return Numbers(found.values, error)


def _check_width(name: str, columns: int, rows: int, advice: str = "Use fewer.") -> None:
    """Limit the columns that the indicators, slopes and splines of a model have together."""
    affordable = min(_MOST_CELLS // rows, int((_MOST_WORK / rows) ** 0.5))
    if columns > (limit := min(max(affordable, _ALWAYS_ALLOWED), _MOST_COLUMNS)):
        raise SpecificationError(
            f"With {_brief(name)!r} the model has {columns:,} columns of indicators or splines, "
            f"and the limit on {rows:,} rows is {limit:,}. {advice}"
        )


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
