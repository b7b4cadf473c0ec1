"""Load a vintage: one YAML file that says which data go into a run. See docs/vintages.md."""

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from gasoline._vintages.controls import checked_controls
from gasoline._vintages.documents import fault_at, load_schema, read_document, read_yaml
from gasoline.errors import InputError
from gasoline.files import SYNTHETIC_COLUMN
from gasoline.suggestions import suggestion
from gasoline.user_files.fit_command import advice_for_source
from gasoline.variables import CONTROLS, LOGS, ROLES, roles_with

FOLDER = Path("config/vintages")
SCHEMA = Path("workflow/schemas/vintage.schema.yaml")
SOURCE_FOLDER = "data/processed/_shared/{source}"
GENERATED_FOLDER = "data/processed/_shared/synthetic-{seed}"
PRICE_ROLES = ("price_retail", "price_with_tax")
# A vintage needs one role of each group, or else a ready panel.
NEEDED = (("volume",), PRICE_ROLES, ("tax_rates",))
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
_MONTH = re.compile(r"((?:19|20)\d\d)(?:(?:[-/mM](\d\d?)(?:[-/]\d\d?(?:[ T].*)?)?)|(\d\d))?")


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
        key = "frequency" if is_quarterly else "window"
        raise fault_at(path, [key], f"a vintage is monthly or annual. {advice}")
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


def window_of(start: object, end: object, frequency: str) -> tuple[str, str]:
    """Both ends as `YYYY-MM`, or as `YYYY` in an annual vintage. A bare year counts whole."""
    first, last = _month_of(start, "start", 1), _month_of(end, "end", 12)
    if first > last:
        raise InputError(f"the window ends ({end}) before it starts ({start}).")
    if frequency == "monthly":
        return f"{first[0]}-{first[1]:02}", f"{last[0]}-{last[1]:02}"
    if (first[1], last[1]) != (1, 12):
        raise InputError(f"an annual window holds whole years, and {start} to {end} does not.")
    return str(first[0]), str(last[0])


def _month_of(typed: object, key: str, default_month: int) -> tuple[int, int]:
    parts = _MONTH.fullmatch(str(typed).strip())
    month = int(parts[2] or parts[3] or default_month) if parts else 0
    if parts is None or not 1 <= month <= 12:
        raise InputError(
            f"`window.{key}` is {typed!r}. Write a month as 2001-01 and a year as 2001, "
            "between 1900 and 2099."
        )
    return int(parts[1]), month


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
        files, parts = [], []
        for part in (source, *mending.get(role, ())):
            entries = [_locate(entry, seed) for entry in _as_list(part["files"])]
            options = part.get("options") or {}
            if role == "panel" and part["reader"] == "user_table":
                options = _without_replaced(options, given)
            files += entries
            parts.append({"reader": part["reader"], "options": options, "count": len(entries)})
        supplied = [name for name in controls if name not in given] if role == "panel" else [role]
        own = {name: controls[name] for name in supplied if name in controls and name not in ROLES}
        sources[role] = Source(role, source["reader"], files, parts[0]["options"], parts[1:], own)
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
