"""Take a table's layout from a source's options, and read a file that is laid out so."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.suggestions import suggestion
from gasoline.user_files.keys import OtherPanelError, is_listed
from gasoline.user_files.units import unit_named
from gasoline.user_files.years import month_headings
from gasoline.variables import OWN_PREFIX, VARIABLES, Role, Variable
from pciv.errors import UnknownColumnError
from pciv.reading import cell_places, iso_date, origin_of, read_table

logger = logging.getLogger(__name__)

# Only sums of money add up across columns.
_SUMMABLE = [name for name, variable in VARIABLES.items() if "cents" in variable.units]


@dataclass(frozen=True)
class TableLayout:
    """`headers` gives the file's name for a column of ours, where the two differ.

    `across` is the key that runs along the header, if any. `options` go to `read_table`.
    `sums` lists the headers of a column that is their sum. `year` is that of a file that has none.
    """

    role: Role
    headers: dict[str, str]
    across: str | None
    ignore: list[str]
    options: dict[str, Any]
    sums: dict[str, list[str]] = field(default_factory=dict)
    year: str | None = None

    def header(self, name: str) -> str:
        """What the file calls a column."""
        return self.headers.get(name, name)

    @property
    def key_columns(self) -> list[str]:
        """The columns that identify a row of the file."""
        keys = [key for key in self.role.keys if key != self.across]
        parts = [part for part in ("year", "month") if part in self.headers]
        if not parts and self.year is None:
            return keys
        return [*(key for key in keys if key != "period"), *parts]


def reading_options(given: Mapping[str, Any], **defaults: Any) -> dict[str, Any]:
    """The options of `pciv.reading.read_table`. Markers of missing values add to the default."""
    options = defaults | {name: str(value) for name, value in given.items() if value is not None}
    return options | {"missing": _texts(defaults.get("missing")) + _texts(given.get("missing"))}


def layout_of(
    role: Role, columns: Any, across: Any, ignore: Any, year: str | None, reading: dict[str, Any]
) -> TableLayout:
    """How the files of `user_table` are laid out."""
    can_be_wide = len(role.keys) == 2 and len(role.values) == 1
    if across is not None and not (can_be_wide and across in role.keys):
        raise InputError(
            f"`across` is {across!r}. It is `state` or `period`, for a role with one value for "
            "each state and period."
        )
    keys = [key for key in role.keys if key != across]
    parts = ["year", "month"] if "period" in keys else ["year"] if across else []
    values = [] if across else [*role.values, *role.optional]
    given = _mapping("columns", columns, [*keys, *parts, *values])
    left_out = [name for name in role.optional if name in given and given[name] is None]
    sums = {name: _parts(name, given[name]) for name in given if isinstance(given[name], list)}
    single = [name for name in given if name not in (*left_out, *sums)]
    headers = {name: _text(f"columns.{name}", given[name]) for name in single}
    _check_headers(role, headers, year)
    role = role._replace(optional=tuple(name for name in role.optional if name not in left_out))
    return TableLayout(role, headers, across, _texts(ignore), reading_options(reading), sums, year)


def unit_names(role: Role, units: Any, variables: Mapping[str, Variable]) -> dict[str, str]:
    """The unit of each column that the role can have."""
    values = [*role.values, *role.optional]
    if isinstance(units, str) and role.values:
        units = dict.fromkeys(values, units)
    given = {n: _text(f"units.{n}", unit) for n, unit in _mapping("units", units, values).items()}
    return {name: unit_named(name, given.get(name), variables) for name in values}


def _texts(given: Any) -> list[str]:
    """YAML gives one value or a list, and makes numbers of `-999` and `72`."""
    values = given if isinstance(given, list | tuple) else [given]
    return [str(value) for value in values if value is not None]


def _text(option: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"`{option}` must be text. Put it in quotes.")
    return str(value)


def _mapping(option: str, given: Any, known: Sequence[str]) -> dict[str, Any]:
    if not isinstance(given, dict | None):
        raise InputError(f"`{option}` must be a set of `key: value` lines.")
    for name in given or {}:
        if name not in known:
            raise InputError(f"`{option}` has the key {name!r}. {suggestion(name, known)}")
    return given or {}


def _parts(name: str, headers: list[Any]) -> list[str]:
    if name not in _SUMMABLE:
        raise InputError(f"`columns.{name}` is a list, but only a tax or a price can be a sum.")
    parts = [_text(f"columns.{name}", header) for header in headers]
    if not parts or len({part.casefold() for part in parts}) < len(parts):
        raise InputError(f"`columns.{name}` must list the columns to add, each of them once.")
    return parts


def _check_headers(role: Role, headers: dict[str, str], year: str | None) -> None:
    if year is not None and ("period" not in role.keys or headers.keys() & {"period", "year"}):
        raise InputError("`year` is for a table of periods that has no column of dates or years.")
    has_year = "year" in headers or year is not None
    if headers.keys() & {"year", "month"} and ("period" in headers or not has_year):
        raise InputError("`columns` takes `period`, or `year`, or `year` and `month`.")
    for name, header in headers.items():
        if twins := [other for other in headers if other != name and headers[other] == header]:
            raise InputError(f"`columns` gives {header!r} for both {name} and {twins[0]}.")


def noted(table: pd.DataFrame) -> pd.DataFrame:
    """A table of `read_table`, after a warning for each thing that was assumed about its file."""
    for note in table.attrs.get("notes", ()):
        logger.warning("%s: %s", origin_of(table), note)
    return table


def read_rows(path: Path, layout: TableLayout) -> pd.DataFrame:
    """`state` as written, `period` as an ISO date, the values as written, and where each stands.

    `source_cell` is for the tidy table and `place` for messages.
    """
    try:
        rows = _read_wide(path, layout) if layout.across else _read_long(path, layout)
    except UnknownColumnError as error:
        kind = OtherPanelError if repr(layout.header("state")) in str(error) else InputError
        raise kind(f"{error} The option `columns` gives the file's own names.") from None
    if "state" in rows:
        rows = rows[~is_listed(rows["state"], layout.ignore)]
    if layout.year is not None:
        rows = rows.assign(year=layout.year)
    if "year" in rows:
        rows = rows.assign(period=_joined_dates(rows))
    return rows.drop(columns=["year", "month"], errors="ignore").assign(source_file=path.as_posix())


def _read_long(path: Path, layout: TableLayout) -> pd.DataFrame:
    role, parts = layout.role, [header for headers in layout.sums.values() for header in headers]
    taken = {header.casefold() for header in (*layout.headers.values(), *parts)}
    single = [name for name in (*role.values, *role.optional) if name not in layout.sums]
    required = [name for name in single if name in role.values or name in layout.headers]
    found = [name for name in single if name not in required and name.casefold() not in taken]
    copied = [OWN_PREFIX + log + name for name in found for log in ("", "log_")]
    headers = [*map(layout.header, required), *parts]
    table = noted(_read(path, layout, headers, [*headers, *found, *copied]))
    for name in (name for name in found if name not in table):
        # A run's own panel.csv has a prefix before each control of the user's.
        if OWN_PREFIX + name in table:
            table[name] = table[OWN_PREFIX + name]
        elif f"{OWN_PREFIX}log_{name}" in table:
            table[name] = np.exp(table[f"{OWN_PREFIX}log_{name}"])
    values = {name: layout.header(name) for name in (*required, *found)}
    rows = _keys(table, layout).assign(
        **{name: table[header] for name, header in values.items() if header in table},
        **{name: _summed(table, headers) for name, headers in layout.sums.items()},
    )
    only_value = headers[0] if len(headers) == 1 and not found else None
    return rows.assign(source_cell=cell_places(table, only_value))


def _summed(table: pd.DataFrame, headers: list[str]) -> pd.Series:
    """A sum with an empty part is unknown. Each part is looked at, since a sum hides its faults."""
    parts, origin = table[headers], origin_of(table)
    for header, values in parts.items():
        # The smallest code for a missing value is -9, and no credit against a tax is as large.
        for line, value in values[values <= -9].head(1).items():
            raise InputError(
                f"{origin.at(line)}: {header} is {value:g}, which cannot be a part of a tax or "
                "price. Correct it, or if it marks a missing value, list it in the option "
                "`missing`."
            )
        if 0 < values.max() < 1 and parts.max(axis=None) > 10:
            logger.warning(
                "%s: %s is never above %g, and is added to far larger values. Is it in dollars?",
                *(origin, header, values.max()),
            )
    return parts.sum(axis="columns", skipna=False).round(10)


def _read_wide(path: Path, layout: TableLayout) -> pd.DataFrame:
    everything = _read(path, layout, [], [], others=True)
    headers = pd.Series(everything.columns.drop([*map(layout.header, layout.key_columns)]))
    headers = headers[~is_listed(headers, layout.ignore)].tolist()
    if not headers:
        raise InputError(f"{origin_of(everything)} has no column of values.")
    key, labels = _labels(headers, everything, layout)
    table = noted(_read(path, layout, headers, headers))
    keys, parts = _keys(table, layout), []
    for header, label in zip(headers, labels, strict=True):
        rows = keys.assign(**{key: label, layout.role.values[0]: table[header]})
        rows["place"] += f", column {header!r}"
        parts.append(rows.assign(source_cell=cell_places(table, header)))
    return pd.concat(parts)


def _labels(headers: list[str], table: pd.DataFrame, layout: TableLayout) -> tuple[str, list[str]]:
    """What runs along the header, a state, a period or a month, and each column's."""
    if layout.across == "state":
        return "state", headers
    months = month_headings(headers)
    if layout.year is None and "year" not in layout.headers:
        if months and not any(iso_date(header, "mdy") for header in months):
            raise InputError(
                f"{origin_of(table)}: the column {next(iter(months))!r} is a month with no year. "
                "Set the option `year`, or name the column of years: `columns: {year: Year}`."
            )
        return "period", [_date_in_header(header, table, layout) for header in headers]
    for header in headers:
        if header not in months or iso_date(header, "mdy"):
            raise InputError(
                f"{origin_of(table)}: the column {header!r} is not a month without a year. To "
                "leave it out, list it in the option `ignore`."
            )
    return "month", [str(months[header]) for header in headers]


def _read(
    path: Path, layout: TableLayout, required: list[str], numeric: list[str], others: bool = False
) -> pd.DataFrame:
    keys = {name: layout.header(name) for name in layout.key_columns}
    return read_table(
        path,
        [*keys.values(), *required],
        numeric=numeric,
        text=[header for name, header in keys.items() if name != "period"],
        dates=[header for name, header in keys.items() if name == "period"],
        others=others,
        **layout.options,
    )


def _keys(table: pd.DataFrame, layout: TableLayout) -> pd.DataFrame:
    """Each row's keys under our names, and its `place`."""
    keys = {name: table[layout.header(name)] for name in layout.key_columns}
    places = origin_of(table).at("") + table.index.to_series().astype("str")
    return pd.DataFrame(keys | {"place": places})


def _date_in_header(header: str, table: pd.DataFrame, layout: TableLayout) -> str:
    order = layout.options.get("date_order")
    dates = {iso_date(header, each) for each in ([order] if order else ["mdy", "dmy"])} - {None}
    if len(dates) == 1:
        return str(dates.pop())
    fault = (
        "may have the month or the day first. Set the option `date_order` to mdy or dmy"
        if dates
        else "is not a period. To leave it out, list it in the option `ignore`"
    )
    raise InputError(f"{origin_of(table)}: the column {header!r} {fault}.")


def _joined_dates(rows: pd.DataFrame) -> pd.Series:
    """From a column of years and one of months (`3`, `Mar`, `M03`) or quarters (`Q1`)."""
    written = rows["year"] + " " + rows["month"] if "month" in rows else rows["year"]
    dates = written.map({text: iso_date(text, "ymd") for text in written.dropna().unique()})
    unread = dates.isna() & written.notna()
    if unread.any():
        raise InputError(
            f"{rows['place'][unread].iloc[0]}: {written[unread].iloc[0]!r} is not a "
            f"{'month' if 'month' in rows else 'year'}. If the row is a total, delete it."
        )
    return dates.astype("str")
