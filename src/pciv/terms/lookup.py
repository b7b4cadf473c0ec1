"""What a model's terms stand for in their roles: rows to use, groups, or columns of numbers."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import islice

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.columns import PanelIndex, column_names, column_of, describe_rows, infinite_error
from pciv.errors import (
    DataError,
    MissingIdentifierError,
    NonNumericError,
    SpecificationError,
    UnknownColumnError,
    WeightError,
    _brief,
)
from pciv.labels import check_identifiers, second_spelling
from pciv.model import Model
from pciv.rows import KeptRows
from pciv.terms import syntax
from pciv.terms.evaluation import Evaluation
from pciv.terms.source import ColumnSource
from pciv.terms.syntax import Expression, _is_a_name, _written, parse, split_outside_brackets
from pciv.terms.values import Categories, Columns, Numbers, Value, _LevelSlopes, computed

_LEAD = "lead of "


@dataclass(frozen=True)
class PanelKeys:
    """The part of a model that says how to read the table."""

    cluster: str
    time: str | None
    time_step: object
    expressions: bool
    exact_labels: bool
    where: str | None = None


def lead_name(name: str) -> str:
    """A name for a term's value in the next period, which needs no expression."""
    return f"{_LEAD}{name}"


class Terms(ColumnSource):
    """A table as a model sees it. All values are in the order of the table's rows."""

    def __init__(
        self, data: pd.DataFrame, panel: Model | PanelKeys, outcome: str | None = None
    ) -> None:
        super().__init__(data, panel.time, panel.time_step)
        self.panel, self._outcome = panel, outcome
        self._values: dict[str, Value | _LevelSlopes] = {}
        self._undefined: dict[str, Array] = {}
        self._keys.add(panel.cluster)
        if len(data) == 0:
            raise DataError("The data have no rows.")
        if panel.where is not None:
            self.selected = self._selection(panel.where)
            # A lag in `where` needed a panel before the sample was known.
            vars(self).pop("index", None)

    @cached_property
    def index(self) -> PanelIndex:
        """The panel of the rows in use, and of the others that fit in it."""
        if self._is_building_index:
            raise SpecificationError("A cluster or a period cannot be a lag, a lead or a trend.")
        self._is_building_index = True
        cluster, time = self.panel.cluster, self.time
        keys = {cluster: self.labels(cluster)}
        if time is not None:
            keys[time] = self.labels(time, is_time=True)
        self._is_building_index = False
        build = partial(PanelIndex, self.data, cluster, time, time_step=self.time_step, keys=keys)
        needed = np.full(len(self.data), self.panel.where is None)
        if self.selected is None:
            try:
                return build()
            except MissingIdentifierError:
                pass
        else:
            needed = self.selected
        if self._outcome is not None and self.has(self._outcome):
            needed = needed & column_of(self.data, self._outcome).notna().to_numpy()
        rows = self._rows_of_panel(keys.values(), needed)
        return build(rows=np.flatnonzero(rows) if rows.any() and not rows.all() else None)

    def check_labels(self, labels: pd.Index) -> None:
        """Refuse or warn of labels that would split or merge groups, unless they are exact."""
        if not self.panel.exact_labels:
            self.warn(*check_identifiers(labels))

    def labels(self, name: str, is_time: bool = False) -> pd.Series:
        """Each row's label under a term that names clusters or periods."""
        if self.has(name):
            return self.identifiers(name, is_time)
        return self.labelled(self.groups(name))

    def value(self, name: str) -> Value | _LevelSlopes:
        """What the name stands for, which is resolved once. A column's own name always wins."""
        if name not in self._values:
            self._values[name] = self._resolve(name)
        return self._values[name]

    def groups(self, name: str) -> Categories:
        """The groups that a term such as `state:month` forms, whatever its columns' types."""
        if self.has(name):
            found = self.categories(name)
            self._check_levels(name, found)
            return found
        if len(factors := self._factors(name)) > 1:
            for factor in factors:
                if not (self.has(factor) or self._part(factor)):
                    syntax._refuse_sum_among_groups(name, self._parsed(factor))
            return reduce(Categories.crossed, map(self.groups, factors))
        if (part := self._part(name)) is not None:
            return Categories.of(part.values)
        labels = Evaluation(self._parsed(name), self).result("labels")
        assert isinstance(labels, Categories)
        return labels

    def one_column(self, name: str, role: str = "this") -> Numbers:
        """A term that must be one column of numbers, with a value or a gap in every row."""
        found = self.quantity(name, role)
        self._refuse_undefined(name, np.isinf(found.values))
        return found

    def quantity(self, name: str, role: str) -> Numbers:
        """`one_column`, which may be undefined in some rows."""
        value = self.value(name)
        if isinstance(value, Categories) and self.has(name):
            value = self.see_codes(name, self.numbers(name))
            self.note(f"{name!r} looks like categories, and was taken as numbers.")
        elif isinstance(value, Categories) and re.match(r"\s*(lag|lead)\b", name):
            value = self.value(f"I({name})")
        if not isinstance(value, Numbers):
            raise NonNumericError(
                f"{_brief(name)!r} gives several columns, and {role} must be one."
            )
        return value

    def with_stand_ins(self, name: str, column: Numbers) -> Numbers:
        """The column with no undefined value, which stops a fit only if its row is in the sample.

        Outside `where` it is missing. Within, another value stands in until the sample is known.
        """
        if not (flagged := np.isinf(column.values)).any():
            return column
        self._undefined[name] = flagged
        stand_in = np.append(column.values[np.isfinite(column.values)], 0.0)[0]
        if self.selected is not None:
            stand_in = np.where(self.selected, stand_in, np.nan)
        error = None if column.error is None else np.where(flagged, 0.0, column.error)
        return Numbers(np.where(flagged, stand_in, column.values), error)

    def weights_with_stand_ins(self, name: str) -> Array:
        """The weights, with 1 standing in for a faulty one until the sample is known."""
        weights = self.quantity(name, "weights").values
        weights = np.where((weights < 0) | np.isinf(weights), 1.0, weights)
        if self.selected is not None:
            weights = np.where(self.selected, weights, np.nan)
        if not (weights > 0).any():
            raise WeightError(f"The weight {_brief(name)!r} is zero or missing in every row.")
        return weights

    def judge_rows_in_use(self, rows: KeptRows, weight: str | None, before: Array | None) -> None:
        """Refuse undefined values and negative weights in the final rows, and name their codes."""
        places, used = self.index.positions(), np.zeros(len(self.data), dtype=bool)
        used[rows.cut(places)] = True
        if weight is not None:
            weights = self.quantity(weight, "weights").values
            self._refuse_undefined(weight, np.isinf(weights) & used)
            if (negative := (weights < 0) & used).any():
                where = describe_rows(self.data, negative)
                raise WeightError(f"The weight {_brief(weight)!r} is negative in {where}.")
        if before is not None:
            used[places[rows.cut(before)]] = True
        for name, flagged in self._undefined.items():
            self._refuse_undefined(name, flagged & used)
        self.remark_on_codes(used)

    def _refuse_undefined(self, name: str, flagged: Array) -> None:
        """Stop at the flagged rows, if `where` keeps any."""
        if not (flagged := flagged if self.selected is None else flagged & self.selected).any():
            return
        rows = describe_rows(self.data, flagged)
        if self.has(name):
            raise infinite_error(name, rows, is_column=True)
        raise infinite_error(_brief(name), rows, is_column=False, remedy=self._where_defined(name))

    def levels(self, name: str, used: Array | None) -> list[int]:
        """The levels that get a column, if the term gives one for each."""
        value = self.value(name)
        if isinstance(value, _LevelSlopes):
            return value.levels(name, used)
        return value._in_use(name, used)[1:] if isinstance(value, Categories) else []

    def columns(self, name: str, used: Array | None = None) -> dict[str, Numbers]:
        """A term's columns. Categories give an indicator for each level in `used` but a base."""
        value = self.value(name)
        if isinstance(value, Numbers):
            return {name: value}
        if isinstance(value, Columns):
            parts = value.parts
            if used is not None:
                parts = {k: v for k, v in parts.items() if v.values[used].any()} or parts
            return {f"{name}[{key}]": part for key, part in parts.items()}
        levels = self.levels(name, used)
        if isinstance(value, _LevelSlopes):
            for factor in value.based:
                base = factor.names()[factor.base or 0]
                self.note(f"{_brief(name)!r} has no column for {base!r}.")
            names = value.cells.names()
            slopes = {f"{name}[{names[j]}]": value.column(j) for j in levels}
            return slopes or {name: value.column(-1)}
        self._check_levels(name, value)
        names = value.names()
        if not levels:
            return {name: value.where(np.ones(len(names)))}
        self.note(
            f"{_brief(name)!r} enters as indicators of its {len(levels) + 1} levels, against "
            f"{names[value._in_use(name, used)[0]]!r}."
        )
        for part in self._factors(name):
            if self.has(part) and self.holds_periods(part):
                self.note(f"For a trend in {part!r}, write I({_written(part)}) in its place.")
        return {f"{name}[{names[j]}]": value.indicator(j) for j in levels}

    def remark_on(
        self, name: str, is_listed: bool, is_control: bool = False, beside: Collection[str] = ()
    ) -> None:
        """Say where a term that is listed `beside` others may not mean what its author thinks."""
        if not is_listed or self.has(name) or name.startswith(_LEAD) or self._part(name):
            return
        for factor in self._factors(name):
            is_column = self.has(factor) or self._part(factor)
            if not is_column and (doubt := syntax._doubt_about(parse(factor), beside)):
                (self.warn if doubt[1] else self.note)(doubt[0])

    def remark_on_effects(self, name: str) -> None:
        """Among controls `C(k):w` gives slopes, and among effects a group for each combination."""
        factors = self._factors(name)
        plain = [factor for factor in factors if not str(factor).startswith("C(")]
        others = [factor for factor in plain if factor != self.panel.cluster]
        if len(plain) < len(factors) and not all(map(self._holds_levels, others)):
            self.warn(
                f"{_brief(name)!r} is a group for each combination. For a slope at each level, "
                "list it in controls. If groups are meant, put C() around all its parts or none."
            )

    def _resolve(self, name: str) -> Value | _LevelSlopes:
        if self.has(name) or not isinstance(name, str):
            return self.column(name)
        if name.startswith(_LEAD) and name.count(_LEAD) < 3:
            led = self.value(name.removeprefix(_LEAD))
            if isinstance(led, Numbers):
                led = Numbers(np.where(np.isinf(led.values), np.nan, led.values), led.error)
            if not isinstance(led, _LevelSlopes):
                return led.take(self.earlier_in_data(-1))
        return self._part(name) or self._whole_term(name)

    def _whole_term(self, name: str) -> Value | _LevelSlopes:
        if self.has(name):
            return self.column(name)
        if len(factors := self._factors(name)) > 1:
            return self._interaction(name, factors)
        return Evaluation(self._parsed(name), self).result()

    def _parsed(self, name: str) -> Expression:
        if not (isinstance(name, str) and self.panel.expressions):
            raise UnknownColumnError.among(name, column_names(self.data))
        syntax._refuse_unquoted_date(name)
        try:
            return parse(name)
        except SpecificationError as error:
            unknown = UnknownColumnError.among(name, column_names(self.data))
            raise (unknown if _is_a_name(name) else UnknownColumnError(str(error))) from None

    def _factors(self, name: str, is_condition: bool = False) -> list[str]:
        if self.has(name) or not (isinstance(name, str) and self.panel.expressions):
            return [name]
        factors = split_outside_brackets(name, ":")
        for factor in factors if len(factors) > 1 else ():
            if not (self.has(factor) or factor.endswith("]") and self._part(factor)):
                syntax._refuse_loose_factor(name, self._parsed(factor), is_condition)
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
            if isinstance(value, _LevelSlopes) and key in (names := value.cells.names()):
                return value.column(names.index(key))
            found = self.categories(term) if isinstance(value, Numbers) else value
            if isinstance(found, Categories) and key in (names := found.names()):
                return found.indicator(names.index(key))
            raise UnknownColumnError(
                f"{_brief(term)!r} has no level {_brief(key)!r}. An earlier period is lag(w), and "
                "for a slope at each level, list C(k):w in controls."
            )
        return None

    def _interaction(self, name: str, factors: list[str]) -> Value | _LevelSlopes:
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
        return _LevelSlopes(reduce(Categories.crossed, groups), slope, based) if groups else slope

    def _where_defined(self, name: str) -> str:
        """How to keep the rows of `where` in which a term has a value."""
        where = self.panel.where
        kept = [] if where is None else self._factors(where)
        factors = self._factors(re.sub(r"\[[^][]*\]$", "", name) if self._part(name) else name)
        tests = [("", each) for each in kept] + [("notna", each) for each in factors]
        condition = " & ".join(f"{f}({_written(t) if self.has(t) else t})" for f, t in tests)
        # A level such as region[South] cannot stand within an expression.
        can_be_copied = len(condition) < 300 and not any(map(self._part, kept))
        return f"where={condition!r}" if can_be_copied else "notna() of it in where"

    def _selection(self, where: str) -> Array:
        if self.has(where) or self._part(where) or len(self._factors(where, is_condition=True)) > 1:
            value = self.value(where)
        else:
            value = Evaluation(self._parsed(where), self).result("condition")
        values = value.values if isinstance(value, Numbers) else None
        shown = _brief(where)
        if values is None or not np.isin(values[np.isfinite(values)], (0, 1)).all():
            raise SpecificationError(
                f"where is {shown!r}, which is not true or false. Write a comparison, such as "
                "'year >= 1990'."
            )
        selected, unknown = np.asarray(values == 1), np.count_nonzero(~np.isfinite(values))
        gaps = [f"It is missing in {unknown:,} of the rows, which are left out."] if unknown else []
        if not selected.any():
            raise DataError(" ".join([f"No row satisfies where={shown!r}.", *gaps, *self.warnings]))
        if gaps or selected.all():
            self.note(f"The condition {shown!r} " + (gaps[0][3:] if gaps else "leaves out no row."))
        return selected

    def _check_levels(self, name: str, found: Categories) -> None:
        texts = [level for level in found.levels if isinstance(level, str) and level.strip()]
        if not self.panel.exact_labels and (pair := second_spelling(texts)):
            self.warn(
                f"{_brief(name)!r} has both {texts[pair[0]]!r} and {texts[pair[1]]!r}, which "
                "count as different levels."
            )
