"""A vintage's figures, as data. The Snakefile imports this module, so it must not load pandas."""

from gasoline.figures.exhibit import Exhibit

_CIRCLES = "A circle is a state, its area its share of volume; a triangle is off the scale. "
_PAPER = (
    "P2SLS is on first differences. The paper's intervals are its estimates plus and minus 1.96 "
    "published standard errors. "
)
_TESTED_STRENGTH = (
    "The headline's estimator. A first stage is weak unless it passes a test that allows for "
    "persistent errors. "
)
TRENDS = "A state's slope can reflect its trend in volume, and need not be its elasticity. "
_FROM_TEXT = "Drawn from the paper's description of its figure. "
_FROM_CAPTION = "Drawn from the paper's caption and note alone. "
_FROM_SLIDE = "Drawn from the slide's title alone. "
_TAX_WINDOW = ("log_tax_lead1", "log_tax", "log_tax_lag1")
_PRICE_WINDOW = ("log_price_lag1", "log_price", "log_price_lead1")
_WIDE_TAX_WINDOW = ("log_tax_lag2", *reversed(_TAX_WINDOW), "log_tax_lead2")

# Groups of rows: heading, exhibit, and the label, spec and term of each row.
_CURRENT = [("Just-identified", "just", "log_price"), ("Over-identified", "over", "log_price")]
_DYNAMIC = [
    ("With a lag", "lag", "cumulative"),
    ("With a lead", "lead", "cumulative"),
    ("With both", "lead_lag", "cumulative"),
]
_NO_CONTROLS = ("No controls", "no_controls", "log_price")
_MAIN = [
    ("Table 2", "table2", _CURRENT),
    ("2023 slides", "slides_main", [_NO_CONTROLS, ("Controls", "controls", "log_price")]),
]
_FURTHER = [
    ("Table 3: leads and lags of price", "table3", _DYNAMIC),
    ("Table 4: strong instrument", "table4", _CURRENT + _DYNAMIC),
    (
        "Table 5: elasticity to the tax",
        "table5",
        [("Current tax", "just", "log_tax"), ("With lead and lag", "over", "cumulative")],
    ),
    ("Table 15: to March 2008", "table15", _CURRENT),
    ("Table 16: leads, lags, to 2008", "table16", [
        ("Just-identified", "lead_lag_just", "cumulative"),
        ("Over-identified", "lead_lag", "cumulative"),
    ]),
    ("2023 slides: strong instrument", "slides_strong", [_NO_CONTROLS]),
]  # fmt: skip
_JUST_FIT = ("table2", "just", "pciv_detrended")
_REDUCED_FIT = ("table5", "just", "pciv_detrended")
_SLIDES_FIT = ("slides_main", "no_controls", "pciv")


def _fits_of(groups: list) -> list[tuple[str, str, str]]:
    return [(exhibit, spec, "") for _, exhibit, rows in groups for _, spec, _ in rows]


_PAPER_FIGURES = (
    Exhibit(
        "estimates",
        "The main estimates beside the paper's",
        "comparison",
        3.7,
        _PAPER + "PCIV is the 2019 estimator in Table 2 and the 2023 estimator in the slides.",
        {"groups": _MAIN},
        _fits_of(_MAIN),
    ),
    Exhibit(
        "estimates_further",
        "The further estimates beside the paper's",
        "comparison",
        7.7,
        _PAPER + "With leads or lags, the estimate is the cumulative effect. In Table 5 the three "
        "columns are the least-squares estimators POLS, FE and PC.",
        {"groups": _FURTHER},
        _fits_of(_FURTHER),
    ),
    Exhibit(
        "figure10",
        "Figure 10. State elasticities and instrument strength",
        "strength",
        6.2,
        _CIRCLES + TRENDS + "The over-identified model has a panel for each instrument. The "
        "lines are the regressions of Tables 11 and 12, which use all states. " + _FROM_TEXT,
        {
            "rows": [
                ("Just-identified", "just", "log_price", ("log_tax",)),
                ("Over-identified", "over", "log_price", _TAX_WINDOW),
            ],
            "lines": {
                ("just", "log_tax"): ("table11", "just"),
                ("over", "log_tax_lead1"): ("table12", "over_lead1"),
                ("over", "log_tax"): ("table12", "over_current"),
                ("over", "log_tax_lag1"): ("table12", "over_lag1"),
            },
        },
        [_JUST_FIT, ("table2", "over", "pciv_detrended")],
    ),
    Exhibit(
        "figure11",
        "Figure 11. Weighting by instrument strength and by volume",
        "shares",
        7.0,
        "P2SLS and FEIV give most weight to states with a strong first stage, whereas PCIV "
        "weights states by volume. Each F is that of the state's own just-identified first stage. "
        + _FROM_TEXT,
        {
            "model": "just",
            "factors": ["first_stage_f"],
            "label": "Share of the sum of F statistics",
        },
        [_JUST_FIT],
    ),
    Exhibit(
        "figure12",
        "Figure 12. State slopes and instrument strength, with a lead and a lag of price",
        "strength_by_term",
        7.8,
        _CIRCLES + TRENDS + "A column holds the slopes on one price term, and a row the "
        "t-statistics of one instrument in that term's first stage. " + _FROM_CAPTION,
        {"model": "lead_lag", "terms": _PRICE_WINDOW, "instruments": _WIDE_TAX_WINDOW},
        [("table3", "lead_lag", "pciv_detrended")],
    ),
    Exhibit(
        "figure13",
        "Figure 13. Reduced form: weighting by tax variation and by volume",
        "shares",
        7.0,
        "Fixed effects gives most weight to states whose log tax varies most, net of period "
        "effects, whereas the per-cluster estimator weights states by volume. " + _FROM_TEXT,
        {
            "model": "reduced_just",
            "factors": ["tax_variance"],
            "label": "Share of the within-state tax variance",
        },
        [_REDUCED_FIT],
    ),
    Exhibit(
        "figure14",
        "Figure 14. Reduced form: weighted least squares and weighting by volume",
        "shares",
        7.0,
        "Weighting the regression by volume multiplies the two shares of Figure 13, so it does "
        "not give the volume weights. The paper gives this figure the caption of Figure 13 and no "
        "description; this reading follows its remark on weighted least squares.",
        {
            "model": "reduced_just",
            "factors": ["tax_variance", "volume_share"],
            "label": "Share of tax variance times volume",
        },
        [_REDUCED_FIT],
    ),
    Exhibit(
        "slides_transit",
        "2023 slides. Tax changes and public transport",
        "transit",
        3.8,
        _CIRCLES + "The tax is the instrument: state and federal cents a gallon, net of what moves "
        "with the price. " + _FROM_SLIDE,
    ),
    Exhibit(
        "slides_variation",
        "2023 slides. State elasticities and first-stage variation",
        "variation",
        3.8,
        _CIRCLES + "The 2023 estimator. FEIV weights states by this covariance, "
        "so it misses the average elasticity if the two are related. " + TRENDS + _FROM_SLIDE,
        {"model": "no_controls"},
        [_SLIDES_FIT],
    ),
    Exhibit(
        "slides_weights",
        "2023 slides. FEIV's implicit weights and volume weights",
        "implicit_weights",
        3.8,
        _CIRCLES + "An implicit weight is the state's share of the covariance of price and tax, "
        "net of state and period effects. It is negative where the two move apart. " + _FROM_SLIDE,
        {"model": "no_controls"},
        [_SLIDES_FIT],
    ),
)
_OWN_FIGURES = (
    Exhibit(
        "headline",
        "The price elasticity of US gasoline demand",
        "headline",
        3.15,
        "Lines are 95% intervals: ours from a jackknife over states, the published ones from the "
        "printed errors. The published estimates are weighted by volume. The 2023 PCIV's has no "
        "interval, since its printed error depends on the units of volume (see the errata).",
        width_inches=5.0,
    ),
    Exhibit(
        "horizons",
        "The response of volume, year by year around a large tax rise",
        "horizons",
        2.6,
        "An interval takes the larger of two errors: from a jackknife over states, and from "
        "shuffled taxes. Buying across a border would inflate the response. The design was "
        "explored on public-monthly before it was adopted.",
    ),
    Exhibit(
        "horizon_checks",
        "The yearly response by threshold, and what each tax rise contributes",
        "horizon_checks",
        6.2,
        "Above, the estimates with 95% intervals as the least rise that counts is varied. Below, "
        "each rise's own estimate times its weight, at the adopted threshold. A rise has no bar in "
        "a year that cannot be observed for it.",
    ),
    Exhibit(
        "pass_through",
        "How much of a tax change reaches the price",
        "pass_through",
        2.9,
        "Changes in the price on changes in the tax, with effects for each period and each "
        "place's calendar months. Lines are 95% intervals, from a jackknife over states. The "
        "design was explored on public-monthly before it was adopted.",
    ),
    Exhibit(
        "event_study",
        "Price and volume around a tax step",
        "event_study",
        3.0,
        "The cumulative response, measured from its mean before the step, with a 95% interval at "
        "each horizon. Only observed prices are used. Where few steps fall among them, the "
        "intervals for the price are somewhat too narrow.",
    ),
    Exhibit(
        "placebo",
        "The estimates on shuffled taxes",
        "placebo",
        3.7,
        "Each draw deals the states' tax histories out at random, so a sound IV estimator scatters "
        "widely. The dot is the median, the band holds half of the draws and the line 90%. A "
        "spliced price holds the tax by construction, so only observed prices test the first "
        "stage. No shuffle can check that tax changes do not follow demand.",
    ),
    Exhibit(
        "sensitivity",
        "How the estimate moves over defensible choices",
        "sensitivity",
        5.3,
        "One choice changes at a time from the baseline. In the last row each tick is the estimate "
        "without one state, and the two extremes are named. P2SLS is on first differences.",
    ),
    Exhibit(
        "slides_states",
        "The slope of each state",
        "state_ranking",
        7.2,
        _TESTED_STRENGTH + "The intervals allow for serial correlation and for the error that all "
        "slopes share. The average is weighted by volume.",
    ),
    Exhibit(
        "map",
        "A map of the states' slopes",
        "state_map",
        4.1,
        _TESTED_STRENGTH + "A star marks a weak one, and a dagger few rows. A difference between "
        "tiles may be noise: the ranking gives intervals.",
    ),
)
CATALOG = {exhibit.id: exhibit for exhibit in _PAPER_FIGURES + _OWN_FIGURES}
PAPER_FIGURE_IDS = tuple(exhibit.id for exhibit in _PAPER_FIGURES)
OWN_FIGURE_IDS = tuple(exhibit.id for exhibit in _OWN_FIGURES)
