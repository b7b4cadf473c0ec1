"""Load a vintage: one YAML file that says which data go into a run. See docs/vintages.md."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from gasoline._vintages.controls import checked_controls
from gasoline._vintages.documents import fault_at, load_schema, read_document, read_yaml
from gasoline._vintages.sources import GENERATED_FOLDER as GENERATED_FOLDER
from gasoline._vintages.sources import (
    NEEDED,
    Source,
    check_controls,
    check_roles,
    is_synthetic,
    portable,
    sources_in,
)
from gasoline._vintages.sources import PRICE_ROLES as PRICE_ROLES
from gasoline._vintages.sources import SOURCE_FOLDER as SOURCE_FOLDER
from gasoline._vintages.window import window_of
from gasoline.errors import InputError
from gasoline.suggestions import suggestion
from gasoline.user_files.fit_command import advice_for_source
from gasoline.variables import roles_with

FOLDER = Path("config/vintages")
SCHEMA = Path("workflow/schemas/vintage.schema.yaml")
SUFFIXES = (".yaml", ".yml")
NAME_PATTERN = r"[A-Za-z0-9](?:[A-Za-z0-9_.-]{0,98}[A-Za-z0-9])?"
RESERVED_NAMES = ("simulation",)
# Their entries are inherited one by one.
MERGED = ("window", "sources", "controls", "replacements")
DEFAULTS: dict[str, Any] = {
    "frequency": "monthly",
    "tax_rules": "config/taxes",
    **{key: {} for key in MERGED},
}
NOT_INHERITED = ("description", "paper_data")
# Mirrors and bundles made for earlier releases lack these, so even a named vintage does without.
_SPARE = ("price_metro",)
_OUTSIDE_THE_PANEL = (
    *("tax_rates", "tax_annual", "tax_check", "sales_tax"),
    *("price_pump", "price_metro", "transit"),
)


@dataclass(frozen=True)
class Vintage:
    """A vintage file with everything that it inherits."""

    name: str
    description: str
    extends: str | None
    frequency: str
    start: str
    end: str
    synthetic: bool
    paper_data: bool
    tax_rules: str | None
    splice_periods: int
    drop_flagged_volume: bool
    sources: dict[str, Source]
    controls: dict[str, dict[str, Any]] = field(default_factory=dict)
    omitted: dict[str, str] = field(default_factory=dict)

    @property
    def optional_roles(self) -> tuple[str, ...]:
        """The roles whose sources the panel can do without."""
        needed = {"panel", *self.controls, *(role for group in NEEDED for role in group)}
        return tuple(role for role in self.sources if role not in needed)

    @property
    def spare_roles(self) -> tuple[str, ...]:
        """The optional roles whose absence stops no run, whatever it asks for."""
        return tuple(role for role in _SPARE if role in self.sources)

    def without(self, reasons: Mapping[str, str]) -> "Vintage":
        """The vintage less some optional roles. vintage.json records each with its reason."""
        for role in reasons:
            if role not in self.optional_roles:
                raise InputError(f"`{role}` is not an optional source of the vintage {self.name}.")
        sources = {role: source for role, source in self.sources.items() if role not in reasons}
        return replace(self, sources=sources, omitted=self.omitted | dict(reasons))

    @property
    def has_taxes(self) -> bool:
        """False for a ready panel, which brings its own instrument."""
        return "panel" not in self.sources

    @property
    def panel_roles(self) -> list[str]:
        """The roles whose tidy tables the panel step reads."""
        return [role for role in self.sources if role not in _OUTSIDE_THE_PANEL]

    @property
    def panel_settings(self) -> dict[str, Any]:
        """The arguments of `build_panel` beside its tables."""
        names = ("start", "end", "splice_periods", "drop_flagged_volume")
        settings = {name: getattr(self, name) for name in names}
        return settings | {"controls": self.controls} if self.controls else settings

    def as_dict(self) -> dict[str, Any]:
        """The content of vintage.json."""
        sources = {role: asdict(s) | {"tidy": s.tidy} for role, s in self.sources.items()}
        return {"format_version": 1, **asdict(self), "sources": sources}


def vintage_names(root: Path = Path()) -> list[str]:
    """The names of the vintage files in the project at `root`."""
    return sorted({path.stem for path in _vintage_files(root)})


def load_vintage(name: str, root: Path = Path()) -> Vintage:
    """Read, check and resolve the vintage `name` of the project at `root`."""
    path = _file_of(name, root)
    definition = _inherit(path, root, ())
    try:
        return _resolve(name, definition, root)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _vintage_files(root: Path) -> list[Path]:
    return sorted(path for path in (root / FOLDER).glob("*") if path.suffix.lower() in SUFFIXES)


def _file_of(name: str, root: Path) -> Path:
    if not re.fullmatch(NAME_PATTERN, name):
        raise InputError(
            f"{name!r} cannot name a vintage. A name is that of a file in {FOLDER}/ without "
            "`.yaml`: letters and digits, with `-`, `_` or `.` between them."
        )
    if name.casefold() in RESERVED_NAMES:
        raise InputError(f"{name!r} cannot name a vintage: results/{name.casefold()}/ is taken.")
    if name not in (known := vintage_names(root)):
        raise InputError(f"There is no vintage {name!r} in {FOLDER}/. {suggestion(name, known)}")
    first, *others = [path for path in _vintage_files(root) if path.stem == name]
    if others:
        raise InputError(f"Both {first} and {others[0]} define {name!r}. Remove one.")
    return first


def _inherit(path: Path, root: Path, descendants: tuple[str, ...]) -> dict[str, Any]:
    lineage = (*descendants, path.stem)
    if path.stem in descendants:
        raise InputError(f"{path}: vintages extend each other in a circle: {' -> '.join(lineage)}.")
    own = _read(path, root / SCHEMA)
    base: dict[str, Any] = DEFAULTS
    if "extends" in own:
        try:
            parent = _file_of(str(own["extends"]), root)
        except InputError as error:
            raise InputError(f"{path}, `extends`: {error}") from None
        base = _inherit(parent, root, lineage)
    inherited = {key: value for key, value in base.items() if key not in NOT_INHERITED}
    # Replacements mend one source, and go when it does.
    mending = base["replacements"].items()
    inherited["replacements"] = {r: of for r, of in mending if r not in own.get("sources", {})}
    merged = inherited | own | {key: inherited[key] | own.get(key, {}) for key in MERGED}
    controls = checked_controls(path, merged["controls"], base["controls"])
    _check_role_names(path, own, controls, merged["controls"])
    return merged | {"controls": controls}


def _read(path: Path, schema: Path) -> dict[str, Any]:
    """The file's content, with a word of its own for two requests that cannot be met."""
    content = read_yaml(path)
    is_quarterly = str(content.get("frequency")).casefold().startswith("quarter")
    if is_quarterly or re.search(r"\d[-: ]?[qQ][1-4]", str(content.get("window"))):
        sources = content.get("sources")
        advice = advice_for_source(sources.get("panel") if isinstance(sources, dict) else None)
        raise fault_at(
            path,
            ["frequency" if is_quarterly else "window"],
            f"a vintage is monthly or annual. {advice}",
        )
    for key in MERGED:
        if key in content and key not in load_schema(schema)["properties"]:
            raise fault_at(
                path,
                [key],
                f"this folder's workflow is from a release without `{key}`. Lay out a new folder "
                "with `gasoline init`, and copy your vintages, tax rules and data/ into it.",
            )
    return read_document(path, schema)


def _check_role_names(
    path: Path, own: dict[str, Any], controls: dict[str, Any], also_removed: dict[str, Any]
) -> None:
    known = roles_with(controls)
    for key in ("sources", "replacements"):
        for role, source in own.get(key, {}).items():
            if role not in known and not (source is None and role in also_removed):
                hint = suggestion(role, known)
                if not hint.endswith("?"):
                    hint += " For a control of your own, list its name under `controls` too."
                raise fault_at(path, [key, role], f"`{key}` cannot have {role!r}. {hint}")


def _resolve(name: str, definition: dict[str, Any], root: Path) -> Vintage:
    window, frequency = definition["window"], definition["frequency"]
    if absent := [key for key in ("start", "end") if key not in window]:
        raise InputError(f"`window` needs the key `{absent[0]}`.")
    start, end = window_of(window["start"], window["end"], frequency)
    sources = sources_in(definition)
    check_roles(sources)
    check_controls(sources, definition["controls"])
    entries = [entry for source in sources.values() for entry in source.files]
    paths = [entry.get("path", "") for entry in entries if isinstance(entry, dict)]
    return Vintage(
        name=name,
        description=" ".join(definition.get("description", name).split()),
        extends=str(definition["extends"]) if "extends" in definition else None,
        frequency=frequency,
        start=start,
        end=end,
        synthetic=any(is_synthetic(path, root) for path in paths if path),
        paper_data=definition.get("paper_data", False),
        tax_rules=None if "panel" in sources else portable(definition["tax_rules"]),
        splice_periods=definition.get("splice_periods", 36 if frequency == "monthly" else 3),
        drop_flagged_volume=definition.get("drop_flagged_volume", False),
        sources=sources,
        controls=definition["controls"],
    )
