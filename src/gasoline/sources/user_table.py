"""Read a user's own table for any role, or a ready panel. See docs/own-data.md."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.periods import are_quarters
from gasoline.user_files.fit_command import READING_OPTIONS, advice_for_panel, general_advice
from gasoline.user_files.keys import OtherPanelError, _with_keys
from gasoline.user_files.layouts import TableLayout, layout_of, read_rows, unit_names
from gasoline.user_files.units import UNKNOWN, in_project_units
from gasoline.user_files.years import years_of
from gasoline.variables import LEVEL_OF, MAIN_LOGS, Variable, described, role_named, variables_with
from pciv.errors import NonNumericError

logger = logging.getLogger(__name__)

_MAIN_ROLES = ("volume", "price_retail", "price_with_tax", "tax_rates")
# No model uses this column of a ready panel.
_UNUSED = "price_without_tax"
# How far a log may lie from the log of its level: rounding, and no more.
LOG_TOLERANCE = 0.01


def read(
    files: list[Path],
    role: str,
    columns: dict[str, str | list[str] | None] | None = None,
    units: dict[str, str] | str | None = None,
    across: str | None = None,
    ignore: Sequence[str] | str = (),
    average: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    missing: Sequence[str] | str = (),
    year: int | list[int] | None = None,
    controls: Mapping[str, Mapping[str, Any]] | None = None,
) -> pd.DataFrame:
    """The tidy table of `role`, from files that share one layout.

    `controls` describes the user's own, as vintage.json does. The rest are the source's options.
    """
    supplied, variables = role_named(role, controls or ()), variables_with(described(controls))
    given = (sheet, encoding, delimiter, decimal, date_order, missing)
    reading = dict(zip(READING_OPTIONS, given, strict=True))
    try:
        years = years_of(files, year)
        layout = layout_of(supplied, columns, across, ignore, years[0], reading)
        named_units = unit_names(supplied, units, variables)
        if not isinstance(average, bool):
            raise InputError(f"`average` is {average!r}. Write true or false.")
    except InputError as error:
        raise InputError(f"`sources.{role}.options`: {error}") from None

    try:
        rows = _with_keys(_rows(files, years, layout), list(supplied.keys), average)
        if role == "panel" and are_quarters(rows["period"]):
            raise OtherPanelError(f"{files[0]} has a row a quarter.")
    except OtherPanelError as error:
        if role not in ("panel", *_MAIN_ROLES):
            raise
        in_file = {"columns": columns, **layout.options}
        advice = advice_for_panel(files[0], in_file) if role == "panel" else general_advice()
        raise InputError(f"{error} A vintage is of US states, by month or year. {advice}") from None
    rows = _converted(rows, supplied.optional, named_units, variables)
    if role == "tax_rates":
        _check_is_no_list_of_changes(rows)
    if role == "panel":
        rows = completed(rows, named_units, files, controls or ())
    if average:
        rows = _averaged(rows, list(supplied.keys))
    kept = [*supplied.keys, *(name for name in named_units if name in rows)]
    return rows[[*kept, "source_file", "source_cell"]]


def _rows(files: list[Path], years: Sequence[str | None], layout: TableLayout) -> pd.DataFrame:
    layouts = [replace(layout, year=year) for year in years]
    rows = pd.concat(map(_file_rows, files, layouts), ignore_index=True)
    if rows.empty:
        raise InputError(f"{', '.join(map(str, files))}: there are no rows of data.")
    return rows


def _converted(
    rows: pd.DataFrame,
    optional: Sequence[str],
    units: dict[str, str],
    variables: Mapping[str, Variable],
) -> pd.DataFrame:
    for name in [name for name in units if name in rows]:
        try:
            rows[name] = in_project_units(rows, name, units[name], variables)
        except InputError as error:
            if name == _UNUSED:
                logger.warning("%s No model uses the column, so it is left out.", error)
                rows = rows.drop(columns=name)
            elif name in optional and LEVEL_OF.get(name, name) not in MAIN_LOGS.values():
                raise InputError(f"{error} {_how_to_leave_out(name)}") from None
            else:
                raise
    return rows


def _file_rows(path: Path, layout: TableLayout) -> pd.DataFrame:
    try:
        return read_rows(path, layout)
    except NonNumericError as error:
        if not layout.role.optional:
            raise
        fault = error
    used = tuple(name for name in layout.role.optional if name != _UNUSED)
    try:
        rows = read_rows(path, replace(layout, role=layout.role._replace(optional=used)))
    except NonNumericError as error:
        raise NonNumericError(f"{error} {_how_to_leave_out('NAME')}") from None
    logger.warning("%s No model uses the column, so it is left out.", fault)
    return rows


def _how_to_leave_out(name: str) -> str:
    return f"To leave an optional column out, set `columns: {{{name}: null}}`."


def completed(
    rows: pd.DataFrame, units: dict[str, str], files: list[Path], controls: Iterable[str]
) -> pd.DataFrame:
    """A ready panel, which needs the main columns, `controls`, and levels that fit their logs."""
    rows = rows.dropna(axis="columns", how="all")
    needed = [(level, log) for log, level in MAIN_LOGS.items()] + [(name,) for name in controls]
    for choices in needed:
        if not any(name in rows for name in choices):
            raise InputError(
                f"{', '.join(map(str, files))}: a ready panel needs values of "
                f"{' or '.join(choices)}. The option `columns` gives the file's own names."
            )
    for log, level in LEVEL_OF.items():
        if log not in rows:
            continue
        if units[log] == UNKNOWN:
            # An empty column tells the panel step not to derive levels from these logs.
            rows = rows.assign(**{level: rows.get(level, np.nan)})
        elif level in rows:
            _check_agree(rows, level, log)
        if log not in MAIN_LOGS:
            # As a level, a control gives way to the vintage's own source for it.
            rows = rows.assign(**{level: rows.get(level, np.exp(rows[log]))}).drop(columns=log)
    return rows


def _check_agree(rows: pd.DataFrame, level: str, log: str) -> None:
    logs = np.log(rows[level].where(rows[level] > 0))
    # A level of zero has no log.
    apart = ((logs - rows[log]).abs() > LOG_TOLERANCE) | ((rows[level] <= 0) & rows[log].notna())
    if apart.any():
        raise InputError(
            f"{rows['place'][apart].iloc[0]}: {log} is not the natural log of {level}. Give the "
            f"unit of each in the option `units`, or leave one out: `columns: {{{log}: null}}`."
        )


def _averaged(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = rows.groupby(keys)
    first, last, count = (groups["source_cell"].agg(how) for how in ("first", "last", "size"))
    cells = first.where(count == 1, "mean of " + count.astype("str") + ": " + first + " to " + last)
    means = groups.mean(numeric_only=True)
    return means.assign(source_file=groups["source_file"].first(), source_cell=cells).reset_index()


def _check_is_no_list_of_changes(rows: pd.DataFrame) -> None:
    """A list of tax changes would pass for a table with nearly every period missing."""
    numbers = {period: pd.Period(period).ordinal for period in rows["period"].unique()}
    ordinals = rows["period"].map(numbers).groupby(rows["state"])
    spanned = (ordinals.max() - ordinals.min() + 1).sum()
    if rows["state"].is_unique and len(numbers) > 1:
        # One change for each state spans nothing, but for the dates that differ between them.
        spanned = len(rows) * (max(numbers.values()) - min(numbers.values()) + 1)
    if len(rows) < spanned / 2:
        raise InputError(
            f"{rows['source_file'].iloc[0]} has {len(rows):,} rows for the {spanned:,} "
            "state-periods that it spans. Give the rate in every period. A list of changes "
            "belongs in changes.csv of the vintage's `tax_rules`."
        )
