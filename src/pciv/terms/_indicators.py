"""A column for each level of a term, built only for the rows in use and within the limits."""

from dataclasses import dataclass

import numpy as np

from pciv.algebra.layout import Array
from pciv.errors import SpecificationError, _brief
from pciv.terms.values import Categories, Numbers

_ALWAYS_ALLOWED, _MOST_COLUMNS = 30, 1_000
# A column costs 8 bytes a row several times over, and each pair of columns a pass over the rows.
_MOST_CELLS, _MOST_WORK = 60_000_000, 10**10


@dataclass(frozen=True)
class LevelSlopes:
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
            base_among(name, factor, levels_in(factor, used))
            rows &= factor.codes != factor.base
        return levels_in(self.cells, rows if used is None else rows & used)


def levels_in(found: Categories, used: Array | None) -> list[int]:
    codes = found.codes if used is None else found.codes[used]
    return np.flatnonzero(np.bincount(codes[codes >= 0])).tolist()


def base_among(name: str, found: Categories, present: list[int]) -> int | None:
    """The base that was named, which must be in use, or else the first level."""
    if present and found.base is not None and found.base not in present:
        raise SpecificationError(
            f"The base of {_brief(name)!r} is in no row in use. Name another, such as "
            f"{found.names()[present[0]]!r}."
        )
    return next(iter(present), None) if found.base is None else found.base


def most_columns(rows: int) -> int:
    """How many columns the indicators, slopes and splines of a model may have together."""
    affordable = min(_MOST_CELLS // rows, int((_MOST_WORK / rows) ** 0.5))
    return min(max(affordable, _ALWAYS_ALLOWED), _MOST_COLUMNS)


def check_width(name: str, columns: int, rows: int, advice: str = "Use fewer.") -> None:
    if columns > most_columns(rows):
        raise SpecificationError(
            f"With {_brief(name)!r} the model has {columns:,} columns of indicators or splines, "
            f"and the limit on {rows:,} rows is {most_columns(rows):,}. {advice}"
        )
