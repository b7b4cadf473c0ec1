"""The comparisons and the logic of an expression. What is undefined compares as missing."""

import ast
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pciv.columns import column_of
from pciv.errors import NonNumericError, _brief
from pciv.labels import _merged_codes
from pciv.terms._signs import is_number
from pciv.terms.comparisons import (
    RELATIONS,
    Relation,
    compare_numbers,
    compare_with_text,
    is_period_among,
)
from pciv.terms.functions import canonical
from pciv.terms.source import ColumnSource
from pciv.terms.syntax import Expression
from pciv.terms.values import Categories, Numbers, exact

_MIRRORED = {operator.lt: operator.gt, operator.le: operator.ge}
_MIRRORED |= {after: before for before, after in _MIRRORED.items()}
_EQUALITIES = (operator.eq, operator.ne)
_FEW_ITEMS = 8


class _Side(NamedTuple):
    """An operand, which is computed once however often it is compared."""

    node: ast.expr
    column: str | None
    """The column that it is, or that it lags."""
    numbers: Callable[[], Numbers]
    categories: Callable[[], Categories]


class Conditions(ABC):
    """The part of `Evaluation` that gives true, false or missing."""

    def __init__(self, expression: Expression, source: ColumnSource) -> None:
        self.expression, self.source = expression, source
        self._rounded_codes = False

    @abstractmethod
    def _numbers(self, node: ast.expr) -> Numbers: ...

    @abstractmethod
    def _categories(self, node: ast.expr) -> Categories: ...

    def _column_name(self, node: ast.expr) -> str | None:
        """The column that the node names. One that is called `log(x)` beats the function."""
        if isinstance(node, ast.Name):
            return self.expression.name_of(node.id)
        match node:
            case ast.Call() if self.source.has(spelled := self.expression.spelled(node)):
                return spelled
            case ast.Call(args=[name], keywords=[]) if self.expression.spelled(node.func) == "Q":
                return str(self._literal(name))
        return None

    def _function(self, node: ast.expr) -> str:
        """The function that the node calls, if any."""
        if not isinstance(node, ast.Call) or self._column_name(node) is not None:
            return ""
        return canonical(self._spelled(node.func))

    def _spelled(self, node: ast.AST) -> str:
        return _brief(self.expression.spelled(node))

    def _literal(self, node: ast.expr) -> Any:
        try:
            return ast.literal_eval(node)
        except ValueError:
            raise TypeError(f"{self._spelled(node)} must be a number or a text in quotes") from None

    def _defined(self, node: ast.expr, found: Numbers) -> Numbers:
        """The numbers with a missing value, and a count of them, where they are undefined."""
        if not (undefined := np.isinf(found.values)).any():
            return found
        self.source.note(
            f"{self._spelled(node)} is undefined in {undefined.sum():,} of the rows, where it "
            "counts as missing."
        )
        return found.take(np.where(undefined, -1, np.arange(len(undefined))))

    def _as_labels(self, node: ast.expr, found: Numbers) -> Categories:
        self._require_all_digits()
        found = self._defined(node, found)
        if found.whole is not None:
            return Categories.of(np.where(np.isnan(found.values), None, found.whole))  # type: ignore[call-overload]
        self.source.warn(*_merged_codes(found.values, self._spelled(node)))
        return Categories.of(found.values)

    def _require_all_digits(self) -> None:
        if self._rounded_codes:
            raise TypeError("codes this long keep their digits only under +, -, *, // and %")

    def _truth(self, node: ast.expr) -> Numbers:
        self._require_column(node, node)
        values, selected = self._defined(node, self._numbers(node)).values, self.source.selected
        odd = ~np.isin(values, (0, 1)) & ~np.isnan(values)
        if (odd if selected is None else odd & selected).any():
            raise TypeError(
                f"{self._spelled(node)} is not true or false. Write a comparison, such as "
                "year >= 1990"
            )
        return Numbers(np.where(odd, np.nan, values))

    def _require_column(self, condition: ast.expr, *operands: ast.expr) -> None:
        inner = [node for operand in operands for node in ast.walk(operand)]
        functions = sum(isinstance(n, ast.Call) and self._function(n) != "" for n in inner)
        if sum(isinstance(node, ast.Name) for node in inner) <= functions:
            raise TypeError(
                f"{self._spelled(condition)} is the same in every row, and so is no condition. "
                "Compare a column, whose name takes no quotes, as in year in [1990, 1995]"
            )

    def _compared(self, node: ast.Compare) -> Numbers:
        pairs = pairwise(map(self._side, (node.left, *node.comparators)))

        def step(sign: ast.cmpop, pair: tuple[_Side, _Side]) -> Numbers:
            left, right = pair
            self._require_column(node, left.node, right.node)
            if not isinstance(sign, ast.In | ast.NotIn):
                return self._related(RELATIONS[type(sign)], left, right)
            found = self._among(left, right.node)
            return found if isinstance(sign, ast.In) else exact(np.logical_not, found)

        return joined(map(step, node.ops, pairs), either=False)

    def _among(self, left: _Side, listed: ast.expr) -> Numbers:
        if isinstance(listed, ast.List | ast.Tuple | ast.Set) and listed.elts:
            items = listed.elts
        elif isinstance(listed, ast.Constant | ast.UnaryOp):
            items = [listed]
        else:
            raise TypeError("in needs a list of values, as in year in [1990, 1995]")
        if any(isinstance(item, ast.BinOp) and is_number(item) for item in items):
            raise TypeError("a list takes no range. Name each value, or compare with >= and <=")
        hits = []
        if left.column is not None and len(items) > _FEW_ITEMS:
            # One pass serves all the items that are levels as they are written.
            found = left.categories()
            levels = list(zip(found.names(), found.stored or found.levels, strict=True))
            known = {each for level in levels for each in level}
            plain = {i: i.value for i in items if isinstance(i, ast.Constant) and i.value in known}
            wanted, items = set(plain.values()), [item for item in items if item not in plain]
            hits = [found.where(np.array([not wanted.isdisjoint(level) for level in levels]))]
            if found.levels == tuple(found.names()) and not self.source.holds_periods(left.column):
                # The other names match nothing, and the first of them gives the warning.
                absent = [item for item in items if _is_text(item)]
                items = absent[:1] + [item for item in items if not _is_text(item)]
        others = (self._related(operator.eq, left, self._side(item)) for item in items)
        return joined(chain(hits, others), either=True)

    def _side(self, node: ast.expr) -> _Side:
        while self._function(node) == "C" and isinstance(node, ast.Call) and len(node.args) == 1:
            if node.keywords:
                raise TypeError("a comparison has no base")
            node = node.args[0]
        inner = node
        while self._function(inner) in ("lag", "lead") and isinstance(inner, ast.Call):
            inner = next(iter(inner.args), ast.Constant(0))
        if (column := self._column_name(inner)) is not None:
            numbers, categories = lambda: self._numbers(node), lambda: self._categories(node)
            return _Side(node, column, cache(numbers), cache(categories))
        computed = cache(lambda: self._defined(node, self._numbers(node)))
        return _Side(node, None, computed, cache(lambda: self._as_labels(node, computed())))

    def _related(self, relation: Relation, left: _Side, right: _Side) -> Numbers:
        if _is_text(left.node):
            relation, left, right = _MIRRORED.get(relation, relation), right, left
        if _is_text(right.node):
            return self._related_to_text(relation, left, self._literal(right.node))
        source, columns = self.source, [side.column for side in (left, right) if side.column]
        periods = list(filter(source.holds_periods, columns))
        if len(periods) == 1:
            example = source.categories(periods[0]).names()[0].removesuffix(" 00:00:00")
            raise TypeError(
                f"{periods[0]} holds periods. Compare it with one in quotes, such as {example!r}"
            )
        if relation not in _EQUALITIES:
            return compare_numbers(relation, left.numbers(), right.numbers())
        if len(columns) == 2 and not periods and self._are_names(columns):
            first, second = (_names(side.categories()) for side in (left, right))
            known = first.notna() & second.notna()
            return Numbers(np.where(known, relation(first, second), np.nan))
        # A test for one code takes no code as a quantity.
        with source.codes_seen_in(np.full(len(source.data), -1), only=columns):
            operands = left.numbers(), right.numbers()
        self._require_all_digits()
        return compare_numbers(relation, *operands)

    def _are_names(self, columns: list[str]) -> bool:
        """Two columns compare by their codes, unless one has only words or both are text."""
        try:
            for name in columns:
                self.source.numbers(name)
        except NonNumericError:
            return True
        texts = (column_of(self.source.data, name).dropna().head(1).tolist() for name in columns)
        return all(text and isinstance(text[0], str) for text in texts)

    def _related_to_text(self, relation: Relation, side: _Side, text: str) -> Numbers:
        found, name = side.categories(), side.column
        kind = None if name is None else column_of(self.source.data, name).dtype
        ordered = isinstance(kind, pd.CategoricalDtype) and bool(kind.ordered)
        ordered |= name is not None and bool(self.source.value_labels(name))
        if text not in found.names() and not is_period_among(found, text):
            self.source.warn(
                f"{self._spelled(side.node)} is never {_brief(text)!r}, which "
                f"{_brief(self.expression.text)!r} looks for. Its values are such as "
                f"{found.names()[:3]}."
            )
        return compare_with_text(relation, found, text, ordered)


def joined(truths: Iterable[Numbers], either: bool) -> Numbers:
    """`or`, or else `and`. A missing operand matters only where the others leave it open."""
    decided: Any = False
    unknown: Any = False
    for truth in truths:
        decided, unknown = decided | (truth.values == either), unknown | np.isnan(truth.values)
    return Numbers(np.where(decided, float(either), np.where(unknown, np.nan, float(not either))))


def _is_text(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _names(found: Categories) -> pd.Series:
    return pd.Series(np.array([*found.names(), None], dtype=object)[found.codes], dtype=object)
