"""Catch the signs that mean one thing in arithmetic, and another in a formula or a date."""

import ast
import re
from collections.abc import Collection

from pciv.errors import SpecificationError, _brief
from pciv.terms.syntax import _QUOTED, Expression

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


def refuse_unquoted_date(text: str) -> None:
    """`day >= 2005-12-31` would compare with 1962."""
    for match in _UNQUOTED_DATE.finditer(text):
        if date := match[1] or match[2]:
            raise SpecificationError(
                f"In {_brief(text)!r}, {date} is not in quotes. Write a period as '2005-12-31', "
                "'2005-12' or '2005Q4', a range with >= and <=, and a number as one number."
            )


def refuse_loose_factor(term: str, factor: Expression, is_condition: bool) -> None:
    """A formula reads `w + a:b` as w and a·b, and a split at the colon would give (w + a)·b."""
    root = factor.root
    is_sum = isinstance(root, ast.BinOp) and isinstance(root.op, ast.Add | ast.Sub)
    is_test = is_condition and isinstance(root, ast.Compare | ast.BoolOp | ast.UnaryOp)
    if (is_sum or is_test) and root.col_offset == 0:
        raise SpecificationError(
            f"{_brief(term)!r} can be read in two ways. List separate terms one by one. To "
            f"multiply by all of {_brief(factor.text)!r}, write I({_brief(factor.text)})."
        )


def refuse_sum_among_groups(term: str, factor: Expression) -> None:
    """A formula reads `a:(b + c)` as a:b and a:c."""
    found = _formula_sign(factor.root, codes_pass=True)
    if found is not None and isinstance(found.op, ast.Add):
        parts = _joined_terms(found)[:6]
        terms = [_brief(term.replace(factor.text, factor.spelled(part))) for part in parts]
        raise SpecificationError(
            f"{_brief(term)!r} does arithmetic where groups are wanted. For effects of each, use "
            f"absorb={terms}."
        )


def refuse_arithmetic_on_labels(expression: Expression, node: ast.expr) -> None:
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


def doubt_about(expression: Expression, listed: Collection[str]) -> tuple[str, bool] | None:
    """What a formula's reader would not expect of a term, and whether it deserves a warning."""
    if (found := _formula_sign(expression.root, codes_pass=False)) is None:
        if re.fullmatch(r"\s*(0\s*\+.*|-1\s*\+.*|.*\+\s*0|.*-\s*1)\s*", expression.text):
            return (
                f"{_brief(expression.text)!r} is arithmetic. The model keeps its constant.",
                False,
            )
        return None
    kinds = {ast.Add: "sum", ast.Sub: "difference", ast.Mult: "product", ast.Div: "ratio"}
    kind, text = kinds.get(type(found.op), "power"), _brief(expression.text)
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
    terms = [side for side in (node.left, node.right) if not is_number(side)]
    if len(terms) < 2:
        return _formula_sign(terms[0], codes_pass) if terms else None
    is_code = isinstance(node.op, ast.Add) and any(map(_is_scaled, terms))
    return None if codes_pass and is_code else node


def _joined_terms(node: ast.expr) -> list[ast.expr]:
    found = _formula_sign(node, codes_pass=True)
    return [node] if found is None else [*_joined_terms(found.left), *_joined_terms(found.right)]


def is_number(node: ast.expr) -> bool:
    """Whether the node names nothing."""
    return not any(isinstance(inner, ast.Name) for inner in ast.walk(node))


def _is_scaled(node: ast.expr) -> bool:
    if not isinstance(node, ast.BinOp):
        return False
    if isinstance(node.op, ast.Mult | ast.Div):
        return is_number(node.left) or is_number(node.right)
    return isinstance(node.op, ast.Add) and (_is_scaled(node.left) or _is_scaled(node.right))
