"""The models of the paper and the slides, and the exhibits that show them, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import pciv

Sample = Literal["all", "early", "strong", "strong_without_pennsylvania", "strong_2023"]
Stage = Literal["second", "first", "reduced_form"]

EARLY_SAMPLE_END = "2008-03"
STRONG_F = pciv.STRONG_F
EXCLUDED_BY_SLIDES = ("DC", "GA", "HI", "IN", "MI")
WEATHER = ("temperature", "precipitation")
PER_HEAD = "log_volume_per_head"

PAPER_METHODS = ("fd", "feiv", "pciv_detrended")
SLIDES_METHODS = ("fd", "feiv", "pciv")


@dataclass(frozen=True)
class Spec:
    """`outcome` on `prices`, with `taxes` as instruments (equations 27 and 28).

    A model with `controls` gets the user's own too. `always_own_controls` gives them to one
    without. `seasonal` adds an effect for each state's calendar months, `trends` a linear trend
    for each state, and `region_periods` an effect for each Census region and period.
    """

    prices: tuple[str, ...] = ("log_price",)
    taxes: tuple[str, ...] = ("log_tax",)
    controls: tuple[str, ...] = ("unemployment",)
    sample: Sample = "all"
    stage: Stage = "second"
    leave_own_out: bool = False
    outcome: str = "log_volume"
    seasonal: bool = False
    always_own_controls: bool = False
    trends: bool = False
    region_periods: bool = False


def shifted(column: str, periods: int) -> str:
    """The name of a column's lag (`periods` > 0) or lead (< 0): `log_tax_lead1`."""
    return f"{column}_{'lag' if periods > 0 else 'lead'}{abs(periods)}" if periods else column


def window(column: str, leads: int, lags: int) -> tuple[str, ...]:
    """A column with its leads and lags, the furthest lead first."""
    return tuple(shifted(column, periods) for periods in range(-leads, lags + 1))


def over_identified(leads: int = 0, lags: int = 0) -> Spec:
    """Leads and lags of price, with taxes that reach one period further on each side."""
    return Spec(window("log_price", leads, lags), window("log_tax", leads + 1, lags + 1))


JUST = Spec()
OVER = over_identified()
CURRENT = {"just": JUST, "over": OVER}
DYNAMIC = {
    "lag": over_identified(lags=1),
    "lead": over_identified(leads=1),
    "lead_lag": over_identified(leads=1, lags=1),
}
NO_CONTROLS = Spec(controls=())
MAIN = Spec(controls=(), always_own_controls=True)
HEADLINE = replace(MAIN, leave_own_out=True)
SLIDES = {
    "no_controls": NO_CONTROLS,
    "controls": Spec(controls=("log_population", "log_income", "unemployment", *WEATHER)),
}


def _with(specs: Mapping[str, Spec], sample: Sample = "all", stage: Stage = "second") -> dict:
    return {name: replace(spec, sample=sample, stage=stage) for name, spec in specs.items()}


@dataclass(frozen=True)
class Request:
    """An exhibit's models: each spec by each method, unweighted and volume-weighted.

    `f_statistic` is the first-stage F reported for the pooled methods; per-state methods report
    the mean of the states' F.
    """

    exhibit: str
    specs: Mapping[str, Spec]
    methods: tuple[str, ...] = PAPER_METHODS
    bootstrap: bool = False
    f_statistic: Literal["Cragg-Donald", "cluster-robust"] = "Cragg-Donald"


_STRONG = _with(CURRENT | DYNAMIC, sample="strong")
REDUCED = _with(CURRENT, stage="reduced_form")
_COGLIANESE = {
    "lead_lag_just": Spec(window("log_price", 1, 1), window("log_tax", 1, 1)),
    "lead_lag": DYNAMIC["lead_lag"],
}

TABLE2 = Request("table2", CURRENT, bootstrap=True)
REQUESTS = (
    TABLE2,
    Request("table3", DYNAMIC),
    Request("table4", _STRONG),
    Request("table5", REDUCED),
    Request("table7", _with(CURRENT, stage="first"), bootstrap=True),
    Request("table9", DYNAMIC),
    Request("table10", DYNAMIC, bootstrap=True),
    Request("table13", _STRONG, bootstrap=True),
    Request("table14", REDUCED, bootstrap=True),
    Request("table15", _with(CURRENT, sample="early"), bootstrap=True),
    Request("table16", _with(_COGLIANESE, sample="early"), bootstrap=True),
    Request(
        "without_pennsylvania", {"just": Spec(sample="strong_without_pennsylvania")}, ("feiv",)
    ),
    Request("slides_main", SLIDES, SLIDES_METHODS, f_statistic="cluster-robust"),
    Request(
        "slides_strong",
        {"no_controls": replace(NO_CONTROLS, sample="strong_2023")},
        SLIDES_METHODS,
        f_statistic="cluster-robust",
    ),
    Request("leave_own_out", {"no_controls": replace(NO_CONTROLS, leave_own_out=True)}, ("pciv",)),
    Request(
        "slides_stages",
        {
            "first_stage": replace(NO_CONTROLS, stage="first"),
            "reduced_form": replace(NO_CONTROLS, stage="reduced_form"),
        },
        ("pciv",),
    ),
)

# The models whose state-level estimates the figures show: name, spec and method.
STATE_MODELS = (
    *((name, spec, "pciv_detrended") for name, spec in (CURRENT | DYNAMIC).items()),
    *((f"reduced_{name}", spec, "pciv_detrended") for name, spec in REDUCED.items()),
    *((name, spec, "pciv") for name, spec in SLIDES.items()),
)
