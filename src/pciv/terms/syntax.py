"""Parse an expression into a tree. Nothing here or in `evaluation` runs text as Python.

A sign that means one thing in arithmetic, and another in a formula or a date, is caught here.
"""

import ast
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from pciv.errors import SpecificationError, _brief

_QUOTED = r"""`[^`]*`|"[^"]*"|'[^']*'"""
_TOKEN = re.compile(
    rf"""(?P<quoted>{_QUOTED})
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)
    |(?P<name>[^\W\d][\w.]*)
    |(?P<sign>!=|~=|&&?|\|\|?|[~!^#\s])""",
    re.VERBOSE,
)
# As Stata, R and pandas' `query` read them, which is not how Python would.
_SIGNS = {
    **{"^": "**", "!=": "!=", "~=": "!=", "!": " not ", "~": " not ", "#": "?"},
    **{"&": " and ", "&&": " and ", "|": " or ", "||": " or "},
}
_KEYWORDS = ("and", "or", "not", "in", "True", "False")
_LONGEST, _DEEPEST = 10_000, 200

_YEAR = r"(?:1[7-9]|2[01])\d\d"
_FULL_DATE = rf"{_YEAR}(?: *[-/] *\d\d?){{2}}|\d\d?(?: *[-/] *\d\d?) *[-/] *{_YEAR}"
_PERIOD = (
    rf"{_YEAR}[-/](?:\d\d?|{_YEAR})|\d\d?[-/]{_YEAR}|\d\d?-\d\d?-\d\d|\d\d?/\d\d?/\d\d"
    rf"|{_YEAR}-?[mqhw]\d\d?|\d\d?[a-z]{{3}}{_YEAR}|\d+\.\d\d?\.\d+"
)
_UNQUOTED_DATE = re.compile(
    rf"{_QUOTED}|(?<![\w.])({_FULL_DATE})(?![\w.])"
    rf"|(?:^|[<>=\[(,&|]) *({_PERIOD})(?= *(?:$|[<>=!~&|)\],]|and\b|or\b))",
    re.IGNORECASE,
)
_IN_FORMULAS = ast.Add | ast.Sub | ast.Mult | ast.Div | ast.Pow


@dataclass(frozen=True)
class Expression:
    """A tree in which `_0`, `_1` … stand for the `names` of columns and functions."""

    text: str
    root: ast.expr
    names: tuple[str, ...]

    def name_of(self, placeholder: str) -> str:
        return self.names[int(placeholder[1:])]

    def spelled(self, node: ast.AST) -> str:
        """A part of the expression, as a user would write it."""
        pattern = rf"{_QUOTED}|\b(_\d+)\b"
        text = ast.unparse(node)
        return re.sub(pattern, lambda m: _written(self.name_of(m[1])) if m[1] else m[0], text)


def _written(name: str) -> str:
    """A column's name as an expression needs it."""
    return name if re.fullmatch(r"[^\W\d][\w.]*", name) else f"`{name}`"


def parse(text: str) -> Expression:
    """The tree of one expression. Any name may be a column's, even `yield` or `pop.total`."""
    names: list[str] = []

    def replaced(token: re.Match[str]) -> str:
        if token["sign"]:
            return _SIGNS.get(token[0], " ")
        if (token["name"] and token[0] not in _KEYWORDS) or token[0].startswith("`"):
            names.append(token[0].strip("`"))
            return f" _{len(names) - 1} "
        return repr(token[0][1:-1]) if token["quoted"] else token[0]

    _check_length(text)
    try:
        root = ast.parse(_TOKEN.sub(replaced, text).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise SpecificationError(
            f"{_brief(text)!r} cannot be read as an expression. Check its brackets, compare with "
            "==, and put a name with spaces in backticks."
        ) from None
    level: list[ast.AST] = [root]
    for _ in range(_DEEPEST):
        level = [n for node in level for n in ast.iter_child_nodes(node) if n._fields]
    if level:
        raise SpecificationError(
            f"{_brief(text)!r} has more than {_DEEPEST} steps within one another. Compute a "
            "column for a part of it."
        )
    return Expression(text, root, tuple(names))


def _check_length(text: str) -> None:
    if len(text) > _LONGEST:
        raise SpecificationError(
            f"{_brief(text)!r} has {len(text):,} characters, and the limit is {_LONGEST:,}. "
            "Compute a column in its place."
        )


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """The parts of `a:lag(b, 2)` or `a,lag(b, 2)`."""
    _check_length(text)
    parts, start, depth = [], 0, 0
    for token in re.finditer(rf"{_QUOTED}|[][()]|{re.escape(separator)}", text):
        depth += (token[0] in "([") - (token[0] in ")]")
        if token[0] == separator and depth == 0:
            parts.append(text[start : token.start()].strip())
            start = token.end()
    return [*parts, text[start:].strip()]


def columns_named(text: str) -> list[str]:
    """Every column that the text could need: itself, its parts, and the names within them."""
    found = [text]
    for factor in split_outside_brackets(text, ":"):
        found.append(factor)
        try:
            found += _operands(parse(factor))
        except (SpecificationError, RecursionError):
            # A faulty expression is not a missing column, and the fit will say what is wrong.
            found += [] if _is_a_name(factor) else re.findall(r"[\w.]+", factor)
    return list(dict.fromkeys(filter(None, found)))


def _is_a_name(text: str) -> bool:
    """Whether text that is no expression was meant as a column's name."""
    return set(text).isdisjoint("()=<>+") or "#" in text


def _operands(expression: Expression) -> Iterator[str]:
    calls = [node for node in ast.walk(expression.root) if isinstance(node, ast.Call)]
    functions = {call.func for call in calls}
    for node in ast.walk(expression.root):
        if isinstance(node, ast.Name) and node not in functions:
            yield expression.name_of(node.id)
    for call in calls:
        yield expression.spelled(call)
        if expression.spelled(call.func) == "Q":
            yield from (str(a.value) for a in call.args if isinstance(a, ast.Constant))


def _refuse_unquoted_date(text: str) -> None:
    """`day >= 2005-12-31` would compare with 1962."""
    for match in _UNQUOTED_DATE.finditer(text):
        if date := match[1] or match[2]:
            raise SpecificationError(
                f"In {_brief(text)!r}, {date} is not in quotes. Write a period as '2005-12-31', "
                "'2005-12' or '2005Q4', a range with >= and <=, and a number as one number."
            )


def _refuse_loose_factor(term: str, factor: Expression, is_condition: bool) -> None:
    """A formula reads `w + a:b` as w and a·b, and a split at the colon would give (w + a)·b."""
    root = factor.root
    is_sum = isinstance(root, ast.BinOp) and isinstance(root.op, ast.Add | ast.Sub)
    is_test = is_condition and isinstance(root, ast.Compare | ast.BoolOp | ast.UnaryOp)
    if (is_sum or is_test) and root.col_offset == 0:
        raise SpecificationError(
            f"{_brief(term)!r} can be read in two ways. List separate terms one by one. To "
            f"multiply by all of {_brief(factor.text)!r}, write I({_brief(factor.text)})."
        )


def _refuse_sum_among_groups(term: str, factor: Expression) -> None:
    """A formula reads `a:(b + c)` as a:b and a:c."""
    found = _formula_sign(factor.root, codes_pass=True)
    if found is not None and isinstance(found.op, ast.Add):
        parts = _joined_terms(found)[:6]
        terms = [_brief(term.replace(factor.text, factor.spelled(part))) for part in parts]
        raise SpecificationError(
            f"{_brief(term)!r} does arithmetic where groups are wanted. For effects of each, use "
            f"absorb={terms}."
        )


def _refuse_arithmetic_on_labels(expression: Expression, node: ast.expr) -> None:
    """`a + b` and `a^b` name groups in formulas. A code such as `100 * a + b` cannot be one."""
    if (found := _formula_sign(node, codes_pass=True)) is None:
        return
    parts = [_brief(expression.spelled(part)) for part in _joined_terms(found)][:6]
    pairs = ":".join(part if node is expression.root else f"C({part})" for part in parts)
    each = f" For effects of each, use absorb={parts}; errors are clustered in one way only."
    each = each if isinstance(found.op, ast.Add) else ""
    raise SpecificationError(
        f"{_brief(expression.text)!r} does arithmetic where groups are wanted. For a group of each "
        f"combination, write {pairs!r}.{each} If these are numbers whose result names the groups, "
        f"write I({_brief(expression.spelled(node))})."
    )


def _doubt_about(expression: Expression, listed: Collection[str]) -> tuple[str, bool] | None:
    """What a formula's reader would not expect of a term, and whether it deserves a warning."""
    text = _brief(expression.text)
    if (found := _formula_sign(expression.root, codes_pass=False)) is None:
        if re.fullmatch(r"\s*(0\s*\+.*|-1\s*\+.*|.*\+\s*0|.*-\s*1)\s*", expression.text):
            return f"{text!r} is arithmetic. The model keeps its constant.", False
        return None
    kinds = {ast.Add: "sum", ast.Sub: "difference", ast.Mult: "product", ast.Div: "ratio"}
    kind = kinds.get(type(found.op), "power")
    are_listed = all(expression.spelled(part) in listed for part in (found.left, found.right))
    return (
        f"{text!r} is one column, the {kind}, as is I({text}). For a slope on each part, list the "
        "parts.",
        kind in ("sum", "power") or (kind == "product" and not are_listed),
    )


def _formula_sign(node: ast.expr, codes_pass: bool) -> ast.BinOp | None:
    """The outermost sign that joins two terms, as opposed to a term and a number."""
    if isinstance(node, ast.UnaryOp):
        return _formula_sign(node.operand, codes_pass)
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, _IN_FORMULAS)):
        return None
    terms = [side for side in (node.left, node.right) if not _is_number(side)]
    if len(terms) < 2:
        return _formula_sign(terms[0], codes_pass) if terms else None
    is_code = isinstance(node.op, ast.Add) and any(map(_is_scaled, terms))
    return None if codes_pass and is_code else node


def _joined_terms(node: ast.expr) -> list[ast.expr]:
    found = _formula_sign(node, codes_pass=True)
    return [node] if found is None else [*_joined_terms(found.left), *_joined_terms(found.right)]


def _is_number(node: ast.expr) -> bool:
    """Whether the node names nothing."""
    return not any(isinstance(inner, ast.Name) for inner in ast.walk(node))


def _is_scaled(node: ast.expr) -> bool:
    if not isinstance(node, ast.BinOp):
        return False
    if isinstance(node.op, ast.Mult | ast.Div):
        return _is_number(node.left) or _is_number(node.right)
    return isinstance(node.op, ast.Add) and (_is_scaled(node.left) or _is_scaled(node.right))
