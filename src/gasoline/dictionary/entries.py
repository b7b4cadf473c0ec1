"""Read the descriptions of the files that a run writes.

Each YAML file beside this one lists entries. An entry has a `folder` of shared.yaml, its `files`,
and optionally `about`, `columns` and `notes`; or it has only `codes`, a section of shared codes.
A word in capitals stands for any name. A line of `columns` is one of:

    lower, upper | elasticity | The 95% interval    names, their unit and their meaning
    state, period                                   described in shared.yaml, or variables
    nobs, clusters | as in estimates.csv            described in that file's entry
    @panel, @tidy                                   the variables that such a file holds

A † after a name marks a column that a synthetic build need not have. With the unit `code`, each
value that occurs stands in backticks in the meaning, or in a section that the meaning links to.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from gasoline.panel.schema import NUMBERS
from gasoline.variables import LEVEL_OF, ROLES, VARIABLES

FOLDER = Path(__file__).parent
# In the order of the workflow. Any other description follows these.
STAGES = ("downloads", "taxes", "panel", "estimates", "answer", "simulation", "exhibits")


class ColumnRow(NamedTuple):
    """Columns that share a unit and a meaning. `described_in` names the place that gives both."""

    names: list[str]
    unit: str = ""
    meaning: str = ""
    described_in: str = ""

    @property
    def columns(self) -> list[str]:
        """The names without their marks."""
        return [name.removesuffix("†") for name in self.names]


class FileEntry(NamedTuple):
    """Files that have the same columns."""

    folder: str
    files: list[str]
    about: str
    rows: list[ColumnRow]
    notes: str


class Dictionary(NamedTuple):
    """All that the page says, apart from the variables."""

    introduction: str
    shared: list[ColumnRow]
    codes: list[str]
    folders: dict[str, str]
    entries: list[FileEntry]


def load(folder: Path = FOLDER) -> Dictionary:
    """The descriptions in `folder`. A column that is referred to but not described is an error."""
    shared = _read(folder / "shared.yaml")
    stems = dict.fromkeys([*STAGES, *sorted(path.stem for path in folder.glob("*.yaml"))])
    items = [item for stem in stems if stem != "shared" for item in _read(folder / f"{stem}.yaml")]
    common = _rows(shared["columns"], [])
    entries = [
        FileEntry(
            item["folder"],
            item["files"],
            item.get("about", ""),
            _rows(item.get("columns", ""), common),
            item.get("notes", ""),
        )
        for item in items
        if "codes" not in item
    ]
    for entry in entries:
        _check(entry, entries, shared["folders"])
    codes = [item["codes"] for item in items if "codes" in item]
    return Dictionary(shared["introduction"], common, codes, shared["folders"], entries)


def _read(path: Path) -> Any:
    return yaml.safe_load(path.read_bytes())


def _rows(text: str, shared: list[ColumnRow]) -> list[ColumnRow]:
    return [row for line in text.splitlines() if line.strip() for row in _parsed(line, shared)]


def _parsed(line: str, shared: list[ColumnRow]) -> list[ColumnRow]:
    if line.strip() == "@panel":
        return [_of_variable(name) for name in (*NUMBERS, "tax_federal", "weight†")]
    if line.strip() == "@tidy":
        names = (name for role in ROLES.values() for name in (*role.values, *role.optional))
        return [ColumnRow([f"{name}†" for name in dict.fromkeys(names)], described_in="variables")]
    first, *rest = (cell.strip() for cell in line.split("|", 2))
    row = ColumnRow([name.strip() for name in first.split(",")])
    if len(rest) == 2:
        return [row._replace(unit=rest[0], meaning=rest[1])]
    if rest and rest[0].startswith("as in "):
        return [row._replace(described_in=rest[0].removeprefix("as in "))]
    if not rest:
        for common in shared:
            if common.unit == "code" and set(row.columns) <= set(common.columns):
                return [common._replace(names=row.names)]
        if set(row.columns) <= {name for common in shared for name in common.columns}:
            return [row._replace(described_in="shared columns")]
        if set(row.columns) <= {*VARIABLES, *LEVEL_OF}:
            return [_of_variable(name) for name in row.names]
    raise ValueError(f"The line {line!r} needs a unit and a meaning: `names | unit | meaning`.")


def _of_variable(name: str) -> ColumnRow:
    column = name.removesuffix("†")
    if column in LEVEL_OF:
        return ColumnRow([name], "log", f"Of the [variable](#variables) `{LEVEL_OF[column]}`")
    return ColumnRow([name], VARIABLES[column].unit, VARIABLES[column].meaning)


def _check(entry: FileEntry, entries: list[FileEntry], folders: dict[str, str]) -> None:
    if entry.folder not in folders:
        raise ValueError(f"{entry.files[0]}: shared.yaml has no folder {entry.folder}.")
    for row in (row for row in entry.rows if re.search(r"\.\w+$", row.described_in)):
        others = (other for other in entries if row.described_in in other.files)
        known = {name for other in others for each in other.rows for name in each.columns}
        if lacking := set(row.columns) - known:
            raise ValueError(f"{entry.files[0]}: {row.described_in} has no {sorted(lacking)}.")
