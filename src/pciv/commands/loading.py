"""Read from a file the columns that the flags name, also inside expressions."""

from collections.abc import Container, Iterable
from functools import partial
from pathlib import Path

import pandas as pd

from pciv.commands.flags import Options
from pciv.errors import DataError, MissingIdentifierError, NonFiniteError, SpecificationError
from pciv.model import LISTS
from pciv.reading import read_table
from pciv.reading.formats import format_of
from pciv.terms.syntax import columns_named, split_outside_brackets

_READING = ("sheet", "encoding", "delimiter", "decimal", "date_order", "missing", "exact_labels")


def load(options: Options) -> tuple[pd.DataFrame, Options]:
    """The table, and the options with `--x a,b` as two names unless a column has that very one."""

    def given(*arguments: str) -> list[str]:
        return [options[argument] for argument in arguments if options[argument] is not None]

    _check_options_apply(options)
    listed = [name for argument in LISTS for name in options[argument]]
    numeric, clusters = given("y", "weights"), given("cluster", "error_cluster")
    texts = [*numeric, *listed, *clusters, *given("time", "where")]
    parts = [*texts, *_split(listed)]
    names = [name for text in parts for name in columns_named(text)]
    read = partial(
        read_table,
        options["file"],
        [text for text in texts if columns_named(text) == [text] and "," not in text],
        numeric=numeric,
        variables=names,
        periods=given("time"),
        others=False,
        stored=True,
        **{name: options[name] for name in _READING},
    )
    try:
        table = read(labels=clusters)
    except DataError as error:
        # Codes such as 31-33 among numbers are no fault in groups, nor is any in a row not in use.
        groups = _only_groups(parts, [*_split(options["absorb"]), *clusters])
        groups = [name for name in groups if name not in clusters]
        may_be_unused = bool(options["where"]) or isinstance(error, NonFiniteError)
        if isinstance(error, MissingIdentifierError):
            # Only a row that has no outcome either can be dropped.
            empty = read(text=clusters, lenient=True).isna()
            no_cluster = empty.filter(clusters).any(axis=1)
            no_outcome = empty.filter(columns_named(options["y"])).any(axis=1)
            may_be_unused |= no_cluster.any() and no_outcome[no_cluster].all()
        if not (groups or may_be_unused):
            raise
        table = read(labels=clusters, names=groups, lenient=may_be_unused)
    return table, options | {argument: _split(options[argument], table) for argument in LISTS}


def _check_options_apply(options: Options) -> None:
    kind = format_of(Path(options["file"]))
    for name, needed in {"sheet": "workbook", "encoding": "text", "delimiter": "text"}.items():
        if options[name] is not None and kind != needed:
            raise SpecificationError(
                f"{options['file']} is no {needed} file, so --{name} has no use. Leave it out."
            )


def _split(names: Iterable[str], columns: Container[str] = ()) -> list[str]:
    parts: list[str] = []
    for name in names:
        parts += [name] if name in columns else filter(None, split_outside_brackets(name, ","))
    return parts


def _only_groups(terms: list[str], grouping: list[str]) -> list[str]:
    """The columns that serve as groups, in a `grouping` term or inside `C()`, and as no term."""
    names = [name for term in grouping for name in split_outside_brackets(term, ":")]
    for name in (name for term in terms for name in columns_named(term)):
        if name.startswith("C("):
            names += columns_named(name)[1:]
    return [name for name in dict.fromkeys(names) if name not in terms or name in grouping]
