"""Move a vintage to the publishers' latest files. The old files stay in data/raw/current."""

import argparse

from gasoline._vintages.definition import load_vintage
from gasoline._vintages.documents import read_document, suggestion
from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.manifest import LOCK, files_of
from gasoline.fetch.pins import CurrentFile
from gasoline.workflow.configuration import FILE, SCHEMA


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vintage", help="a name in config/vintages/, such as eia")
    parser.add_argument(
        "--role", action="append", help="refresh only this source, such as unemployment; repeatable"
    )
    parser.add_argument("--contact-email", help="in place of `contact_email` in the config")


def run(options: argparse.Namespace) -> int:
    # Imported late, so that the other subcommands start without requests.
    from gasoline.fetch.current import refresh

    files = _current_files(options.vintage, options.role)
    config = read_document(FILE, SCHEMA)
    if options.contact_email:
        config = config | {"contact_email": options.contact_email}
    try:
        versions = refresh(files, Access.from_config(config))
    except InputError as error:
        raise InputError(f"{error}\n{LOCK} is as it was.") from None
    for old, new in versions:
        if old == new:
            print(f"unchanged  {new.path}")
        else:
            print(f"locked     {new.path}" + (f" (keeping {old.path})" if old else ""))
    if any(old != new for old, new in versions):
        print(f"Rebuild with: snakemake --cores 8 --config vintage={options.vintage}")
    return 0


def _current_files(name: str, roles: list[str] | None) -> list[CurrentFile]:
    sources = load_vintage(name).sources
    for role in roles or ():
        if role not in sources:
            raise InputError(f"{name} has no source {role!r}. {suggestion(role, list(sources))}")
    entries = [entry for role in roles or sources for entry in sources[role].files]
    files = [file for file in files_of(entries) if isinstance(file, CurrentFile)]
    if not files:
        raise InputError(
            f"There is nothing to refresh: no file of {', '.join(roles or [name])} has a `url`."
        )
    return files
