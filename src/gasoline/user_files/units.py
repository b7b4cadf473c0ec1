"""Convert a user's values to the project's units."""

import logging
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from gasoline.errors import InputError
from gasoline.periods import days_in
from gasoline.suggestions import suggestion
from gasoline.user_files.plausibility import UNKNOWN, Reading, check_scale, impossible, refuse
from gasoline.variables import DAYS, LEVEL_OF, MAIN_LOGS, VARIABLES, Variable

logger = logging.getLogger(__name__)

_OPTIONS = ("columns", "units", "missing")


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
    reading = Reading(rows, column, variable, levels, unit_name, _OPTIONS)
    refuse(reading, impossible(reading))
    check_scale(reading, may_be_rescaled=True)
    return converted


def _days_in(per: str, periods: pd.Series) -> pd.Series | float:
    """The calendar's days where `per` is the table's own period, else the mean length."""
    is_own = {"month": r"\d{4}-\d\d", "year": r"\d{4}"}.get(per)
    return days_in(periods) if is_own and periods.str.fullmatch(is_own).all() else DAYS[per]
