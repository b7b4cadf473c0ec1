"""The sources of a vintage: which files fill each role, and which roles go together."""

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gasoline.errors import InputError
from gasoline.files import SYNTHETIC_COLUMN
from gasoline.variables import CONTROLS, LOGS, ROLES, roles_with

SOURCE_FOLDER = "data/processed/_shared/{source}"
GENERATED_FOLDER = "data/processed/_shared/synthetic-{seed}"
PRICE_ROLES = ("price_retail", "price_with_tax")
# A vintage needs one role of each group, or else a ready panel.
NEEDED = (("volume",), PRICE_ROLES, ("tax_rates",))


@dataclass(frozen=True)
class Source:
    """The raw files that fill one role, and the reader that makes a tidy table of them.

    The last of `files` belong to `replacements`, each a `reader`, its `options` and a `count` of
    files. `controls` describes the user's own controls that the source supplies.
    """

    role: str
    reader: str
    files: list[Any]
    options: dict[str, Any]
    replacements: list[dict[str, Any]] = field(default_factory=list)
    controls: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def tidy_settings(self) -> dict[str, Any]:
        """The arguments of the step `tidy` beside its files."""
        given = {name: value for name, value in asdict(self).items() if name != "files" and value}
        return {"options": {}} | given

    @property
    def readers(self) -> list[str]:
        """Its own reader, and those of its replacements."""
        return [self.reader, *(replacement["reader"] for replacement in self.replacements)]

    @cached_property
    def key(self) -> str:
        """The same in every vintage that has this source, so that they share its jobs."""
        definition = json.dumps(
            self.tidy_settings | {"files": self.files}, sort_keys=True, default=str
        )
        letters = re.sub(r"[^a-z_]", "", self.role.lower())
        return f"{letters}-{hashlib.sha256(definition.encode()).hexdigest()[:10]}"

    @property
    def folder(self) -> str:
        """Where the source's receipt and tidy table go."""
        return SOURCE_FOLDER.format(source=self.key)

    @property
    def tidy(self) -> str:
        """The path of the source's tidy table."""
        return f"{self.folder}/tidy.csv"


def sources_in(definition: dict[str, Any]) -> dict[str, Source]:
    """The source of each role, from a vintage file with all that it inherits."""
    controls, seed = definition["controls"], definition.get("synthetic_seed")
    # The source of an inherited control goes with the control.
    known = roles_with(controls)
    given = {role: s for role, s in definition["sources"].items() if s and role in known}
    mending = {role: _as_list(of) for role, of in definition["replacements"].items() if of}
    for role in mending.keys() & known.keys() - given.keys():
        raise InputError(f"`replacements.{role}` mends a source that the vintage does not have.")
    sources = {}
    for role, source in given.items():
        parts = [source, *mending.get(role, ())]
        files = [[_locate(entry, seed) for entry in _as_list(part["files"])] for part in parts]
        options = [part.get("options") or {} for part in parts]
        supplied = [role]
        if role == "panel":
            supplied = [name for name in controls if name not in given]
            options = [
                _without_replaced(each, given) if part["reader"] == "user_table" else each
                for part, each in zip(parts, options, strict=True)
            ]
        sources[role] = Source(
            role,
            source["reader"],
            [entry for entries in files for entry in entries],
            options[0],
            [
                {"reader": parts[i]["reader"], "options": options[i], "count": len(files[i])}
                for i in range(1, len(parts))
            ],
            {name: controls[name] for name in supplied if name in controls and name not in ROLES},
        )
    return sources


def _without_replaced(options: dict[str, Any], roles: Mapping[str, Any]) -> dict[str, Any]:
    """A ready panel's column that a source replaces is not read, so it cannot stop the run."""
    columns = options.get("columns") or {}
    levels = [name for name in CONTROLS if name in roles]
    if not levels or not isinstance(columns, dict):
        return options
    replaced = [*levels, *(LOGS[name] for name in levels if name in LOGS)]
    return options | {"columns": columns | dict.fromkeys(replaced)}


def is_synthetic(path: str, root: Path) -> bool:
    """Whether the file is generated, or is a copy of a synthetic run's CSV file."""
    if path.startswith(GENERATED_FOLDER.format(seed="")):
        return True
    if not path.lower().endswith(".csv") or not (root / path).is_file():
        return False
    with suppress(OSError), (root / path).open("rb") as file:
        return SYNTHETIC_COLUMN.encode() in re.findall(rb"\w+", file.readline(10_000))
    return False


def _as_list(files: Any) -> list[Any]:
    return files if isinstance(files, list) else [files]


def _locate(entry: Any, seed: int | None) -> Any:
    """A generated file is an ordinary path, which the rule `generate_synthetic` writes."""
    if not isinstance(entry, dict):
        return entry
    if "generated" in entry:
        if seed is None:
            raise InputError("a `generated` file needs the key `synthetic_seed`.")
        return {"path": f"{GENERATED_FOLDER.format(seed=seed)}/{entry['generated']}"}
    return entry | {"path": portable(entry["path"])} if "path" in entry else entry


def portable(path: str) -> str:
    """A path as it is written on any system."""
    return Path(path.replace("\\", "/")).expanduser().as_posix()


def check_roles(sources: dict[str, Source]) -> None:
    """Refuse sources that lack a part of the panel, or hold two that exclude each other."""
    parts = ("volume", *PRICE_ROLES, "price_wholesale", "price_splice", "tax_rates")
    if "panel" in sources:
        if clashing := [role for role in parts if role in sources]:
            raise InputError(
                f"a ready `panel` brings its own volumes, prices and taxes, so `{clashing[0]}` "
                f"would go unused. Remove it; if it is inherited, write `{clashing[0]}: null`."
            )
        return
    for choices in NEEDED:
        if not sources.keys() & choices:
            raise InputError(f"`sources` needs {' or '.join(choices)}, or else a ready panel.")
    if sources.keys() >= set(PRICE_ROLES):
        raise InputError(
            "`sources` takes price_retail or price_with_tax, not both. Set one to null."
        )
    for role in ("price_wholesale", "price_splice"):
        if role in sources and "price_retail" not in sources:
            raise InputError(f"`{role}` extends price_retail, which is absent. Set it to null.")


def check_controls(sources: dict[str, Source], controls: Mapping[str, Any]) -> None:
    """Refuse a control of the user's that nothing supplies."""
    has_columns = "panel" in sources and sources["panel"].reader == "user_table"
    for name in controls:
        if name not in sources and not has_columns:
            raise InputError(
                f"the control `{name}` has no data. Give it a source, `sources.{name}`, or remove "
                f"it with `controls: {{{name}: null}}`."
            )
