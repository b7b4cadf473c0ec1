"""Decide which vintages a run builds, and find the sources that its jobs name."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gasoline._vintages.definition import FOLDER, Source, Vintage, load_vintage, vintage_names
from gasoline.errors import InputError
from gasoline.suggestions import suggestion

DEFAULT_VINTAGE = "public-monthly"
AUTHORS = "authors"
# On a cluster each job reads the Snakefile again, and must see the vintages as the run does.
OMITTED_VARIABLE = "GASOLINE_OMITTED"

_READERS = [path.stem for path in Path(__file__).parents[1].glob("sources/[a-z]*.py")]
_LOADED: dict[str, Vintage] = {}


def vintage_named(name: str) -> Vintage:
    """The vintage `name`, read once a run."""
    if name not in _LOADED:
        _LOADED[name] = load_vintage(name).without(_omitted().get(name, {}))
    return _LOADED[name]


def omit_sources(name: str, reasons: Mapping[str, str]) -> None:
    """For the rest of the run, the vintage lacks these optional roles."""
    if reasons:
        _LOADED[name] = vintage_named(name).without(reasons)
        os.environ[OMITTED_VARIABLE] = json.dumps(_omitted() | {name: dict(reasons)})


def _omitted() -> dict[str, dict[str, str]]:
    return dict(json.loads(os.environ.get(OMITTED_VARIABLE, "{}")))


def source_with_key(key: str) -> Source:
    """The source that a job's `source` wildcard names."""
    for name in [*_LOADED, *vintage_names()]:
        # A fault in a vintage that nobody asked for must not stop the run.
        with suppress(InputError):
            for source in vintage_named(name).sources.values():
                if source.key == key:
                    return source
    raise InputError(f"No vintage in {FOLDER}/ has the source {key}.")


def tidy_path(vintage: Vintage, role: str) -> str | list[str]:
    """The tidy table of a role, or no file if the vintage lacks it."""
    source = vintage.sources.get(role)
    if source is None:
        return []
    for reader in source.readers:
        if reader not in _READERS:
            raise InputError(
                f"Vintage {vintage.name}, `sources.{role}.reader`: there is no reader "
                f"{reader!r}. {suggestion(reader, _READERS)}"
            )
    return source.tidy
