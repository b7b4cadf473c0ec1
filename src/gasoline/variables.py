"""Each variable and each role, described once.

The roles of a vintage file, the checks on every reader's values, the panel's columns, the labels
and the dictionary all come from here. The Snakefile imports this, so it loads no pandas.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from gasoline.errors import InputError

DAYS = {"day": 1.0, "month": 365.25 / 12, "year": 365.25}
ANY = (-math.inf, math.inf)
POSITIVE = (math.ulp(0), math.inf)
# Starts the panel's column of a user's own control, which so cannot clash with one of ours.
OWN_PREFIX = "control_"


class Unit(NamedTuple):
    """The project's unit is `scale * value + offset`, divided by the days in `per`."""

    scale: float = 1.0
    offset: float = 0.0
    per: str = "day"


@dataclass(frozen=True)
class Variable:
    """A quantity in the project's unit, which `unit` names and which is the first of `units`.

    A value outside `possible` is an error, and a median outside `usual` a sign of another unit.
    `log` names the panel's column of its logarithm. A control is filled by the role of its name.
    """

    name: str
    label: str
    unit: str
    meaning: str
    units: Mapping[str, Unit] = field(default_factory=lambda: {"as given": Unit()})
    possible: tuple[float, float] = ANY
    usual: tuple[float, float] = ANY
    may_be_suspended: bool = False
    log: str | None = None
    is_control: bool = False
    is_national: bool = False

    @property
    def column(self) -> str:
        """Where the panel holds it as a control."""
        return self.log or self.name


class Role(NamedTuple):
    """What a source supplies: all of `values` and any of `optional`, in a row for each `keys`."""

    values: tuple[str, ...]
    keys: tuple[str, ...] = ("state", "period")
    optional: tuple[str, ...] = ()
    holds: str = ""


def _scales(**scales: float) -> dict[str, Unit]:
    return {name: Unit(scale) for name, scale in scales.items()}


_MULTIPLES = {"": 1.0, "thousand ": 1e3, "million ": 1e6}
_GALLONS = {"gallons": 1.0, "barrels": 42.0, "liters": 1 / 3.785411784}
_VOLUMES = {
    f"{multiple}{measure} a {per}": Unit(times * gallons, per=per)
    for measure, gallons in _GALLONS.items()
    for multiple, times in _MULTIPLES.items()
    for per in DAYS
}
_MONEY = _scales(cents=1, dollars=100)
_PERCENT = _scales(percent=1, fraction=100)


# Cents and dollars lie on either side of each bound: no state has sold gasoline at under 10 cents
# or over 20 dollars, or taxed it at under a cent or over 2 dollars.
def _price(name: str, label: str, meaning: str, log: str | None = None) -> Variable:
    return Variable(name, label, "cents a gallon", meaning, _MONEY, (10, 2000), log=log)


def _tax(name: str, label: str, meaning: str, log: str | None = None) -> Variable:
    return replace(_price(name, label, meaning, log), possible=(1, 200), may_be_suspended=True)


_DESCRIBED = (
    Variable(
        "volume", "volume", "gallons a day", "Gasoline sold, taxed or consumed",
        _VOLUMES, possible=(0, 1e9), usual=(5e4, 5e7), log="log_volume",
    ),
    _price("price", "price", "With all taxes, unless its role is one before taxes", "log_price"),
    _price("price_without_tax", "price before tax", "Before all taxes"),
    _tax("tax_instrument", "tax", "State and federal per-gallon tax, netted", "log_tax"),
    _tax("tax_unnetted", "tax before netting", "All state and federal per-gallon tax",
         "log_tax_unnetted"),
    _tax("tax_federal", "federal tax", "The federal per-gallon tax"),
    _tax("rate", "state tax", "The state's per-gallon tax, as the source prints it"),
    _tax("excise", "excise tax", "The state's excise tax on the period's first day"),
    Variable(
        "other", "other taxes and fees", "cents a gallon", "The state's other taxes and fees then",
        _MONEY, possible=(0, 200),
    ),
    Variable(
        "sales_tax_percent", "sales tax", "percent", "The general sales tax on 1 January",
        _PERCENT, possible=(0.2, 30), may_be_suspended=True,
    ),
    Variable(
        "unemployment", "unemployment", "percent",
        "Of the labour force. BLS's rates are seasonally adjusted",
        _PERCENT, possible=(0.5, 50), is_control=True,
    ),
    Variable(
        "cpi", "consumer prices", "index", "National. The CPI-U is 100 in 1982 to 1984",
        _scales(index=1), POSITIVE, is_control=True, is_national=True,
    ),
    Variable(
        "population", "population", "persons", "Residents",
        _scales(persons=1, thousands=1e3, millions=1e6), POSITIVE, usual=(1e5, 1e8),
        log="log_population", is_control=True,
    ),
    Variable(
        "income", "income", "millions of dollars a year", "Total personal income, not deflated",
        _scales(millions=1, dollars=1e-6, thousands=1e-3, billions=1e3), POSITIVE, (2e3, 1e7),
        log="log_income", is_control=True,
    ),
    Variable(
        "temperature", "temperature", "degrees Fahrenheit",
        "The mean. NOAA has none for DC, and for HI only in its recent files",
        {"fahrenheit": Unit(), "celsius": Unit(1.8, 32)}, possible=(-60, 120), usual=(30, 85),
        is_control=True,
    ),
    Variable(
        "precipitation", "precipitation", "inches a month", "For a year, the mean month's",
        _scales(inches=1, millimeters=1 / 25.4), possible=(0, 200), usual=(0.1, 20),
        is_control=True,
    ),
    Variable(
        "transit_percent", "public transport", "percent", "Workers who commute by public transport",
        _PERCENT, possible=(0, 100), usual=(0.2, 100),
    ),
    Variable("weight", "weight", "any", "A ready panel's own", _scales(any=1), (0, math.inf)),
)  # fmt: skip
VARIABLES = {variable.name: variable for variable in _DESCRIBED}
CONTROLS = tuple(variable.name for variable in _DESCRIBED if variable.is_control)
# The controls of Table 2. A row that lacks one is lost to the main models.
MAIN_CONTROLS = ("unemployment",)
LOGS = {variable.name: variable.log for variable in _DESCRIBED if variable.log}
LEVEL_OF = {log: level for level, log in LOGS.items()}
MAIN_LOGS = {log: LEVEL_OF[log] for log in ("log_volume", "log_price", "log_tax")}


def _control_role(variable: Variable) -> Role:
    keys = ("period",) if variable.is_national else ("state", "period")
    return Role((variable.name,), keys, holds="A control")


_IN_READY_PANEL = (*LOGS, *LEVEL_OF, "price_without_tax", "tax_federal", "weight", *CONTROLS)
ROLES = {
    "volume": Role(("volume",), holds="Gasoline sold"),
    "price_retail": Role(("price",), holds="Retail price before taxes"),
    "price_with_tax": Role(("price",), holds="Pump price, in place of `price_retail`"),
    "price_wholesale": Role(("price",), holds="Price before taxes that extends `price_retail`"),
    "price_splice": Role(("price",), holds="Pump price that extends it ahead of the wholesale one"),
    "price_pump": Role(("price",), holds="Pump price, only to check our price and taxes"),
    "price_metro": Role(("price",), holds="Pump price by area, only to test the pass-through"),
    "tax_rates": Role(("rate",), holds="State tax in every period, without the federal tax"),
    "tax_annual": Role(("rate",), holds="State tax at the year's end, before `tax_rates` starts"),
    "tax_check": Role(("excise", "other"), holds="State taxes, only to check ours"),
    "sales_tax": Role(("sales_tax_percent",), holds="General sales tax, by year"),
    **{name: _control_role(VARIABLES[name]) for name in CONTROLS},
    "transit": Role(("transit_percent",), ("state",), holds="Commuting, for one figure"),
    "panel": Role(
        (),
        optional=tuple(dict.fromkeys(_IN_READY_PANEL)),
        holds="Volumes, prices and the instrument, ready made",
    ),
}


@dataclass(frozen=True)
class OwnControl:
    """An entry of a vintage file's `controls`. All its text is data, and is never evaluated."""

    name: str
    label: str
    unit: str = ""
    range: Sequence[float | None] = (None, None)
    log: bool = False

    @property
    def column(self) -> str:
        """Its column in panel.csv."""
        return f"{OWN_PREFIX}log_{self.name}" if self.log else f"{OWN_PREFIX}{self.name}"

    @property
    def variable(self) -> Variable:
        """What its source is held to."""
        low, high = self.range
        possible = (-math.inf if low is None else low, math.inf if high is None else high)
        return Variable(self.name, self.label, self.unit, "", possible=possible, is_control=True)


def described(controls: Mapping[str, Mapping[str, Any]] | None) -> dict[str, OwnControl]:
    """The controls of vintage.json or of a step's settings."""
    return {name: OwnControl(name, **entry) for name, entry in (controls or {}).items()}


def variables_with(controls: Mapping[str, OwnControl]) -> dict[str, Variable]:
    """Ours and the user's. One of ours that the user puts in the main models keeps its checks."""
    return {name: control.variable for name, control in controls.items()} | VARIABLES


def roles_with(controls: Iterable[str]) -> dict[str, Role]:
    """Ours, and one for each control of the user's, which a ready panel may hold too."""
    new = [name for name in controls if name not in ROLES]
    panel = ROLES["panel"]._replace(optional=(*ROLES["panel"].optional, *new))
    return ROLES | {name: Role((name,)) for name in new} | {"panel": panel}


def role_named(name: str, controls: Iterable[str] = ()) -> Role:
    """The columns of a role, in a vintage with these `controls` of the user's."""
    roles = roles_with(controls)
    if name not in roles:
        raise InputError(f"`sources.{name}`: there is no such role.")
    return roles[name]


def own_controls(columns: Iterable[str]) -> list[str]:
    """Those of a panel's columns that are controls of the user's."""
    return [column for column in columns if column.startswith(OWN_PREFIX)]


def with_own_controls(controls: Sequence[str], columns: Iterable[str]) -> list[str]:
    """A model's controls and the user's among a panel's `columns`. A model with none stays so."""
    own = own_controls(columns) if controls else []
    return [*(name for name in controls if OWN_PREFIX + name not in own), *own]


def label_of(column: str, vintage: Mapping[str, Any] | None = None) -> str:
    """The words for a column of the panel. `vintage` is the content of vintage.json."""
    for control in described((vintage or {}).get("controls")).values():
        if control.column == column:
            return f"log {control.label}" if control.log else control.label
    if column in LEVEL_OF:
        return f"log {VARIABLES[LEVEL_OF[column]].label}"
    if column in VARIABLES:
        return VARIABLES[column].label
    return column.removeprefix(OWN_PREFIX).replace("_", " ")
