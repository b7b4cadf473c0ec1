"""Parse an expression into a tree. Nothing here or in `evaluation` runs text as Python."""

import ast
import re
from collections.abc import Iterator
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
    _check_length(text)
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
