"""Read a YAML file that a person wrote, and check it against a schema."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError
from jsonschema.exceptions import best_match
from referencing import Registry

from gasoline.errors import InputError
from gasoline.suggestions import suggestion

MAX_BYTES = 1_000_000
TYPE_NAMES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "empty",
    "number": "a number",
    "object": "a set of `key: value` lines",
    "string": "text",
}
_HINTS = {
    "'\\t'": " Indent with spaces, not tabs.",
    "escape": " Write paths with forward slashes, or in single quotes.",
    "mapping values": " Check the indentation, and put quotes around text that holds a colon.",
}


class _Loader(yaml.SafeLoader):
    """Keeps dates and keys as they were typed, and refuses a key that appears twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.tag.endswith(":merge"):
                continue
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value!r} appears twice", problem_mark=key.start_mark
                )
            seen.add(key.value)
            key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read_yaml(path: Path) -> dict[str, Any]:
    """The keys and values of a YAML file in UTF-8 or UTF-16."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES:,} bytes, the limit for a YAML file.")
    try:
        content = yaml.load(path.read_bytes(), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = next((_HINTS[sign] for sign in _HINTS if sign in str(error.problem)), "")
        raise InputError(f"{path}{line}: {error.problem}.{hint}") from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not UTF-8 text. Save it with the UTF-8 encoding.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines, with a space after each colon.")
    return content


def read_document(path: Path, schema: Path) -> dict[str, Any]:
    """The content of a YAML file that fits `schema`."""
    content = read_yaml(path)
    if fault := first_fault(content, schema):
        raise fault_at(path, *fault)
    return content


def fault_at(path: Path, keys: list[Any], message: str) -> InputError:
    """The error for the line of a YAML file that `keys` lead to."""
    return InputError(f"{path}, line {_line_of(path.read_bytes(), keys)}: {message}")


def first_fault(content: Any, schema: Path) -> tuple[list[Any], str] | None:
    """The keys that lead to the most telling breach of `schema`, and a sentence about it."""
    siblings = Registry().with_contents(
        (path.name, load_schema(path)) for path in schema.parent.glob("*.schema.yaml")
    )
    errors = list(Draft202012Validator(load_schema(schema), registry=siblings).iter_errors(content))
    # A misspelt key is also a missing one, and a newer format explains every other breach.
    for keyword in ("const", "additionalProperties"):
        errors = [error for error in errors if error.validator == keyword] or errors
    error = best_match(errors)
    return None if error is None else _explain(error)


@cache
def load_schema(path: Path) -> dict[str, Any]:
    """A JSON schema written as YAML."""
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _explain(error: ValidationError) -> tuple[list[Any], str]:
    keys = list(error.absolute_path)
    schema: Mapping[str, Any] = error.schema if isinstance(error.schema, Mapping) else {}
    expected: Any = error.validator_value
    found: Any = error.instance
    place = f"`{'.'.join(map(str, keys))}`" if keys else "the file"
    if error.validator == "additionalProperties":
        unknown = next(key for key in found if key not in schema["properties"])
        hint = suggestion(unknown, schema["properties"])
        return [*keys, unknown], f"there is no key {unknown!r}. {hint}"
    if error.validator == "required":
        missing = next(key for key in expected if key not in found)
        return keys, f"{place} needs the key `{missing}`."
    if error.validator == "enum":
        return [*keys, found], f"{place} cannot have {found!r}. {suggestion(found, expected)}"
    if "expected" in schema:
        return keys, f"{place} must be {schema['expected']}, not {found!r}."
    if error.validator == "type":
        types = [expected] if isinstance(expected, str) else expected
        return keys, f"{place} must be {' or '.join(TYPE_NAMES[t] for t in types)}, not {found!r}."
    return keys, f"{place}: {error.message}."


def _line_of(raw: bytes, keys: list[Any]) -> int:
    node, line = yaml.compose(raw, _Loader), 0
    for key in keys:
        if isinstance(node, yaml.MappingNode):
            marked = {name.value: (name, value) for name, value in node.value}
        elif isinstance(node, yaml.SequenceNode):
            marked = {index: (item, item) for index, item in enumerate(node.value)}
        else:
            break
        if key not in marked:
            break
        label, node = marked[key]
        line = label.start_mark.line
    return line + 1
