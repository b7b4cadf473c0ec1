"""Run a source's reader on its raw files."""

import inspect
import logging
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from gasoline.errors import InputError
from gasoline.fetch.receipt import paths_in
from gasoline.files import write_csv
from gasoline.suggestions import suggestion
from gasoline.user_files.fit_command import READING_OPTIONS
from gasoline.user_files.replacements import replaced
from gasoline.user_files.units import check_table
from gasoline.variables import described, role_named, variables_with

logger = logging.getLogger(__name__)


def run(
    receipt: Path,
    table: Path,
    role: str,
    reader: str,
    options: dict[str, Any],
    replacements: Sequence[Mapping[str, Any]] = (),
    controls: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """Write what `gasoline.sources.<reader>.read` makes of the files in `receipt`."""
    files, controls = paths_in(receipt), controls or {}
    used = len(files) - sum(part["count"] for part in replacements)
    tidy = _read(files[:used], role, reader, options, controls)
    for part in replacements:
        own, used = files[used : used + part["count"]], used + part["count"]
        try:
            new = _read(own, role, part["reader"], part["options"], controls)
        except InputError as error:
            raise InputError(str(error).replace("`sources.", "`replacements.")) from None
        tidy = replaced(tidy, new, role_named(role, controls))
    logger.info("Read %d rows from %d files", len(tidy), len(files))
    write_csv(tidy, table)


def _read(
    files: list[Path], role: str, reader: str, options: dict[str, Any], controls: Mapping[str, Any]
) -> pd.DataFrame:
    read = getattr(import_module(f"gasoline.sources.{reader}"), "read", None)
    if read is None:
        raise InputError(f"`sources.{role}.reader`: {reader!r} is not a reader.")
    signature = inspect.signature(read)
    ours, parameters = {"role": role, "controls": controls}, signature.parameters
    known = [name for name in list(parameters)[1:] if name not in (*ours, "reading")]
    # `**reading` stands for the options of `read_table`, and another `**` takes any.
    if "reading" in parameters:
        known += [name for name in READING_OPTIONS if name not in known]
    takes_any = inspect.getfullargspec(read).varkw not in (None, "reading")
    for name in (name for name in options if name not in known and not takes_any):
        hint = suggestion(name, known)
        raise InputError(
            f"`sources.{role}.options`: the reader {reader} has no option {name!r}. "
            f"{hint + ' ' if hint.endswith('?') else ''}Its options are: "
            f"{', '.join(known) or 'none'}."
        )
    arguments = options | {name: ours[name] for name in ours if name in parameters}
    try:
        signature.bind(files, **arguments)
    except TypeError as error:
        raise InputError(f"`sources.{role}.options`: the reader {reader} is {error}.") from None
    tidy = read(files, **arguments)
    if tidy.empty:
        raise InputError(f"The reader {reader} found no data in {', '.join(map(str, files))}.")
    # `user_table` runs the same checks itself, where it can still quote the file's own units.
    if reader != "user_table":
        variables = variables_with(described(controls))
        check_table(tidy, role, role_named(role, controls), variables, reader, known)
    return tidy
