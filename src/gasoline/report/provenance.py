"""What a run was made from: files, settings and software. No path or secret leaves the machine."""

import json
import platform
import re
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pandas as pd

from gasoline.fetch.pins import sha256_of
from gasoline.report.truth import synthetic_seed
from gasoline.report.words import without_folders
from pciv.markup import Table

_PACKAGES = ("pciv-gasoline", "snakemake", "numpy", "scipy", "pandas", "matplotlib")
# The page names the raw files with their checksums, and the rest elsewhere.
_NO_SETTINGS = ("sources", "files", "tidy", "role", "description", "format_version", "omitted")
_SECRET = re.compile(r"\b(key|token|secret|password|e?mail)\b", re.IGNORECASE)


def raw_files(sources: pd.DataFrame) -> dict[str, list[dict[str, Any]]]:
    """The rows of sources.csv by role, each with its name, origin, size and checksum."""
    roles: dict[str, list[dict[str, Any]]] = {}
    for row in sources.to_dict("records"):
        roles.setdefault(row["role"].replace("_", " "), []).append(
            {
                "name": without_folders(row["file"]),
                "publisher": row["publisher"] if pd.notna(row["publisher"]) else "",
                "address": public_address(row["address"]) if pd.notna(row["address"]) else "",
                "bytes": f"{row['bytes']:,}",
                "sha256": row["sha256"],
            }
        )
    return roles


def public_address(address: str) -> str:
    """An address without its login and its query, either of which may hold a key."""
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https"):
        return ""
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def checksums(files: Iterable[Path]) -> dict[Path, str]:
    """The SHA-256 of each file that this run wrote."""
    return {path: sha256_of(path) for path in files}


def settings(vintage: Mapping[str, Any], seeded: Mapping[str, Any]) -> Table:
    """Every key of the run's config, `seeded`, and of the vintage's definition."""
    defined = {key: value for key, value in vintage.items() if key not in _NO_SETTINGS}
    if seed := synthetic_seed(vintage):
        defined["seed_of_the_synthetic_data"] = seed
    rows = [*_flattened("", seeded), *_flattened("vintage", defined)]
    for role, source in vintage["sources"].items():
        read = {key: value for key, value in source.items() if value and key not in _NO_SETTINGS}
        rows += _flattened(role, read)
    return Table([["Setting", "Value"]], rows, text_columns=2)


def _flattened(name: str, value: Any) -> list[list[str]]:
    label = name.replace("_", " ").strip().capitalize()
    if _SECRET.search(label):
        return [[label, "not shown"]]
    if isinstance(value, Mapping):
        return [row for key, inner in value.items() for row in _flattened(f"{name} {key}", inner)]
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    text = re.sub(r"https?://[^\s\"]+", lambda found: public_address(found[0]), text)
    return [[label, "none" if value is None else without_folders(text)]]


def software() -> str:
    """The versions that made this report."""
    packages = [f"{name} {version(name)}" for name in _PACKAGES]
    return ", ".join([f"Python {platform.python_version()}", *packages])
