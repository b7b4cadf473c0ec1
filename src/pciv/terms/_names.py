"""What a name stands for: a column, an expression, an interaction, or one column of a term."""

import re
from functools import partial, reduce
from itertools import islice

import numpy as np
import pandas as pd

from pciv.columns import column_names
from pciv.errors import (
    SpecificationError,
    UnknownColumnError,
    _brief,
)
from pciv.terms import _signs
from pciv.terms._indicators import LevelSlopes
from pciv.terms.evaluation import Evaluation
from pciv.terms.source import ColumnSource
from pciv.terms.syntax import (
    Expression,
    _check_length,
    _is_a_name,
    parse,
    split_outside_brackets,
)
from pciv.terms.values import Categories, Columns, Numbers, Value, computed

_LEAD = "lead of "


class Names(ColumnSource):
    """Each name is resolved once. A column's own name always wins."""

    def __init__(
        self, data: pd.DataFrame, time: str | None, time_step: object, expressions: bool
    ) -> None:
        super().__init__(data, time, time_step)
        self._expressions = expressions
        self._values: dict[str, Value | LevelSlopes] = {}

    def value(self, name: str) -> Value | LevelSlopes:
        """What the name stands for."""
        if name not in self._values:
            self._values[name] = self._resolve(name)
        return self._values[name]

    def _resolve(self, name: str) -> Value | LevelSlopes:
        if self.has(name) or not isinstance(name, str):
            return self.column(name)
        if name.startswith(_LEAD) and name.count(_LEAD) < 3:
            led = self.value(name.removeprefix(_LEAD))
            if isinstance(led, Numbers):
                led = Numbers(np.where(np.isinf(led.values), np.nan, led.values), led.error)
            if not isinstance(led, LevelSlopes):
                return led.take(self.earlier_in_data(-1))
        return self._part(name) or self._whole_term(name)

    def _whole_term(self, name: str) -> Value | LevelSlopes:
        if self.has(name):
            return self.column(name)
        if len(factors := self._factors(name)) > 1:
            return self._interaction(name, factors)
        return Evaluation(self._parsed(name), self).result()

    def _parsed(self, name: str) -> Expression:
        if not (isinstance(name, str) and self._expressions):
            raise UnknownColumnError.among(name, column_names(self.data))
        _signs.refuse_unquoted_date(name)
        try:
            return parse(name)
        except SpecificationError as error:
            unknown = UnknownColumnError.among(name, column_names(self.data))
            raise (unknown if _is_a_name(name) else UnknownColumnError(str(error))) from None

    def _factors(self, name: str, is_condition: bool = False) -> list[str]:
        if not (isinstance(name, str) and self._expressions):
            return [name]
        _check_length(name)
        factors = split_outside_brackets(name, ":")
        for factor in factors if len(factors) > 1 else ():
            if not (self.has(factor) or factor.endswith("]") and self._part(factor)):
                _signs.refuse_loose_factor(name, self._parsed(factor), is_condition)
        return factors

    def _part(self, name: str) -> Numbers | None:
        """One column of a term, under the name that a fit gave it, such as `region[South]`."""
        if not (isinstance(name, str) and name.endswith("]")):
            return None
        for bracket in islice(re.finditer(r"\[", name), 8):
            term, key = name[: bracket.start()], name[bracket.end() : -1]
            try:
                value = self._values.get(term) or self._whole_term(term)
            except SpecificationError:
                continue
            self._values[term] = value
            if isinstance(value, Numbers) and not self.has(term):
                continue
            if isinstance(value, Columns) and key in value.parts:
                return value.parts[key]
            if isinstance(value, LevelSlopes) and key in (names := value.cells.names()):
                return value.column(names.index(key))
            found = self.categories(term) if isinstance(value, Numbers) else value
            if isinstance(found, Categories) and key in (names := found.names()):
                return found.indicator(names.index(key))
            raise UnknownColumnError(
                f"{_brief(term)!r} has no level {_brief(key)!r}. An earlier period is lag(w), and "
                "for a slope at each level, list C(k):w in controls."
            )
        return None

    def _interaction(self, name: str, factors: list[str]) -> Value | LevelSlopes:
        """Numbers multiply, categories cross, and both give a slope for each level."""
        values = [self.value(factor) for factor in factors]
        groups = [value for value in values if isinstance(value, Categories)]
        slopes = [value for value in values if isinstance(value, Numbers)]
        if len(groups) + len(slopes) < len(values):
            raise SpecificationError(f"{_brief(name)!r} interacts a term that has several columns.")
        based = tuple(group for group in groups if group.base is not None)
        if based and not slopes:
            raise SpecificationError(
                f"{_brief(name)!r} crosses categories, and so has no use for a base. For a slope "
                "at each level but the base, multiply by a number: C(k, base=2):(group == 'yes')."
            )
        if not slopes:
            return reduce(Categories.crossed, groups)
        slope = reduce(partial(computed, np.multiply), slopes)
        return LevelSlopes(reduce(Categories.crossed, groups), slope, based) if groups else slope
