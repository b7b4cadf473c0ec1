"""Compute an expression by walking its tree. What is not listed here is refused."""

import ast
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pciv.algebra.layout import Array
from pciv.columns import column_of
from pciv.errors import PCIVError, SpecificationError, _brief
from pciv.terms import _whole, functions
from pciv.terms._arguments import bound
from pciv.terms._conditions import Conditions, joined
from pciv.terms._signs import is_number, refuse_arithmetic_on_labels
from pciv.terms.comparisons import compare_with_text, is_period_among, part_of_date
from pciv.terms.syntax import _operands, _written
from pciv.terms.values import Categories, Columns, Numbers, Value, computed, exact, level_name

_Kind = TypeVar("_Kind")
_SIGNS = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide},
    **{ast.Pow: np.power, ast.FloorDiv: np.floor_divide, ast.Mod: np.mod},
}
_DATE_PARTS = ("year", "quarter", "month")
_OTHERS = ("lag", "lead", "diff", *_DATE_PARTS, "C", "I", "Q", "isna", "notna", "ifelse")


class Evaluation(Conditions):
    """One expression on one table."""

    def result(self, wanted: str = "value") -> Value:
        """The expression as a term's `value`, as `labels` of groups, or as a `condition`."""
        walk = {"value": self._value, "labels": self._groups, "condition": self._truth}[wanted]
        try:
            return walk(self.expression.root)
        except PCIVError:
            raise
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            text, cause = _brief(self.expression.text), str(error).rstrip(".")
            raise SpecificationError(f"{text!r} cannot be computed: {cause}.") from None

    def _value(self, node: ast.expr) -> Value:
        if (name := self._column_name(node)) is not None:
            return self.source.column(name)
        match node:
            case ast.Constant(value=int() | float() as number):
                values = np.broadcast_to(float(number), len(self.source.data))
                constant = Numbers(values, np.broadcast_to(0.0, values.shape))
                return _whole.with_digits(constant, number)
            case ast.BinOp() if type(node.op) in _SIGNS:
                return self._arithmetic(_SIGNS[type(node.op)], *self._operands_of(node))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                self._doubt_codes(node, [node.operand])
                sign = np.subtract if isinstance(node.op, ast.USub) else np.add
                return self._arithmetic(sign, *map(self._numbers, (ast.Constant(0), node.operand)))
            case ast.UnaryOp(op=ast.Not()):
                return exact(np.logical_not, self._truth(node.operand))
            case ast.BoolOp():
                return joined(map(self._truth, node.values), isinstance(node.op, ast.Or))
            case ast.Compare():
                return self._compared(node)
            case ast.Call(func=ast.Name()):
                return self._called(self._function(node), node)
        raise TypeError(
            f"{self._spelled(node)} is not a column, a number, arithmetic, a comparison or a "
            "listed function"
        )

    def _numbers(self, node: ast.expr) -> Numbers:
        if (name := self._column_name(node)) is not None:
            if self.source.holds_periods(name):
                return self.source.places(name, self._periods)
            found = self.source.see_codes(name, self.source.numbers(name))
            return _whole.with_digits(found, column_of(self.source.data, name))
        is_shift = self._function(node) in ("lag", "lead")
        value = self._shifted(node, self._numbers) if is_shift else self._value(node)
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

    def _operands_of(self, node: ast.BinOp) -> list[Numbers]:
        sides = [node.left, node.right]
        is_product = isinstance(node.op, ast.Mult) and not any(map(is_number, sides))
        if is_product or isinstance(node.op, ast.Pow):
            return list(map(self._trend, sides))
        if not isinstance(node.op, ast.FloorDiv | ast.Mod):
            self._doubt_codes(node, sides)
        return list(map(self._numbers, sides))

    def _doubt_codes(self, node: ast.expr, operands: list[ast.expr]) -> None:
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

    def _arithmetic(self, function: Any, left: Numbers, right: Numbers) -> Numbers:
        apply = exact if function in (np.floor_divide, np.mod) else computed
        found = _whole.redone_exactly(function, left, right, apply(function, left, right))
        return found if found.whole is not None else self._rounding(found, left, right)

    def _rounding(self, found: Numbers, *operands: Numbers) -> Numbers:
        """Remember whether long codes lost digits on their way into `found`."""
        long = (np.abs(each.values) >= 2.0**53 for each in operands if each.whole is not None)
        self._rounded_codes |= any(map(np.any, long))
        return found

    def _categories(self, node: ast.expr) -> Categories:
        if (name := self._column_name(node)) is not None:
            return self.source.categories(name)
        if self._function(node) in ("lag", "lead"):
            return self._shifted(node, self._groups)
        if self._function(node) == "I" and isinstance(node, ast.Call):
            # Groups take no code as a quantity.
            with self.source.codes_seen_in(np.full(len(self.source.data), -1)):
                return self._as_labels(node, self._numbers(node))
        value = self._value(node)
        if isinstance(value, Columns):
            raise TypeError(f"{self._spelled(node)} is several columns")
        return value if isinstance(value, Categories) else self._as_labels(node, value)

    def _groups(self, node: ast.expr) -> Categories:
        refuse_arithmetic_on_labels(self.expression, node)
        return self._categories(node)

    def _called(self, name: str, call: ast.Call) -> Value:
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
        if name in ("lag", "lead"):
            return self._shifted(call, self._value)
        options = self._options(name, call.args[1:], call.keywords)
        if name in functions.FITTED:
            return functions.fitted(name, self._trend(first), self.source.selected, [], options)
        if name == "diff":
            now, rows = self._trend(first), self.source.earlier_in_data(options.get("n", 1))
            return self._arithmetic(np.subtract, now, now.take(rows))
        if name == "C":
            return self._with_base(self._groups(first), options.get("base"))
        if name == "I":
            return self._trend(first)
        if name in _DATE_PARTS:
            return part_of_date(self._categories(first), name)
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
        return bound(name, [*(None for _ in given), *keys], map(self._literal, values))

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
        (yes, no), pair = branches, _whole.exact_pair(*branches)
        chosen = np.where(np.isnan(test), np.nan, np.where(test == 1, yes.values, no.values))
        if pair is not None:
            return Numbers(chosen, whole=np.where(test == 1, *pair))
        found = Numbers(chosen, np.where(test == 1, yes.bound(), no.bound()))
        return self._rounding(found, yes, no)

    def _shifted(self, call: ast.expr, walk: Callable[[ast.expr], _Kind]) -> _Kind:
        """A lag or lead is of the kind of its operand, which `walk` computes."""
        assert isinstance(call, ast.Call)
        if not call.args:
            raise TypeError(f"{self._function(call)} needs a column")
        periods = self._options(self._function(call), call.args[1:], call.keywords).get("n", 1)
        rows = self.source.earlier_in_data(-periods if self._function(call) == "lead" else periods)
        with self.source.codes_seen_in(rows):
            value: Any = walk(call.args[0])
        return value.take(rows)

    def _with_base(self, found: Categories, base: object) -> Categories:
        """A base is a level's name, its code under Stata's labels, or the period that it is."""
        if base is None:
            return found
        text, names = level_name(base), found.names()
        codes = () if isinstance(base, str) else found.stored or found.levels
        matches = [j for j, code in enumerate(codes) if code == base]
        matches = matches or [j for j, name in enumerate(names) if name == text]
        if not matches and is_period_among(found, text):
            each = replace(found, codes=np.arange(len(names)))
            matches = np.flatnonzero(
                compare_with_text(operator.eq, each, text, False).values == 1
            ).tolist()
        if len(matches) != 1:
            raise ValueError(f"{_brief(text)!r} is not one of its levels, {names[:12]}")
        return replace(found, base=matches[0])
