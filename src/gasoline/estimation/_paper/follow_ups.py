"""Results that are computed from a fitted model: Tables 8, 11 and 12, and the paper's text."""

from itertools import product

import numpy as np

import pciv
from gasoline.estimation._paper.audit_chain import Chain
from gasoline.estimation.findings import Findings, Place, states_in, usage
from gasoline.estimation.models import WEIGHT, Models, UnsupportedError
from gasoline.estimation.specifications import CURRENT, JUST, REDUCED, STRONG_F
from gasoline.states import DISTRICTS, STATES, district_id
from pciv.errors import DataError

TAX_RISE_CENTS = 5
SLOPE_REGRESSIONS = (
    ("table11", "just", "just", "log_tax"),
    ("table12", "over_lead1", "over", "log_tax_lead1"),
    ("table12", "over_current", "over", "log_tax"),
    ("table12", "over_lag1", "over", "log_tax_lag1"),
)


def add_districts(found: Findings, models: Models) -> None:
    """Table 8: a district takes the place of a state in equations 27 and 28."""
    controls = models.controls(JUST)
    for district in DISTRICTS:
        with found.attempt(Place("table8", district_id(district), "feiv", False)) as place:
            rows = models.detrended(JUST)
            members = [state.postal for state in STATES.values() if state.district == district]
            rows = rows[rows["state"].isin(members)]
            if rows["state"].nunique() < 2:
                raise UnsupportedError(f"{district} has fewer than two states with data.")
            equation = ("log_volume", JUST.prices, JUST.taxes, controls)
            result = pciv.fit(rows, *equation, cluster="state", method="feiv", expressions=False)
            found.add_terms(place, result, controls)
            found.add_first_stage_f(place, result, "Cragg-Donald")


def add_slope_regressions(found: Findings, models: Models, chain: Chain | None = None) -> None:
    """Tables 11 and 12: Table 2's state slopes on the first-stage t-statistic of one instrument."""
    chain = chain or Chain.of(models)
    for (exhibit, name, spec, tax), weighted in product(SLOPE_REGRESSIONS, (False, True)):
        with found.attempt(Place(exhibit, name, "pciv_detrended", weighted)) as place:
            slopes = models.fit(CURRENT[spec], "pciv_detrended", weighted)
            states = chain.states(spec, weighted).reset_index()
            strength = states[f"first_stage_t_{tax}"]
            # With each state as its own cluster, the small-sample errors are HC1.
            result = pciv.fit(
                states.assign(t_statistic=strength.where(np.isfinite(strength))),
                "slope",
                "t_statistic",
                cluster="state",
                weights="weight" if weighted else None,
                method="pooled",
                small_sample=True,
            )
            terms = result.tidy(controls=True).replace({"term": {"(constant)": "constant"}})
            terms = terms.rename(
                columns={"pvalue": "p_value", "lower": "ci_low", "upper": "ci_high"}
            )
            used = usage(slopes, models.controls(JUST)) | {
                "nobs": result.nobs,
                "clusters": result.n_clusters,
                "states": " ".join(states_in(result)),
                "edit_note": chain.edit_note,
            }
            for row in terms.drop(columns="statistic").to_dict("records"):
                found.add("estimates", place, **row, **used, vcov="robust", default_vcov=True)
            found.add_statistic(place, "r_squared", result.r_squared or 0.0)


def add_tests(found: Findings, models: Models) -> None:
    """Equation 30, the count of strong states, and the test that all states have one slope."""
    for weighted in (False, True):
        with found.attempt(Place("lead_test", "just", "feiv", weighted)) as place:
            test = pciv.lead_test(models.fit(JUST, "feiv", weighted))
            null = "Equation 30 tests that next period's price and controls have no effect."
            found.add_statistic(place, "chi2", test.statistic, null)
            found.add_statistic(place, "p_value", test.pvalue)
    with found.attempt(Place("strong_states", "just", "pciv_detrended", False)) as place:
        strong = pciv.strong_clusters(models.fit(JUST, "pciv_detrended"), STRONG_F)
        found.add_statistic(place, "count", len(strong))
    for name, spec in CURRENT.items():
        with found.attempt(Place("heterogeneity", name, "pciv_detrended", False)) as place:
            result = models.fit(spec, "pciv_detrended")
            try:
                test = pciv.heterogeneity_test(result)
            except DataError as exact_fit:
                raise UnsupportedError(str(exact_fit)) from exact_fit
            null = f"Swamy's test that all states have one slope, {test.distribution}."
            found.add_statistic(place, "chi2", test.statistic, null)
            found.add_statistic(place, "p_value", test.pvalue)


def add_five_cents(found: Findings, models: Models) -> None:
    """The reduced-form elasticity times the percentage that five cents add to the latest tax."""
    for weighted in (False, True):
        with found.attempt(Place("five_cents", "just", "pciv_detrended", weighted)) as place:
            taxed = models.rows("all").dropna(subset=["tax_instrument", WEIGHT])
            if taxed.empty:
                raise UnsupportedError("The five-cent calculation needs the tax in cents.")
            period = taxed["period"].max()
            latest = taxed[taxed["period"] == period]
            cents = np.average(
                latest["tax_instrument"], weights=latest[WEIGHT] if weighted else None
            )
            rise_percent = 100 * TAX_RISE_CENTS / cents
            elasticity = models.fit(REDUCED["just"], "pciv_detrended", weighted).params["log_tax"]
            base = f"The tax rise is measured against the mean instrument of {period}."
            found.add_statistic(place, "mean_tax_cents", cents, base)
            found.add_statistic(place, "tax_rise_percent", rise_percent)
            found.add_statistic(place, "volume_change_percent", elasticity * rise_percent)
