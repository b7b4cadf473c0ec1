"""Check a run's settings, whether they came from config/config.yaml or from `--config`."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from gasoline._vintages.documents import first_fault, load_schema, read_document
from gasoline.errors import InputError

FILE = Path("config/config.yaml")
SCHEMA = Path("workflow/schemas/config.schema.yaml")
TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def checked_config(config: dict[str, Any], root: Path = Path()) -> dict[str, Any]:
    """`config` with each value in the type that the schema asks for."""
    read_document(root / FILE, root / SCHEMA)
    typed = _typed(config, load_schema(root / SCHEMA))
    if fault := first_fault(typed, root / SCHEMA):
        raise InputError(f"In --config or --configfile: {fault[1]}")
    return typed


def named_vintages(setting: Any) -> list[str]:
    """The distinct names in the `vintage` setting: a list, or text with commas."""
    if setting is None:
        return []
    listed = setting if isinstance(setting, list) else str(setting).split(",")
    return list(dict.fromkeys(name for entry in listed if (name := str(entry).strip())))


def _typed(value: Any, schema: dict[str, Any]) -> Any:
    """Snakemake hands over `offline=true`, and every nested value of `--config`, as text."""
    kind = schema.get("type")
    if isinstance(value, dict):
        inner = schema.get("properties", {})
        return {key: _typed(item, inner.get(key, {})) for key, item in value.items()}
    if kind == "boolean":
        return TRUTH.get(str(value).casefold(), value)
    if kind == "array" and not isinstance(value, list):
        return [] if value is None else [_typed(value, schema.get("items", {}))]
    if kind == "array":
        return [_typed(item, schema.get("items", {})) for item in value]
    if kind in ("integer", "number") and isinstance(value, str):
        with suppress(ValueError):
            return int(value) if kind == "integer" else float(value)
    return value
