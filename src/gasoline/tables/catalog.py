"""Every table, as data. The Snakefile imports this module, so it must not load pandas."""

from collections.abc import Mapping, Sequence

from gasoline.states import DISTRICTS, district_id
from gasoline.tables.labels import CONDITIONS, LEAST_SQUARES_METHODS, METHODS, TERMS, WEIGHTINGS
from gasoline.tables.layout import Line, Panel, RowTable, TableColumn, TablePlan


def _columns(methods: Sequence[str], labels: Mapping[str, str] = METHODS) -> list[TableColumn]:
    return [
        TableColumn(weighting, labels[method], method=method, weighted=weighted)
        for weighted, weighting in WEIGHTINGS.items()
        for method in methods
    ]


def _coefficients(terms: Sequence[str], bootstrap: bool = False) -> list[Line]:
    statistics = ["estimate", "std_error", *(["bootstrap_std_error"] if bootstrap else [])]
    return [
        Line(TERMS[term] if statistic == "estimate" else "", term=term, statistic=statistic)
        for term in terms
        for statistic in statistics
    ]


def _panels(
    terms: Mapping[str, Sequence[str]], *below: Line, bootstrap: bool = False
) -> list[Panel]:
    return [
        Panel(_HEADINGS[spec], [*_coefficients(shown, bootstrap), *below], spec=spec)
        for spec, shown in terms.items()
    ]


def _stated(heading: str, lines: list[Line], exhibit: str, method: str = "pciv_detrended") -> Panel:
    return Panel(heading, lines, exhibit=exhibit, spec="just", method=method)


_HEADINGS = {
    "just": "Just-identified",
    "over": "Over-identified",
    "lag": "Over-identified, with a lag of price",
    "lead": "Over-identified, with a lead of price",
    "lead_lag": "Over-identified, with a lead and a lag of price",
    "lead_lag_just": "Just-identified, with a lead and a lag of price",
    "no_controls": "Without controls",
    "controls": "With controls",
    "first_stage": "First stage: log price",
    "reduced_form": "Reduced form: log volume",
}
_PAPER = _columns(["fd", "feiv", "pciv_detrended"])
_SLIDES = _columns(["fd", "feiv", "pciv"])
_REDUCED = _columns(list(LEAST_SQUARES_METHODS), LEAST_SQUARES_METHODS)
_INSTRUMENTS = {"over_lead1": "Lead tax", "over_current": "Current tax", "over_lag1": "Lag tax"}
_BY_WEIGHTING = [TableColumn(label, weighted=weighted) for weighted, label in WEIGHTINGS.items()]

_F = Line("First-stage F", statistic="first_stage_f")
_COUNTS = [
    Line("Observations", term="log_price", statistic="nobs"),
    Line("States", term="log_price", statistic="clusters"),
]
_SPREAD = Line("Error from the spread of slopes", term="log_price", statistic="between_std_error")
_CHI_SQUARED = [Line("Chi-squared", statistic="chi2"), Line("p-value", statistic="p_value")]
_TAX_RISE = [
    Line("Rise in the tax, %", statistic="tax_rise_percent"),
    Line("Change in volume, %", statistic="volume_change_percent"),
]
_SLOPE_REGRESSION = [
    *_coefficients(["t_statistic", "constant"]),
    Line("States", term="t_statistic", statistic="clusters"),
    Line("R-squared", statistic="r_squared"),
]

_PRICE = {"just": ["log_price"], "over": ["log_price"]}
_TAX = {"just": ["log_tax"], "over": ["log_tax_lead1", "log_tax", "log_tax_lag1"]}
_CUMULATIVE = {spec: ["cumulative"] for spec in ("lag", "lead", "lead_lag")}
_DYNAMIC = {
    "lag": ["log_price", "log_price_lag1", "cumulative"],
    "lead": ["log_price_lead1", "log_price", "cumulative"],
    "lead_lag": ["log_price_lead1", "log_price", "log_price_lag1", "cumulative"],
}

_FD = "All models have state and period effects; P2SLS is on first differences. "
_IV = _FD + "Log tax is the instrument, with its lead and lag if over-identified. "
_SUMS = "A lead or lag of price adds one more of tax. A cumulative effect sums the price terms. "
_STRONG = "The sample is the states whose just-identified first-stage F is above 10. " + _IV + _SUMS
_LEAST_SQUARES = (
    "Least squares of log volume on log tax with state and period effects; POLS is on first "
    "differences. The cumulative effect sums the lead, the current value and the lag. "
)
_EARLY = "Later periods are dropped, as Coglianese et al. (2017) stop in March 2008. "
_SLOPES = "Each state's PCIV elasticity is regressed on its first-stage t-statistic. "
_SLIDES_NOTE = _FD + (
    "Log tax instruments log price. The error from the spread of slopes, in braces, omits the "
    "error that all slopes share through the period effects: do not use it for inference. "
)


def _table(
    number: int,
    title: str,
    panels: list[Panel],
    note: str = _IV + _SUMS,
    columns: list[TableColumn] = _PAPER,
    rests_on: Sequence[str] = (),
) -> TablePlan:
    return TablePlan(f"table{number}", f"Table {number}. {title}", columns, panels, note, rests_on)


VINTAGE_TABLES = (
    _table(
        2,
        "The price elasticity of gasoline demand by three estimators",
        _panels(_PRICE, _F, *_COUNTS, bootstrap=True),
        _IV,
    ),
    _table(3, "Cumulative effects with leads and lags of price", _panels(_CUMULATIVE)),
    _table(4, "States with a strong instrument", _panels(_PRICE | _CUMULATIVE), _STRONG),
    _table(5, "Reduced forms", _panels(_TAX | {"over": ["cumulative"]}), _LEAST_SQUARES, _REDUCED),
    _table(
        7,
        "First stages",
        _panels(_TAX, _F, bootstrap=True),
        "The dependent variable is log price. " + _FD,
    ),
    _table(
        8,
        "Elasticities by petroleum district",
        [Panel("", [*_coefficients(["log_price"]), _F, *_COUNTS], method="feiv", weighted=False)],
        "Just-identified 2SLS with state effects in each district, after national period effects "
        "are removed. A district has few states, so its clustered error may be too small. ",
        [TableColumn(name, spec=district_id(name)) for name in DISTRICTS],
    ),
    _table(9, "Leads and lags of price, term by term", _panels(_DYNAMIC)),
    _table(10, "Cumulative effects, with bootstrap errors", _panels(_CUMULATIVE, bootstrap=True)),
    _table(
        11,
        "State elasticities and instrument strength, just-identified",
        [Panel("", _SLOPE_REGRESSION, spec="just", method="pciv_detrended")],
        _SLOPES,
        _BY_WEIGHTING,
        rests_on=("just",),
    ),
    _table(
        12,
        "State elasticities and instrument strength, over-identified",
        [Panel("", _SLOPE_REGRESSION, method="pciv_detrended")],
        _SLOPES + "Each column takes the t-statistic of one instrument. ",
        [
            TableColumn(weighting, label, spec=spec, weighted=weighted)
            for weighted, weighting in WEIGHTINGS.items()
            for spec, label in _INSTRUMENTS.items()
        ],
        rests_on=("over",),
    ),
    _table(
        13,
        "States with a strong instrument, with bootstrap errors",
        _panels(_PRICE | _CUMULATIVE, bootstrap=True),
        _STRONG,
    ),
    _table(
        14,
        "Reduced forms, term by term",
        _panels(_TAX | {"over": [*_TAX["over"], "cumulative"]}, bootstrap=True),
        _LEAST_SQUARES,
        _REDUCED,
    ),
    _table(15, "The elasticity to March 2008", _panels(_PRICE, bootstrap=True), _EARLY + _IV),
    _table(
        16,
        "Leads and lags of price to March 2008",
        _panels(dict.fromkeys(["lead_lag_just", "lead_lag"], _DYNAMIC["lead_lag"]), bootstrap=True),
        _EARLY + _FD + "The first panel has one lead and lag of log tax as instruments, the "
        "second two. ",
    ),
    TablePlan(
        "text_results",
        "Results stated in the paper's text",
        _BY_WEIGHTING,
        [
            _stated("Strict exogeneity (equation 30), FEIV", _CHI_SQUARED, "lead_test", "feiv"),
            _stated("First-stage F above 10", [Line("States", statistic="count")], "strong_states"),
            _stated(
                "Strong-instrument states without Pennsylvania, FEIV",
                _coefficients(["log_price"]),
                "without_pennsylvania",
                "feiv",
            ),
            _stated("A tax rise of five cents a gallon, PC", _TAX_RISE, "five_cents"),
        ],
        "All models are just-identified. ",
        rests_on=("just",),
    ),
    TablePlan(
        "slides_main",
        "2023 slides. The elasticity with and without controls",
        _SLIDES,
        _panels(dict.fromkeys(["no_controls", "controls"], ["log_price"]), _SPREAD, _F),
        _SLIDES_NOTE,
    ),
    TablePlan(
        "slides_strong",
        "2023 slides. States with a strong instrument",
        _SLIDES,
        _panels({"no_controls": ["log_price"]}, _SPREAD, _F),
        "The sample is the states whose first-stage F under the 2023 estimator is above 10, less "
        "the five that the slides exclude (DC, GA, HI, IN, MI). " + _SLIDES_NOTE,
    ),
    TablePlan(
        "slides_stages",
        "2023 estimator. First stage and reduced form",
        _columns(["pciv"]),
        _panels(dict.fromkeys(["first_stage", "reduced_form"], ["log_tax"])),
        "Averages of state slopes on log tax, with period effects. ",
    ),
    TablePlan(
        "leave_own_out",
        "2023 estimator with each state's own first stage left out",
        _columns(["pciv"]),
        _panels({"no_controls": ["log_price"]}),
        "Not in the paper or the slides. Each state's instrument is built from the other states' "
        "first stages, since weak first stages of their own pull the estimate toward least "
        "squares. The model is otherwise that of the slides' main table. ",
    ),
)

_VARIABLES = ("d0", "d", "x", "o", "z", "xz")
_ESTIMATORS = [
    Line("P2SLS", method="pooled"),
    Line("FEIV", method="feiv"),
    Line("PCIV", method="pciv"),
]
_MEASURES = {"bias": "Bias", "sd": "SD", "rmse": "RMSE", "se_over_sd": "SE/SD", "coverage": "CR"}

SIMULATION_TABLES = (
    TablePlan(
        "table1",
        "Table 1. Correlations in the simulated data",
        [TableColumn(name, statistic=f"correlation_with_{name}") for name in _VARIABLES],
        [
            Panel(heading, [Line(name, term=name) for name in _VARIABLES], spec=condition)
            for condition, heading in CONDITIONS.items()
        ],
        "One draw of 250 clusters of 250. d0 is the random intercept, d the random slope, x the "
        "regressor, o the omitted variable, z the instrument, and xz the product of x and z after "
        "each loses its cluster mean. ",
    ),
    TablePlan(
        "table6",
        "Table 6. The estimators on simulated data",
        [
            TableColumn(heading, label, spec=condition, statistic=measure)
            for condition, heading in CONDITIONS.items()
            for measure, label in _MEASURES.items()
        ],
        [
            Panel(f"{n_clusters} clusters of {size}", _ESTIMATORS, term=f"n{n_clusters}_t{size}")
            for n_clusters, size in ((250, 250), (10, 250), (250, 10))
        ],
        "The true slope is 1, and no figure is rescaled. RMSE is the root mean squared error; the "
        "paper's column of that name counts the variance twice. SE/SD is the mean standard error "
        "over the standard deviation of the estimates, and CR the coverage of 95% intervals. "
        "Errors are clustered (P2SLS, FEIV), or from the spread of the clusters' slopes (PCIV). ",
    ),
)

OWN_TABLES = (
    RowTable(
        "headline_estimates",
        "The elasticity by five designs",
        "headline",
        "estimate",
        "PCIV and FEIV instrument log price with log tax; the tax steps are tax changes as shares "
        "of the national price. The CSV file gives each design in full. They are the same on every "
        "vintage. The first was chosen for its bias and coverage in simulations, after its value "
        "on public-monthly had been seen.",
    ),
    RowTable(
        "calibration",
        "The estimators on panels with a known elasticity",
        "calibration",
        "bias",
        "The panels are built from this vintage's residuals and shuffled taxes, so they cannot "
        "check that tax changes do not follow demand. Bias is the mean estimate less the truth, SD "
        "the estimates' spread, and coverage the share of 95% intervals that hold the truth. A few "
        "weak first stages can dominate bias and SD; the CSV file has the median bias.",
    ),
    RowTable(
        "gap",
        "FEIV less the 2023 PCIV, in parts",
        "gap",
        "value",
        "The paper credits FEIV's weights, which favour states with a strong instrument. This "
        "table cannot test that: its part for the weights rests on the state slopes, which measure "
        "responses to the national price, and misses differences in how states respond to their "
        "own prices. A value near zero does not clear FEIV's weighting.",
    ),
    RowTable(
        "differences",
        "The cells of Table 2, refitted with one change at a time",
        "differences",
        "estimate",
        "These changes were chosen after the gaps to the published table had been seen, on "
        "public-monthly. They may explain a gap, and do not replace Table 2. Errors in "
        "parentheses are clustered by state (P2SLS, FEIV), or from the spread of state slopes "
        "(PCIV).",
    ),
)

TABLE2 = VINTAGE_TABLES[0]
COMPARISON = "comparison"
# Rule `main_table` writes these two, so that they wait for no other model.
MAIN_TABLE_IDS = (TABLE2.exhibit, COMPARISON)
OWN_TABLE_IDS = tuple(table.id for table in OWN_TABLES)
TABLE_IDS = tuple(layout.exhibit for layout in VINTAGE_TABLES)
SIMULATION_TABLE_IDS = tuple(layout.exhibit for layout in SIMULATION_TABLES)
