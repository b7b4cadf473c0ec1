import numpy as np
import pandas as pd
import pytest
from invented_panel import MONTHS, STATES, invented_panel

import pciv
from gasoline.errors import InputError
from gasoline.estimation._analyses.headline import headline
from gasoline.estimation._analyses.sensitivity import sensitivity
from gasoline.estimation._paper import audit_chain
from gasoline.estimation._paper.all_exhibits import add_request, estimate_everything
from gasoline.estimation._paper.state_level import state_tables
from gasoline.estimation.findings import Findings
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import CURRENT, DYNAMIC, JUST, OVER, SLIDES, Request, Spec
from gasoline.states import STATES as ALL_STATES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def panel():
    rows = invented_panel()
    # Noise in Ohio's price makes its first stage weak.
    ohio = rows["state"] == "OH"
    rows.loc[ohio, "log_price"] += np.random.default_rng(1).normal(0, 0.3, ohio.sum())
    return rows


@pytest.fixture(scope="module")
def results(panel):
    return estimate_everything(panel, draws=20, seed=3)


@pytest.fixture(scope="module")
def grid(panel):
    return sensitivity(panel).set_index(["variant", "method"])


def one(table, **cells):
    (row,) = table[(table[list(cells)] == pd.Series(cells)).all(axis=1)].to_dict("records")
    return row


def feiv(rows, x="log_price", z="log_tax", **options):
    options |= {"cluster": "state", "time": "period", "method": "feiv"}
    return pciv.fit(rows, "log_volume", x, z, "unemployment", **options)


def test_the_known_elasticity_is_recovered():
    models = Models(invented_panel())
    for method in ("fd", "feiv", "pciv_detrended", "pciv"):
        assert models.fit(OVER, method).params["log_price"] == pytest.approx(-0.6, abs=0.08)


def test_each_term_has_one_default_error_and_it_comes_first(results):
    terms = results["estimates"].groupby(["exhibit", "spec", "method", "weighted", "term"])
    assert (terms["default_vcov"].sum() == 1).all() and terms["default_vcov"].first().all()


def test_each_model_is_fitted_and_resampled_once(panel, monkeypatch):
    fits, resamples, fit, with_vcov = [], [], pciv.fit, pciv.Result.with_vcov

    def counted_fit(rows, *arguments, **options):
        result = fit(rows, *arguments, **options)
        fits.append((result.params.iloc[0], tuple(rows.index), result.model))
        return result

    def counted_vcov(result, vcov, **options):
        resamples.append((result, vcov))
        return with_vcov(result, vcov, **options)

    monkeypatch.setattr(pciv, "fit", counted_fit)
    monkeypatch.setattr(pciv.Result, "with_vcov", counted_vcov)
    estimate_everything(panel, draws=3, seed=0)
    assert len(fits) == len(set(fits)) > 50
    assert len(resamples) == len(set(resamples)) > 50


def test_a_cumulative_effect_is_the_level_term_of_the_model_in_differences(panel, results):
    rows = Models(panel).panel
    rows["change"] = rows["log_price_lag1"] - rows["log_price"]
    expected = feiv(rows, ["log_price", "change"], DYNAMIC["lag"].taxes)
    place = {"exhibit": "table3", "spec": "lag", "method": "feiv", "weighted": False}
    ours = one(results["estimates"], **place, term="cumulative")
    assert ours["estimate"] == pytest.approx(expected.params["log_price"])
    assert ours["std_error"] == pytest.approx(expected.std_errors["log_price"])


def test_the_elasticity_is_the_reduced_form_over_the_first_stage(results):
    def estimate(exhibit):
        place = {"exhibit": exhibit, "spec": "just", "method": "fd", "weighted": True}
        return one(results["estimates"], **place, default_vcov=True)["estimate"]

    assert estimate("table2") == pytest.approx(estimate("table5") / estimate("table7"))


def test_the_strong_sample_leaves_out_weak_states_and_then_pennsylvania(panel, results):
    states = results["state_slopes"].query("model == 'just'").set_index("state")
    strong = states.index[states["first_stage_f"] > 10]
    assert "OH" not in strong and "PA" in strong
    assert one(results["statistics"], exhibit="strong_states")["value"] == len(strong)
    for exhibit, kept in (("table4", strong), ("without_pennsylvania", strong.drop("PA"))):
        place = {"exhibit": exhibit, "spec": "just", "method": "feiv", "weighted": False}
        expected = feiv(panel[panel["state"].isin(kept)]).params["log_price"]
        assert one(results["estimates"], **place)["estimate"] == pytest.approx(expected)


def test_the_early_sample_keeps_the_leads_that_reach_past_its_end():
    models = Models(invented_panel(gaps=0))
    early = models.fit(Spec(taxes=OVER.taxes, sample="early"), "feiv")
    assert early.nobs == len(STATES) * (MONTHS.index("2008-03") + 1 - 1)
    annual = Models(invented_panel(periods=[str(year) for year in range(2000, 2012)]))
    assert annual.rows("early")["period"].max() == "2007"


def test_missing_weather_costs_no_rows(panel):
    patchy = panel.assign(temperature=panel["temperature"].mask(panel.index % 17 == 0))
    models = Models(patchy)
    result = models.fit(SLIDES["controls"], "pciv")
    assert result.nobs == models.fit(SLIDES["no_controls"], "pciv").nobs
    assert result.clusters.loc["HI", "status"] == "ok"
    assert "temperature_missing" in result.model.controls


def test_a_ready_panels_own_weights_and_leads_are_used():
    panel = invented_panel(gaps=0)
    own = Models(panel).panel[["log_tax_lead1", "log_tax_lag1"]].apply(lambda c: c.fillna(3.7))
    models = Models(panel.join(own).assign(weight=1.0))
    assert models.fit(OVER, "feiv").nobs == len(panel)
    assert models.fit(JUST, "feiv", True).params.tolist() == pytest.approx(
        feiv(panel).params.tolist()
    )
    with pytest.raises(InputError, match="no positive `weight` for CA"):
        Models(panel.assign(weight=np.where(panel["state"] == "CA", np.nan, 1))).rows("all")


def test_the_slope_regression_is_weighted_least_squares_on_the_state_files(results):
    states = results["state_slopes"].query("model == 'over'")
    stages = results["state_first_stages"].query("model == 'over' & instrument == 'log_tax_lag1'")
    line = np.polyfit(stages["t_statistic"], states["estimate"], 1, w=states["volume_share"] ** 0.5)
    ours = results["estimates"].query("exhibit == 'table12' & spec == 'over_lag1' & weighted")
    assert ours["estimate"].tolist() == pytest.approx(line)


def test_feiv_weights_are_the_states_shares_of_the_first_stage_covariance(results):
    states = results["state_slopes"].query("model == 'no_controls'")
    covariances = states["price_tax_covariance"] * states["nobs"]
    assert states["feiv_weight"].tolist() == pytest.approx(
        (covariances / covariances.sum()).tolist()
    )


def test_five_cents_scale_the_reduced_form(panel, results):
    place = {"spec": "just", "method": "pciv_detrended", "weighted": False}
    rise = 500 / panel.query("period == @MONTHS[-1]")["tax_instrument"].mean()
    slope = one(results["estimates"], exhibit="table5", **place)["estimate"]
    change = one(results["statistics"], **place, statistic="volume_change_percent")
    assert change["value"] == pytest.approx(slope * rise)


def test_a_state_with_no_slope_has_no_weight():
    states = pd.DataFrame(
        {"spec": "just", "state": list("ABC"), "slope": [-1, np.nan, -2], "mean_volume": [1, 9, 3]}
    )
    assert audit_chain.aggregate(audit_chain.weigh(states))["estimate"].tolist() == [-1.5, -1.75]


def test_each_variant_is_the_baseline_on_a_panel_changed_by_hand(panel, grid):
    rows = Models(panel).rows("all")
    changed = {
        "unnetted": Models(panel.assign(log_tax=panel["log_tax_unnetted"])).rows("all"),
        "excluded": rows[rows["state"] != STATES[-1]],
        "PA": rows[rows["state"] != "PA"],
        "dropped": Models(
            panel.assign(log_volume=panel.log_volume.mask(panel.volume_flagged))
        ).rows("all"),
    }
    for variant, sample in changed.items():
        expected = feiv(sample, z=OVER.taxes, weights="mean_volume").params["log_price"]
        assert grid.loc[(variant, "feiv"), "estimate"] == pytest.approx(expected), variant
    halves = grid["nobs"].loc[[("first_half", "feiv"), ("second_half", "feiv")]]
    assert halves.sum() == grid.loc[("baseline", "feiv"), "nobs"]


def test_a_deflator_is_noted_as_vacuous_except_for_the_2023_estimator(grid):
    vacuous = grid.loc["real", "note"].str.startswith("No change")
    assert set(vacuous.index[~vacuous]) == {"pciv", "pciv_leave_own_out"}


def test_a_federal_change_is_no_change_of_a_states_own(panel):
    federal = 4.3 * (panel["period"] >= "2007-10")
    grid = sensitivity(panel.assign(log_tax=np.log(panel["tax_instrument"] + federal)))
    assert one(grid, variant="excluded", method="feiv")["clusters"] == len(STATES) - 1


def test_a_bug_is_not_listed_as_unsupported(panel):
    with pytest.raises(pciv.errors.NonFiniteError):
        estimate_everything(panel.assign(unemployment=np.inf), draws=3, seed=0)


def test_the_state_files_flag_a_state_whose_tax_moves_only_with_the_federal_tax(panel):
    federal = np.where(panel["period"] >= "2008-01", 5.0, 0.0)
    raised = panel.assign(log_tax=np.log(panel["tax_instrument"] + federal))
    for table in (state_tables(Findings(), Models(raised))[0], audit_chain.detrend(raised)):
        assert set(table.loc[table["constant_instrument"], "state"]) == {STATES[-1]}


def test_a_state_without_weather_keeps_its_implicit_weight(results):
    states = results["state_slopes"].query("model == 'controls'")
    assert states[["feiv_weight", "tax_variance"]].notna().all(axis=None)
    assert states["feiv_weight"].sum() == pytest.approx(1)


def test_the_new_variants_are_the_baseline_with_one_change_made_by_hand(panel):
    holiday = (panel["state"] == "GA") & (panel["period"] == "2007-06")
    cents = panel["tax_instrument"] * np.where(holiday, 0.7, 1)
    spliced = panel["period"] > "2009"
    panel = panel.assign(tax_instrument=cents, log_tax=np.log(cents), tax_federal=18.4)
    panel["price_source"] = np.where(spliced, "wholesale", "retail")
    grid = sensitivity(panel).set_index(["variant", "method"])
    around = (panel["state"] == "GA") & panel["period"].between("2007-05", "2007-07")
    whole = Models(panel).panel
    rows = Models(panel).rows("all")
    changed = {
        "no_suspensions": Models(whole[~around]).rows("all"),
        "observed": Models(whole[~spliced]).rows("all"),
        "state_tax": Models(panel.assign(log_tax=np.log(cents - 18.4))).rows("all"),
        "per_head": rows.assign(log_volume=rows["log_volume"] - rows["log_population"]),
    }
    for variant, sample in changed.items():
        expected = feiv(sample, z=OVER.taxes, weights="mean_volume").params["log_price"]
        assert grid.loc[(variant, "feiv"), "estimate"] == pytest.approx(expected), variant
    months = pd.get_dummies(rows["period"].str[5:], drop_first=True, dtype=float).add_prefix("m")
    options = {"weights": "mean_volume", "cluster_controls": list(months)}
    expected = feiv(rows.join(months), z=OVER.taxes, **options).params["log_price"]
    assert grid.loc[("by_state", "feiv"), "estimate"] == pytest.approx(expected)
    assert grid.loc[("no_suspensions", "feiv"), "note"] == "Taxes were suspended in GA."
    assert grid.loc[("observed", "pciv_leave_own_out"), "last_period"] == "2008-12"


def test_the_headline_is_the_baseline_of_its_estimator(panel, grid):
    expected = headline(Models(panel))["estimate"][0]
    assert grid.loc[("baseline", "pciv_leave_own_out"), "estimate"] == pytest.approx(expected)


def test_saved_estimates_name_what_the_fit_used(panel):
    lost = (panel["period"] > "2009-03") | (panel["state"] == "TX")
    found, models = Findings(), Models(panel.assign(unemployment=panel["unemployment"].mask(lost)))
    add_request(found, models, Request("table2", {"over": OVER}), draws=2, seed=0)
    used = found.table("estimates").set_index(["method", "weighted"])
    assert set(used["last_period"]) == {"2009-03"}
    assert set(used["states"]) == {" ".join(state for state in STATES if state != "TX")}
    assert used.loc["feiv", "first_period"].tolist() == ["2006-02"] * 2
    assert used.loc["fd", "first_period"].tolist() == ["2006-03"] * 2
    assert used.loc["fd", "weights"].tolist() == ["equal", "volume"]


def test_a_users_control_enters_the_models_with_controls(panel):
    panel = panel.assign(control_miles=np.random.default_rng(0).normal(size=len(panel)))
    found, models = Findings(), Models(panel)
    add_request(found, models, Request("table2", CURRENT), draws=2, seed=0)
    table2 = found.table("estimates")
    assert set(table2["controls"]) == {"unemployment + control_miles"}
    assert models.fit(JUST, "feiv").model.controls == ("unemployment", "control_miles")
    assert models.controls(SLIDES["controls"])[-1] == "control_miles"
    assert models.controls(SLIDES["no_controls"]) == []


@pytest.mark.parametrize("method", ["fd", "feiv"])
def test_trends_and_regions_are_their_indicators(panel, grid, method):
    rows = Models(panel).rows("all")
    months = rows["period"].map(MONTHS.index)
    regions = {"CA HI WA": "W", "CT MA NY PA": "NE", "IL OH": "MW", "GA OK TX": "S"}
    region = rows["state"].map({s: name for key, name in regions.items() for s in key.split()})
    added = {
        "state_trends": pd.get_dummies(rows["state"], dtype=float).mul(months, axis=0),
        "region_periods": pd.get_dummies(region + rows["period"], dtype=float),
    }
    for variant, columns in added.items():
        expected = pciv.fit(
            *(rows.join(columns), "log_volume", "log_price", OVER.taxes),
            controls=["unemployment", *columns],
            **{"cluster": "state", "time": "period", "weights": "mean_volume", "method": method},
        )
        assert grid.loc[(variant, method), "estimate"] == pytest.approx(expected.params.iloc[0])


def test_every_state_has_a_region():
    panel = invented_panel(list(ALL_STATES), MONTHS[:12], gaps=0)
    assert Models(panel).fit(Spec(region_periods=True), "feiv").nobs == len(panel)


def test_the_true_pass_through_gives_back_the_prices_that_a_splice_misstates(panel):
    """Spliced prices hold each later tax change in full, where the true ones hold 0.6 of it."""
    spliced = panel["period"] > "2007-12"
    last_tax = panel["tax_instrument"].mask(spliced).ffill()
    price = np.exp(panel["log_price"]) + 0.4 * (panel["tax_instrument"] - last_tax)
    misstated = panel.assign(price=price, log_price=np.log(price))
    misstated["price_source"] = np.where(spliced, "wholesale", "retail")
    measured = pd.DataFrame({"main": [False, True], "lower": [0.3, -0.1], "upper": [2, 0.6]})
    rows = sensitivity(misstated, measured).query("method == 'pciv_leave_own_out'")
    true = headline(Models(panel))["estimate"][0]
    upper, lower = (one(rows, choice=f"pass_through_{end}") for end in ("upper", "lower"))
    assert upper["estimate"] == pytest.approx(true) != one(rows, choice="baseline")["estimate"]
    assert upper["note"] == "Spliced prices hold 0.60 of each tax change."
    assert np.isnan(lower["estimate"]) and "do not raise prices" in lower["note"]
