"""Compute an expression by walking its tree. What is not listed here is refused."""

import ast
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pciv.algebra.layout import Array
from pciv.columns import column_of
from pciv.errors import NonNumericError, PCIVError, SpecificationError, _brief
from pciv.labels import _merged_codes
from pciv.terms import comparisons, functions, syntax
from pciv.terms.comparisons import Relation, _joined, compare_numbers
from pciv.terms.source import ColumnSource
from pciv.terms.syntax import Expression, _is_number, _operands, _written
from pciv.terms.values import Categories, Columns, Numbers, Value, computed, exact

_SIGNS: dict[type, np.ufunc] = {
    **{ast.Add: np.add, ast.UAdd: np.add, ast.Sub: np.subtract, ast.USub: np.subtract},
    **{ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power},
    **{ast.FloorDiv: np.floor_divide, ast.Mod: np.mod},
}
_DATE_PARTS = ("year", "quarter", "month")
_OTHERS = ("lag", "lead", "diff", *_DATE_PARTS, "C", "I", "Q", "isna", "notna", "ifelse")
_MIRRORED = {operator.lt: operator.gt, operator.le: operator.ge}
_MIRRORED |= {after: before for before, after in _MIRRORED.items()}
_FEW_ITEMS = 8


class _Side(NamedTuple):
    """An operand, which is computed once however often it is compared."""

    node: ast.expr
    column: str | None
    """The column that it is, or that it lags."""
    numbers: Callable[[], Numbers]
    categories: Callable[[], Categories]


class Evaluation:
    """One expression on one table."""

    def __init__(self, expression: Expression, source: ColumnSource) -> None:
        self.expression, self.source = expression, source
        self._rounded_codes = False

    def result(self, wanted: str = "value") -> Value:
        """The expression as a term's `value`, as `labels` of groups, or as a `condition`."""
        walk: Any = {"value": self._value, "labels": self._groups, "condition": self._truth}[wanted]
        try:
            return walk(self.expression.root)
        except PCIVError:
            raise
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            text, cause = _brief(self.expression.text), str(error).rstrip(".")
            raise SpecificationError(f"{text!r} cannot be computed: {cause}.") from None

    def _column_name(self, node: ast.expr) -> str | None:
        """The column that the node names. One that is called `log(x)` beats the function."""
        match node:
            case ast.Name():
                return self.expression.name_of(node.id)
            case ast.Call() if self.source.has(spelled := self.expression.spelled(node)):
                return spelled
            case ast.Call(args=[name], keywords=[]) if self.expression.spelled(node.func) == "Q":
                return str(self._literal(name))
        return None

    def _function(self, node: ast.expr) -> str:
        """The function that the node calls, if any."""
        if not isinstance(node, ast.Call) or self._column_name(node) is not None:
            return ""
        return functions.canonical(self._spelled(node.func))

    def _spelled(self, node: ast.AST) -> str:
        return _brief(self.expression.spelled(node))

    def _literal(self, node: ast.expr) -> Any:
        try:
            return ast.literal_eval(node)
        except ValueError:
            raise TypeError(f"{self._spelled(node)} must be a number or a text in quotes") from None

    def _value(self, node: ast.expr, walk: Callable[[ast.expr], Value] | None = None) -> Value:
        """A lag or lead is of the kind of its operand, which `walk` computes if it is given."""
        if (name := self._column_name(node)) is not None:
            return self.source.column(name)
        match node:
            case ast.Constant(value=int() | float() as number):
                values = np.broadcast_to(float(number), len(self.source.data))
                return Numbers(values, np.broadcast_to(0.0, values.shape))._with_digits(number)
            case ast.BinOp() if type(node.op) in _SIGNS:
                return self._signed(node, node.left, node.right)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                return self._signed(node, ast.Constant(0), node.operand)
            case ast.UnaryOp(op=ast.Not()):
                return exact(np.logical_not, self._truth(node.operand))
            case ast.BoolOp():
                return _joined(map(self._truth, node.values), isinstance(node.op, ast.Or))
            case ast.Compare():
                return _joined(self._links(node), either=False)
            case ast.Call(func=ast.Name()):
                return self._called(self._function(node), node, walk or self._value)
        raise TypeError(
            f"{self._spelled(node)} is not a column, a number, arithmetic, a comparison or a "
            "listed function"
        )

    def _numbers(self, node: ast.expr) -> Numbers:
        if (name := self._column_name(node)) is not None:
            if self.source.holds_periods(name):
                return self.source.places(name, self._periods)
            found = self.source.see_codes(name, self.source.numbers(name))
            return found._with_digits(column_of(self.source.data, name))
        value = self._value(node, self._numbers)
        if not isinstance(value, Numbers):
            raise TypeError(
                f"{self._spelled(node)} is not one column of numbers. List terms one by one, and "
                "write an interaction as a:b"
            )
        return value

    @cached_property
    def _periods(self) -> list[str]:
        """The expression's columns of periods, which must all count one unit."""
        names = filter(self.source.has, dict.fromkeys(_operands(self.expression)))
        return list(filter(self.source.holds_periods, names))

    def _trend(self, node: ast.expr) -> Numbers:
        """`_numbers`, where a period's code such as 200112 can only mean its place."""
        is_time = self.source.time is not None and self._column_name(node) == self.source.time
        return (self.source.coded_time() if is_time else None) or self._numbers(node)

    def _signed(self, node: ast.BinOp | ast.UnaryOp, *sides: ast.expr) -> Numbers:
        is_product = isinstance(node.op, ast.Mult) and not any(map(_is_number, sides))
        takes_trends = is_product or isinstance(node.op, ast.Pow)
        if not (takes_trends or isinstance(node.op, ast.FloorDiv | ast.Mod)):
            self._doubt_codes(node, sides)
        left, right = map(self._trend if takes_trends else self._numbers, sides)
        return self._arithmetic(_SIGNS[type(node.op)], left, right)

    def _doubt_codes(self, node: ast.expr, operands: Sequence[ast.expr]) -> None:
        """Warn of computing with codes such as 200112, unless that takes a part of them."""
        time = self.source.time
        if time is None or time not in map(self._column_name, operands):
            return
        calls = (each for each in ast.walk(self.expression.root) if isinstance(each, ast.Call))
        is_cut = any(self._function(call) == "floor" and node in call.args for call in calls)
        if not is_cut and self.source.coded_time(noted=False):
            self.source.warn(
                f"{self._spelled(node)} takes the codes of {time!r} as written, though their "
                f"steps are uneven. I({_written(time)}) is each period's place on the calendar."
            )

    def _arithmetic(self, function: np.ufunc, left: Numbers, right: Numbers) -> Numbers:
        """The result, with all its digits where long whole numbers allow that."""
        apply = exact if function in (np.floor_divide, np.mod) else computed
        found = apply(function, left, right)
        if function in (np.divide, np.power) or (pair := left._exact_pair(right)) is None:
            return self._rounding(found, left, right)
        known = np.isfinite(found.values)
        whole = function(np.where(known, pair[0], 0), np.where(known, pair[1], 1))
        return Numbers(np.where(known, whole.astype(float), found.values), whole=whole)

    def _rounding(self, found: Numbers, *operands: Numbers) -> Numbers:
        """Remember whether long codes lost digits on their way into `found`."""
        long = (np.abs(each.values) >= 2.0**53 for each in operands if each.whole is not None)
        self._rounded_codes |= any(map(np.any, long))
        return found

    def _categories(self, node: ast.expr) -> Categories:
        if (name := self._column_name(node)) is not None:
            return self.source.categories(name)
        if self._function(node) == "I":
            # Groups take no code as a quantity.
            with self.source.codes_seen_in(np.full(len(self.source.data), -1)):
                return self._as_labels(node, self._numbers(node))
        value = self._value(node, self._groups)
        if isinstance(value, Columns):
            raise TypeError(f"{self._spelled(node)} is several columns")
        return value if isinstance(value, Categories) else self._as_labels(node, value)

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

    def _groups(self, node: ast.expr) -> Categories:
        syntax._refuse_arithmetic_on_labels(self.expression, node)
        return self._categories(node)

    def _called(self, name: str, call: ast.Call, walk: Callable[[ast.expr], Value]) -> Value:
        known = (*functions.ELEMENTWISE, *functions.FITTED, *_OTHERS)
        if name not in known:
            raise TypeError(f"there is no function {name}. The functions are {', '.join(known)}")
        if not call.args:
            raise TypeError(f"{name} needs a column")
        first = call.args[0]
        if name in functions.ELEMENTWISE and not call.keywords:
            self._doubt_codes(call, call.args)
            operands = list(map(self._numbers, call.args[:3]))
            return self._rounding(functions.elementwise(name, operands), *operands)
        if name == "ifelse":
            return self._chosen(call)
        options = self._options(name, call.args[1:], call.keywords)
        if name in ("lag", "lead"):
            rows = self.source.earlier_in_data(options.get("n", 1) * (1 if name == "lag" else -1))
            with self.source.codes_seen_in(rows):
                return walk(first).take(rows)
        if name in functions.FITTED:
            return functions.fitted(name, self._trend(first), self.source.selected, [], options)
        if name == "diff":
            now, rows = self._trend(first), self.source.earlier_in_data(options.get("n", 1))
            return self._arithmetic(np.subtract, now, now.take(rows))
        if name == "C":
            return comparisons._with_base(self._groups(first), options.get("base"))
        if name == "I":
            return self._trend(first)
        if name in _DATE_PARTS:
            return comparisons.part_of_date(self._categories(first), name)
        return Numbers((self._is_missing(first) == (name == "isna")).astype(float))

    def _options(
        self, name: str, given: list[ast.expr], named: list[ast.keyword]
    ) -> dict[str, Any]:
        """The arguments after the column, by name. Formulas write a base as `Treatment(2)`."""
        keys = [self.expression.name_of(each.arg) if each.arg else "**" for each in named]
        values = [*given, *(each.value for each in named)]
        if name == "C" and len(values) == 1 and isinstance(inner := values[0], ast.Call):
            if self._spelled(inner.func) not in ("Treatment", "contr.treatment"):
                raise TypeError("C takes no contrasts but a base level, as in C(k, base=2)")
            if keys in ([], ["contrasts"]):
                return self._options(name, inner.args, inner.keywords)
        return functions._bound(name, [*(None for _ in given), *keys], map(self._literal, values))

    def _is_missing(self, node: ast.expr) -> Array:
        with self.source.codes_seen_in(np.full(len(self.source.data), -1)):
            name = self._column_name(node)
            is_numeric = name is None or column_of(self.source.data, name).dtype.kind == "f"
            value = self._value(node) if is_numeric else self._categories(node)
        value = next(iter(value.parts.values())) if isinstance(value, Columns) else value
        return value.codes < 0 if isinstance(value, Categories) else ~np.isfinite(value.values)

    def _chosen(self, call: ast.Call) -> Numbers:
        if len(call.args) != 3 or call.keywords:
            raise TypeError("ifelse takes a condition and two values")
        test, branches = self._truth(call.args[0]).values, []
        for node, truth in zip(call.args[1:], (1, 0), strict=True):
            with self.source.codes_seen_in(np.where(test == truth, np.arange(len(test)), -1)):
                branches.append(self._numbers(node))
        yes, no = branches
        chosen = np.where(np.isnan(test), np.nan, np.where(test == 1, yes.values, no.values))
        if pair := yes._exact_pair(no):
            return Numbers(chosen, whole=np.where(test == 1, *pair))
        found = Numbers(chosen, np.where(test == 1, yes.bound(), no.bound()))
        return self._rounding(found, yes, no)

    def _defined(self, node: ast.expr, found: Numbers) -> Numbers:
        """The numbers with a missing value, and a count of them, where they are undefined."""
        if not (undefined := np.isinf(found.values)).any():
            return found
        self.source.note(
            f"{self._spelled(node)} is undefined in {undefined.sum():,} of the rows, where it "
            "counts as missing."
        )
        return found.take(np.where(undefined, -1, np.arange(len(undefined))))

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
        calls = sum(isinstance(n, ast.Call) and self._function(n) != "" for n in inner)
        if sum(isinstance(node, ast.Name) for node in inner) <= calls:
            raise TypeError(
                f"{self._spelled(condition)} is the same in every row, and so is no condition. "
                "Compare a column, whose name takes no quotes, as in year in [1990, 1995]"
            )

    def _links(self, node: ast.Compare) -> Iterator[Numbers]:
        """Each comparison of a chain such as `1 < a <= b`."""
        pairs = pairwise(map(self._side, (node.left, *node.comparators)))
        for sign, (left, right) in zip(node.ops, pairs, strict=True):
            self._require_column(node, left.node, right.node)
            if isinstance(sign, ast.In):
                yield self._among(left, right.node)
            elif isinstance(sign, ast.NotIn):
                yield exact(np.logical_not, self._among(left, right.node))
            else:
                yield self._related(comparisons.RELATIONS[type(sign)], left, right)

    def _among(self, left: _Side, listed: ast.expr) -> Numbers:
        if isinstance(listed, ast.List | ast.Tuple | ast.Set) and listed.elts:
            items = listed.elts
        elif isinstance(listed, ast.Constant | ast.UnaryOp):
            items = [listed]
        else:
            raise TypeError("in needs a list of values, as in year in [1990, 1995]")
        if any(isinstance(item, ast.BinOp) and _is_number(item) for item in items):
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
        return _joined(chain(hits, others), either=True)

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
        defined = cache(lambda: self._defined(node, self._numbers(node)))
        return _Side(node, None, defined, cache(lambda: self._as_labels(node, defined())))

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
        if relation not in comparisons._EQUALITIES:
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
        if text not in found.names() and not comparisons.is_period_among(found, text):
            self.source.warn(
                f"{self._spelled(side.node)} is never {_brief(text)!r}, which "
                f"{_brief(self.expression.text)!r} looks for. Its values are such as "
                f"{found.names()[:3]}."
            )
        return comparisons.compare_with_text(relation, found, text, ordered)


def _is_text(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _names(found: Categories) -> pd.Series:
    return pd.Series(np.array([*found.names(), None], dtype=object)[found.codes], dtype=object)
