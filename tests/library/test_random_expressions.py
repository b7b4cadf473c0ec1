"""Seeded random expressions and conditions, against a reference that goes row by row.

An expression is a pair: its text, and a function of a row. None is missing, and UNDEFINED is what
log(0) gives. All numbers in the data are quarters, so that sums and products are exact.
"""

import math
import operator
import random

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pciv
from pciv.errors import NonFiniteError

UNDEFINED = object()
LONG = 10**17
LABELS = {"grade": {1: "Low", 2: "Mid", 3: "High"}, "rank": {1: "c", 2: "b", 3: "a"}}
RELATIONS = {
    **{"==": operator.eq, "!=": operator.ne, "<": operator.lt},
    **{"<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
EXACT = {"+": operator.add, "-": operator.sub, "*": operator.mul}
STEPS = {"//": operator.floordiv, "%": operator.mod}
FUNCTIONS = {"log": math.log, "sqrt": math.sqrt, "abs": abs, "floor": math.floor}


def random_rows(rng):
    def gappy(values):
        return None if rng.random() < 0.08 else rng.choice(values)

    return [
        {"id": unit, "month": f"{2000 + (t + 7) // 12}m{(t + 7) % 12 + 1}", "t": t}
        | {name: gappy([-1.5, 0, 0, 0.25, 1, 2, 3.75]) for name in "ab"}
        | {name: gappy([1, 2, 3]) for name in LABELS}
        | {"code": gappy([LONG + j for j in range(4)]), "kind": gappy(["town", "city", "None"])}
        | {name: rng.gauss(0, 1) for name in "yx"}
        for unit in range(12)
        for t in range(10)
        if rng.random() > 0.1
    ]


def table_of(rows):
    table = pd.DataFrame(rows).assign(code=pd.array([row["code"] for row in rows], "Int64"))
    table.attrs["value_labels"] = {name: list(pairs.items()) for name, pairs in LABELS.items()}
    return table


def applied(function, *operands):
    def value(row):
        values = [operand(row) for operand in operands]
        if None in values or UNDEFINED in values:
            return None if None in values else UNDEFINED
        try:
            return function(*values)
        except (ValueError, ZeroDivisionError):
            return UNDEFINED

    return value


def defined(operand):
    return lambda row: None if (value := operand(row)) is UNDEFINED else value


class Writer:
    def __init__(self, rng, rows):
        self.rng, self.cells = rng, {(row["id"], row["t"]): row for row in rows}

    def shifted(self, text, value):
        name, periods = self.rng.choice(["lag", "lead"]), self.rng.choice([1, 1, 2])
        back = periods if name == "lag" else -periods

        def earlier(row):
            other = self.cells.get((row["id"], row["t"] - back))
            return None if other is None else value(other)

        return f"{name}({text}{self.rng.choice([', ', ', n='])}{periods})", earlier

    def column(self, *names):
        name = self.rng.choice(names)
        plain = name, operator.itemgetter(name)
        return self.shifted(*plain) if self.rng.random() < 0.3 else plain

    def number(self, depth):
        rng = self.rng
        kind = rng.choice(["column", "sign", "sign", "step", "function", "shift", "if", "other"])
        if depth == 0 or kind == "column":
            return self.column("a", "b", "grade")
        text, value = self.number(depth - 1)
        if kind in ("sign", "step"):
            sign, function = rng.choice(list((EXACT if kind == "sign" else STEPS).items()))
            other, second = self.number(depth - 1) if rng.random() < 0.7 else ("2", lambda row: 2)
            return f"({text} {sign} {other})", applied(function, value, second)
        if kind == "function":
            name = rng.choice(list(FUNCTIONS))
            # Rounded to quarters, so that no comparison rests on the last digit.
            rounded = applied(lambda v: math.floor(4 * FUNCTIONS[name](v)) / 4, value)
            return f"(floor(4 * {name}({text})) / 4)", rounded
        if kind == "shift":
            return self.shifted(text, value)
        if kind == "if":
            (test, truth), (other, second) = self.condition(depth - 1), self.number(depth - 1)
            return (
                f"ifelse({test}, {text}, {other})",
                lambda row: (
                    None if (holds := truth(row)) is None else value(row) if holds else second(row)
                ),
            )
        return rng.choice(
            [
                (f"(-{text}^2)", applied(lambda v: -(v**2), value)),
                ("(month - 487)", operator.itemgetter("t")),
                ("(code % 8)", applied(lambda v: v % 8, operator.itemgetter("code"))),
                self.condition(depth - 1),
            ]
        )

    def condition(self, depth):
        rng, (sign, relation) = self.rng, self.rng.choice(list(RELATIONS.items()))
        if depth == 0:
            return self.simple_condition(sign, relation)
        kind = rng.choice(["compare", "compare", "join", "join", "not", "isna", "in"])
        text, value = (self.condition if kind in ("join", "not") else self.number)(depth - 1)
        if kind == "compare":
            other, second = self.number(depth - 1)
            return f"({text} {sign} {other})", applied(relation, defined(value), defined(second))
        if kind == "not":
            return f"({rng.choice(['!', '~', 'not '])}{text})", applied(operator.not_, value)
        if kind == "isna":
            return f"isna({text})", lambda row: defined(value)(row) is None
        if kind == "in":
            return f"({text} not in [0, 2])", applied(lambda v: v not in (0, 2), defined(value))
        word, (other, second) = rng.choice(["&", "and", "|", "or"]), self.condition(depth - 1)

        def both(row):
            truths, decisive = (value(row), second(row)), word in ("|", "or")
            return decisive if decisive in truths else None if None in truths else not decisive

        return f"({text} {word} {other})", both

    def simple_condition(self, sign, relation):
        name = self.rng.choice(["grade", "grade", "code", "kind", "month"])
        text, value = self.column(name)
        if name == "kind":
            return f"({text} != 'None')", applied(lambda v: v != "None", value)
        if name == "month":
            return f"(month {sign} '2001m1')", lambda row: relation(row["t"], 5)
        other, second = self.rng.choice(
            [("'Mid'", lambda row: 2), ("2", lambda row: 2), self.column("rank")]
            if name == "grade"
            else [(str(LONG + 1), lambda row: LONG + 1), self.column("code")]
        )
        return f"({text} {sign} {other})", applied(relation, value, second)


def fit_or_error(table, **options):
    try:
        return pciv.fit(table, "y", "x", cluster="id", time="month", method="pooled", **options)
    except pciv.PCIVError as error:
        return error


@pytest.mark.filterwarnings("ignore::pciv.PanelWarning")
@pytest.mark.parametrize("seed", range(3))
def test_an_expression_gives_the_references_values(seed):
    rng = random.Random(seed)
    rows = random_rows(rng)
    table, writer = table_of(rows), Writer(rng, rows)
    for _ in range(50):
        text, value = rng.choice([writer.number, writer.condition])(rng.randrange(4))
        expected = [value(row) for row in rows]
        if UNDEFINED in expected:
            with pytest.raises(NonFiniteError):
                pciv.shift(table, text, 0, cluster="id", time="month")
        else:
            ours = pciv.shift(table, text, 0, cluster="id", time="month")
            assert_allclose(ours, np.array(expected, dtype=float), err_msg=text)


@pytest.mark.parametrize("seed", range(3))
def test_a_fit_is_that_of_the_references_columns_and_rows(seed):
    rng, fitted = random.Random(100 + seed), 0
    rows = random_rows(rng)
    table, writer = table_of(rows), Writer(rng, rows)
    for _ in range(25):
        (text, value), (where, truth) = writer.number(2), writer.condition(rng.randrange(3))
        ours = fit_or_error(table, controls=f"I({text})", where=where)
        chosen = [row for row in rows if truth(row) and value(row) is not None]
        undefined = np.array([value(row) is UNDEFINED for row in chosen])
        if not chosen:
            assert isinstance(ours, pciv.PCIVError), (text, where)
            continue
        control = [float(defined(value)(row) or 0) for row in chosen]
        expected = fit_or_error(table_of(chosen).assign(control=control), controls="control")
        # A period's only row is not in use.
        in_use = pd.Series([row["t"] for row in chosen]).duplicated(keep=False)
        if isinstance(expected, pciv.PCIVError):
            assert isinstance(ours, pciv.PCIVError), (text, where)
        elif (undefined & in_use).any():
            assert isinstance(ours, NonFiniteError), (text, where)
        else:
            assert not isinstance(ours, pciv.PCIVError), (text, where)
            assert ours.nobs == expected.nobs == len(rows) - sum(ours.dropped.values())
            assert_allclose(ours.params, expected.params, rtol=1e-8, err_msg=f"{text} if {where}")
            fitted += 1
    assert fitted >= 10
