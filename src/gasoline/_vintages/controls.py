"""Check the controls that a vintage file declares, and fill in what it leaves unsaid."""

import math
import re
from pathlib import Path
from typing import Any

from gasoline._vintages.documents import fault_at
from gasoline.variables import CONTROLS, LEVEL_OF, ROLES, VARIABLES

NAME_PATTERN = r"[A-Za-z][A-Za-z0-9_]{0,39}"
_KEYS_OF_TABLES = ("state", "period", "year", "month", "place", "source_file", "source_cell")
_NOTES_OF_TABLES = ("replaces", "doubt", "date", "value", "price_source", "volume_flagged")
_TAKEN = {*VARIABLES, *LEVEL_OF, *ROLES, *_KEYS_OF_TABLES, *_NOTES_OF_TABLES} - set(CONTROLS)


def checked_controls(
    path: Path, declared: dict[str, Any], inherited: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """Each control's `label`, `unit`, `range` and `log`. An entry of `null` removes one."""
    for name in (name for name in declared if declared[name] is None and name not in inherited):
        raise fault_at(
            path,
            ["controls", name],
            f"an empty entry removes an inherited control, and {name!r} is none. To add it with "
            f"no label or unit, write `{name}: {{}}`.",
        )
    kept = {name: entry for name, entry in declared.items() if entry is not None}
    controls = {}
    for name, entry in kept.items():
        try:
            _check_name(name, kept)
            controls[name] = _completed(name, entry)
        except ValueError as error:
            raise fault_at(path, ["controls", name], f"the control {name!r} {error}") from None
    return controls


def _check_name(name: str, declared: dict[str, Any]) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError(
            "needs a plain name: a letter, then up to 39 letters, digits or `_`. It is never read "
            "as an expression. For a logarithm set `log: true`; the source's option `columns` "
            "gives the file's own heading."
        )
    if name in LEVEL_OF and LEVEL_OF[name] in CONTROLS:
        raise ValueError(f"is written `{LEVEL_OF[name]}: {{log: true}}`.")
    if name in _TAKEN or (name != name.lower() and name.lower() in {*_TAKEN, *CONTROLS}):
        raise ValueError("has a name that the project uses. Choose another.")
    if name.startswith("log_") and declared.get(name.removeprefix("log_"), {}).get("log"):
        raise ValueError(f"is the log of {name.removeprefix('log_')} a second time.")


def _completed(name: str, entry: dict[str, Any]) -> dict[str, Any]:
    label, unit = name.replace("_", " "), ""
    limits = [_limit(given) for given in entry.get("range", (None, None))]
    if name in VARIABLES:
        label, unit = VARIABLES[name].label, VARIABLES[name].unit
        if entry.get("unit", unit) != unit or limits != [None, None]:
            raise ValueError(f"is one of the project's, in {unit}. It takes no `unit` or `range`.")
    if limits[0] is not None and limits[1] is not None and limits[0] >= limits[1]:
        raise ValueError("needs the lower end of its `range` first.")
    return {
        "label": " ".join(entry.get("label", label).split()),
        "unit": " ".join(entry.get("unit", unit).split()),
        "range": limits,
        "log": entry.get("log", False),
    }


def _limit(given: float | str | None) -> float | None:
    """YAML reads `1e6` as text. JSON has no infinity, so an open end is None."""
    try:
        limit = math.inf if given is None else float(given)
    except ValueError:
        raise ValueError(f"has {given!r} in its `range`, which is not a number.") from None
    return limit if math.isfinite(limit) else None
