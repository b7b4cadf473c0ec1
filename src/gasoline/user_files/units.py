"""Convert values to the project's units, and catch those in another unit or coded as missing."""

import logging
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.periods import days_in
from gasoline.suggestions import suggestion
from gasoline.variables import DAYS, LEVEL_OF, MAIN_LOGS, POSITIVE, VARIABLES, Role, Variable

logger = logging.getLogger(__name__)

# For a log whose level is not known, such as that of an index.
UNKNOWN = "unknown"
# The lockdown of 2020 cut volumes by less than half. The nearest unit, the litre, is 3.8 away.
LEAP, YEARLY_GROWTH, STATES_THAT_SHOW_A_LEAP = 3, 1.1, 5
# Maine's wild volume of 2018-09 is a thirtieth of its neighbours. A thousandth is a unit.
STRAY = 200


@dataclass(frozen=True)
class Reading:
    """A column in the project's unit, with what a message about it needs.

    `rows` has each value as written under `column`, its `place`, and its keys, sorted by them.
    `options` are those that the reader has: advice names no other.
    """

    rows: pd.DataFrame
    column: str
    variable: Variable
    levels: pd.Series
    unit_name: str
    options: Collection[str]

    @property
    def is_log(self) -> bool:
        """Whether the file holds the logarithm."""
        return self.column == self.variable.log

    @property
    def unit(self) -> str:
        """The unit that the values were read in."""
        return self.unit_name if len(self.variable.units) > 1 else self.variable.unit

    @property
    def is_size(self) -> bool:
        """Whether it is a size, which moves by percents and so never leaps."""
        return self.variable.name == "volume" or self.variable.possible == POSITIVE


def variable_in(column: str, variables: Mapping[str, Variable] = VARIABLES) -> Variable:
    """The variable that a column holds, as a level or as a log."""
    return variables[LEVEL_OF.get(column, column)]


def unit_named(column: str, name: str | None, variables: Mapping[str, Variable] = VARIABLES) -> str:
    """The listed name of a unit of `column`; the project's own if `name` is None."""
    variable = variable_in(column, variables)
    known = [*variable.units, UNKNOWN] if column in MAIN_LOGS else list(variable.units)
    if name is None or name == variable.unit:
        return known[0]
    if variable.name not in VARIABLES:
        raise InputError(
            f"{column} is a control of your own, and is never converted. Name its unit in "
            f"`controls.{column}.unit`."
        )
    spelled = " ".join(re.sub(r"/| per ", " a ", name.casefold()).split())
    spelled = spelled.removesuffix(" a gallon").replace("s of ", " ").replace("tres", "ters")
    spelled = re.sub(r"^(thousand|million|billion) (dollars|persons)$", r"\1s", spelled)
    if spelled not in known:
        raise InputError(f"{name!r} is not a unit of {column}. {suggestion(spelled, known)}")
    return spelled


def in_project_units(
    rows: pd.DataFrame, column: str, unit_name: str, variables: Mapping[str, Variable] = VARIABLES
) -> pd.Series:
    """A column of sorted rows, converted and checked. A log is shifted by the log of the scale."""
    values, periods = rows[column], rows.get("period")
    if unit_name == UNKNOWN:
        return values
    variable = variable_in(column, variables)
    unit = variable.units[unit_name]
    scale = unit.scale if periods is None else unit.scale / _days_in(unit.per, periods)
    if column in LEVEL_OF:
        converted = values + np.log(scale)
        levels = np.exp(converted.clip(upper=700))
    else:
        converted = levels = values * scale + unit.offset
        if unit.scale == 100:
            # 0.29 dollars must equal 29 cents exactly, or an unchanged tax would seem to move.
            converted = levels = converted.round(10)
    reading = Reading(rows, column, variable, levels, unit_name, ("columns", "units", "missing"))
    refuse(reading, impossible(reading))
    check_scale(reading, may_be_rescaled=True)
    return converted


def _days_in(per: str, periods: pd.Series) -> pd.Series | float:
    """The calendar's days where `per` is the table's own period, else the mean length."""
    is_own = {"month": r"\d{4}-\d\d", "year": r"\d{4}"}.get(per)
    return days_in(periods) if is_own and periods.str.fullmatch(is_own).all() else DAYS[per]


def check_table(
    table: pd.DataFrame,
    name: str,
    role: Role,
    variables: Mapping[str, Variable],
    reader: str,
    options: Collection[str],
) -> None:
    """Refuse a publisher's table that lacks the role's columns, or has values that it cannot."""
    # A national series may stand in for every state's.
    needed = [*(key for key in role.keys if key != "state" or len(role.keys) == 1), *role.values]
    for column in (column for column in needed if column not in table):
        raise InputError(
            f"`sources.{name}` needs a reader that gives `{column}`, and {reader} read "
            f"{table['source_file'].iloc[0]} as {', '.join(table.columns)}."
        )
    keys = [key for key in role.keys if key in table]
    rows = table.sort_values(keys, kind="stable", ignore_index=True)
    rows["place"] = rows["source_file"] + ", " + rows["source_cell"]
    for column in (c for c in (*role.values, *role.optional) if c in rows and c in variables):
        variable = variables[column]
        reading = Reading(rows, column, variable, rows[column], next(iter(variable.units)), options)
        # A reader that takes `units` says which it used, so that the advice can name another.
        as_read = replace(reading, unit_name=table.attrs.get("unit", reading.unit_name))
        if reading.is_size:
            check_scale(as_read, may_be_rescaled=name == "panel")
        refuse(reading, impossible(reading) & ~_mended_later(reading))
        if not reading.is_size:
            check_scale(as_read, may_be_rescaled=name == "panel")


def _mended_later(reading: Reading) -> pd.Series:
    """Faults that publishers' files do have, and that later steps deal with in the open.

    The panel drops and audits a volume that is not positive. Tax rules correct the few rates that
    a table prints in dollars, but a whole year in dollars is no slip of the publisher's.
    """
    levels = reading.levels
    if reading.column == "volume":
        return levels <= 0
    if reading.column not in ("rate", "excise"):
        return pd.Series(False, levels.index)
    in_dollars = levels.between(0, reading.variable.possible[0], "neither")
    return in_dollars & (in_dollars.groupby(reading.rows["period"]).transform("mean") < 0.5)


def impossible(reading: Reading) -> pd.Series:
    """Which values the variable cannot have."""
    levels, variable = reading.levels, reading.variable
    wrong = levels.notna() & ~levels.between(*variable.possible)
    if variable.may_be_suspended:
        wrong &= ~_is_suspended(levels, reading.rows["state"], variable.possible[0])
    return wrong


def refuse(reading: Reading, wrong: pd.Series) -> None:
    """Name the first of the `wrong` values, if there is one, and the likely cause."""
    if not wrong.any():
        return
    first, (low, high) = reading.rows[wrong].iloc[0], reading.variable.possible
    fault = f"cannot be {'the log of ' if reading.is_log else ''}{reading.unit}"
    if reading.variable.name not in VARIABLES:
        fault = f"is outside its `range`, {low:g} to {high:g}"
    advice = _advice(reading, wrong)
    if reading.column in MAIN_LOGS and "units" in reading.options:
        advice += f" If the level is not known, set `units: {{{reading.column}: {UNKNOWN}}}`."
    raise InputError(
        f"{first['place']}: {reading.column} is {first[reading.column]:g}, which {fault} "
        f"(as with {wrong.sum():,} of {reading.levels.count():,} values). {advice}"
    )


def check_scale(reading: Reading, may_be_rescaled: bool) -> None:
    """Refuse a part of the table in another unit than the rest, and doubt an unusual whole.

    A user's own table `may_be_rescaled` on purpose, as volumes a head are, so it gets a warning.
    """
    if not reading.levels.count():
        return
    if reading.is_size and "period" in reading.rows:
        _refuse_leap(reading)
    low, high = reading.variable.usual
    if not low <= (median := reading.levels.median()) <= high:
        message = (
            f"{reading.rows['place'].iloc[0]} and on: read as {reading.unit}, the median of "
            f"{reading.variable.name} is {median:,.4g} {reading.variable.unit}, which is unusual "
            f"for a state. {_unit_advice(reading, median)}"
        )
        if not may_be_rescaled:
            raise InputError(message)
        logger.warning("%s", message)
    elif reading.is_size and "state" in reading.rows:
        _doubt_strays(reading)


def _is_suspended(levels: pd.Series, states: pd.Series, lowest: float) -> pd.Series:
    """Zero, or a remnant: a tax that holds for two days of a month averages under a cent.

    A remnant is told from a slip of unit by its neighbours, which a slip is a hundredth of, and
    by its length: a suspension leaves one period at each of its ends.
    """
    whole = levels.where(levels >= lowest).groupby(states)
    before, after = (100 * levels / neighbour for neighbour in (whole.ffill(), whole.bfill()))
    is_slip = before.between(0.5, 2) | after.between(0.5, 2) | (before.isna() & after.isna())
    is_small = levels.between(0, lowest, "neither")
    by_state = levels.groupby(states)
    lasts = (levels == by_state.shift(1)) | (levels == by_state.shift(-1))
    return (levels == 0) | (is_small & ~is_slip & ~lasts)


def _fitting_unit(reading: Reading, level: float) -> str | None:
    """The first other unit in which what was written would be an ordinary value."""
    variable, read = reading.variable, reading.variable.units[reading.unit_name]
    written = (level - read.offset) / read.scale * DAYS[read.per]
    likeliest_first = sorted(
        variable.units.items(), key=lambda u: ("gallons" not in u[0], u[1].per != read.per)
    )
    for name, unit in likeliest_first:
        value = written * unit.scale / DAYS[unit.per] + unit.offset
        if all(low <= value <= high for low, high in (variable.possible, variable.usual)):
            return name
    return None


def _setting(reading: Reading, unit_name: str) -> str:
    named = f"{{{reading.column}: {unit_name}}}" if "columns" in reading.options else unit_name
    return f"`units: {named}`"


def _unit_advice(reading: Reading, level: float) -> str:
    fitting = _fitting_unit(reading, level)
    if "units" not in reading.options:
        return "The reader user_table takes a table in another unit."
    if fitting is None:
        return "Check the option `units`."
    return f"If it is in {fitting}, set {_setting(reading, fitting)}."


def _advice(reading: Reading, wrong: pd.Series) -> str:
    fitting = _fitting_unit(reading, reading.levels[wrong].iloc[0])
    if fitting is None:
        listing = "list it in the option `missing`" if "missing" in reading.options else "clear it"
        return f"Correct it, or if it marks a missing value, {listing}."
    if wrong.sum() * 2 <= reading.levels.count():
        return f"It looks like {fitting} in a column of {reading.unit}. Correct it."
    if "units" in reading.options:
        return f"It looks like {fitting}: set {_setting(reading, fitting)}."
    return f"It looks like {fitting}. The reader user_table takes a table in another unit."


def _refuse_leap(reading: Reading) -> None:
    """Most states at once leap only where a file, a year or a month has another unit."""
    rows = reading.rows.assign(size=reading.levels)[reading.levels > 0]
    states = rows["state"] if "state" in rows else pd.Series("", rows.index)
    logs, years = np.log(rows["size"]), rows["period"].str[:4].astype(int)
    steps = logs.groupby(states).diff()
    limits = np.log(LEAP) + years.groupby(states).diff() * np.log(YEARLY_GROWTH)
    leaps = (steps.abs() > limits)[steps.notna()].groupby(rows["period"]).agg(["sum", "size"])
    enough = STATES_THAT_SHOW_A_LEAP if "state" in rows else 1
    for period in leaps.index[(leaps["sum"] >= enough) & (leaps["sum"] * 2 > leaps["size"])]:
        at = (steps.abs() > limits) & (rows["period"] == period)
        before = rows[["place", "period"]].groupby(states).shift()[at].iloc[0]
        raise InputError(
            f"{rows['place'][at].iloc[0]}: {reading.variable.name} in {period} is "
            f"{np.exp(steps[at].median()):.4g} times that of {before['period']} "
            f"({before['place']}){' in most states' if 'state' in rows else ''}, so the two are in "
            "different units. Give them one."
        )


def _doubt_strays(reading: Reading) -> None:
    sizes, states = reading.levels.where(reading.levels > 0), reading.rows["state"]
    typical = sizes.groupby(states).transform("median")
    low, high = reading.variable.usual
    stray = ~(sizes / typical).between(1 / STRAY, STRAY) | ~typical.between(low, high)
    if (stray := stray & sizes.notna()).any():
        first = reading.rows[stray].iloc[0]
        logger.warning(
            "%s: %s for %s is %s %s, far from the rest of the table, as with %d values in all. "
            "Are they in another unit?",
            *(first["place"], reading.variable.name, first["state"]),
            *(f"{sizes[stray].iloc[0]:,.4g}", reading.variable.unit, stray.sum()),
        )
