import numpy as np
import pandas as pd
import pytest
from invented_panel import invented_panel
from tax_world import tax_world, with_tax

import pciv
from gasoline.estimation._analyses import experiments, late_reports, tax_steps
from gasoline.estimation._analyses.event_study import PretrendTest, event_study, fit_study
from gasoline.estimation._analyses.gap import gap
from gasoline.estimation._analyses.headline import DESIGNS, headline, state_intervals
from gasoline.estimation.models import Models

pytestmark = pytest.mark.slow

PANEL = {"cluster": "state", "time": "period"}


@pytest.fixture(scope="module")
def world():
    return tax_world()


@pytest.fixture(scope="module")
def truth(world):
    return pd.Series(-0.6, world["state"].unique())


def test_every_design_finds_the_known_elasticity(world, truth):
    table = headline(Models(world), truth)
    assert table["method"].tolist() == list(DESIGNS) and table["method"][0] == "pciv_leave_own_out"
    assert table["estimate"].tolist() == pytest.approx([-0.6] * 5, abs=0.07)
    assert table["truth"].tolist() == pytest.approx([-0.6] * 5)
    assert (table["vcov"] == "jackknife").all() and table["reason"].isna().all()


def test_the_headline_is_the_volume_weighted_fit_without_the_own_first_stage():
    panel = invented_panel()
    rows = panel.assign(size=np.exp(panel["log_volume"]).groupby(panel["state"]).transform("mean"))
    options = {"weights": "size", "leave_own_out": True, **PANEL}
    expected = pciv.fit(rows, "log_volume", "log_price", "log_tax", **options)
    ours = headline(Models(panel)).iloc[0]
    assert ours["estimate"] == pytest.approx(expected.params.iloc[0])
    assert [ours["lower"], ours["upper"]] == pytest.approx(expected.conf_int().iloc[0].tolist())


def test_the_tax_step_designs_match_regressions_on_indicators():
    panel = invented_panel(gaps=0)
    tax, price = (
        panel.pivot(index="period", columns="state", values=v) for v in ("tax_instrument", "price")
    )
    sizes = panel.groupby("state")["volume"].mean()
    steps = tax.diff().div((price @ sizes / sizes.sum()).shift(), axis=0).fillna(0).cumsum()
    steps = steps.unstack().loc[list(zip(panel["state"], panel["period"], strict=True))].to_numpy()
    groups = (panel["period"], panel["state"] + panel["period"].str[5:])
    effects = np.hstack([pd.get_dummies(group).to_numpy(float) for group in groups])
    net = steps - effects @ np.linalg.lstsq(effects, steps)[0]
    moved = net @ (panel["log_volume"] - panel["log_population"])
    ours = headline(Models(panel)).set_index("method")["estimate"]
    assert ours["tax_steps"] == pytest.approx(moved / (net @ panel["log_price"]))
    assert ours["tax_steps_reduced_form"] == pytest.approx(moved / (net @ net))


def test_a_row_names_the_span_and_states_that_its_fit_used(world):
    lost = (world["period"] > "1994-06") | (world["state"] == "AL")
    panel = world.assign(log_price=world["log_price"].mask(lost), price=world["price"].mask(lost))
    table = headline(Models(panel)).set_index("method")
    with_prices, without = table.loc["feiv"], table.loc["tax_steps_reduced_form"]
    assert (with_prices["last_period"], without["last_period"]) == ("1994-06", "1995-12")
    assert "AL" not in with_prices["states"].split() and "AL" in without["states"].split()
    assert (with_prices["weights"], without["weights"]) == ("volume", "equal")


def test_a_users_control_enters_every_design(world):
    shock = np.random.default_rng(0).normal(0, 0.5, len(world)) + 5 * world["log_tax"]
    panel = world.assign(control_miles=shock, log_volume=world["log_volume"] + 0.1 * shock)
    table = headline(Models(panel))
    assert (table["controls"] == "control_miles").all()
    assert table["estimate"].tolist() == pytest.approx([-0.6] * 5, abs=0.08)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda panel: with_tax(panel, 40.0),
        lambda panel: with_tax(panel, 40.0 + 4 * (panel["period"] > "1993")),
        lambda panel: panel[panel["state"] < "AR"],
        lambda panel: panel[panel["period"] == "1993-01"],
    ],
    ids=["no tax change", "federal change", "two states", "one period"],
)
def test_a_panel_that_supports_nothing_gets_reasons(world, spoil):
    models = Models(spoil(world))
    tables = [f(models) for f in (headline, state_intervals, gap, event_study)]
    tables += [experiments.placebo(models, draws=2), experiments.calibration(models, draws=2)]
    for table in tables:
        assert len(table) and table["reason"].notna().all()


def test_logs_alone_support_the_designs_that_need_no_cents(world):
    models = Models(world.assign(price=np.nan, tax_instrument=np.nan))
    assert headline(models)["reason"].notna().tolist() == [False] * 3 + [True] * 2
    assert event_study(models)["reason"].str.contains("in cents").all()


def test_the_state_intervals_hold_the_known_slopes():
    slopes = np.linspace(-0.9, -0.3, 30)
    panel = tax_world(slopes)
    states = state_intervals(Models(panel), pd.Series(slopes, panel["state"].unique()))
    assert states["truth"].tolist() == slopes.tolist()
    assert states["truth"].between(states["lower"], states["upper"]).mean() >= 0.85
    assert (states["upper"] - states["lower"]).median() < 0.3


def test_the_gap_is_reweighting_when_elastic_states_move_their_taxes_most():
    slopes = np.linspace(-1.0, -0.2, 20)
    panel = tax_world(
        slopes, step_cents=np.linspace(16, 2, 20), noise=0.001, n_states=20, n_periods=240
    )
    models = Models(panel)
    parts = gap(models, pd.Series(slopes, panel["state"].unique())).set_index("part")
    estimates = headline(models).set_index("method")["estimate"]
    assert parts.loc["total", "value"] == pytest.approx(estimates["feiv"] - estimates["pciv"])
    assert parts["value"].iloc[1:].sum() == pytest.approx(parts.loc["total", "value"], abs=1e-12)
    assert parts.loc["reweighting", "truth"] < -0.05
    assert parts["value"].iloc[1:3].tolist() == pytest.approx(parts["truth"].iloc[1:3], abs=0.02)


def test_the_gaps_errors_are_a_jackknife_of_the_whole_split():
    panel = tax_world(noise=0.02, n_states=6, n_periods=36)
    refits = [gap(Models(panel[panel["state"] != state]))["value"] for state in set(panel["state"])]
    expected = np.sqrt(5 * np.var(refits, axis=0))
    assert gap(Models(panel))["std_error"].tolist() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("frequency", "n_periods", "horizons"), [("M", 72, range(-12, 25)), ("Y", 30, range(-3, 3))]
)
def test_the_event_study_finds_the_known_responses(truth, frequency, n_periods, horizons):
    panel = tax_world(frequency=frequency, n_periods=n_periods)
    table = event_study(Models(panel), truth, draws=199)
    for outcome, effect in {"price": 1.0, "volume": -0.6}.items():
        rows = table[table["outcome"] == outcome]
        assert rows["horizon"].tolist() == list(horizons)
        assert rows["truth"].tolist() == pytest.approx([effect * (h >= 0) for h in horizons])
        assert rows["estimate"].tolist() == pytest.approx(rows["truth"].tolist(), abs=0.1)
        assert rows["overall"].iloc[0] == pytest.approx(effect, abs=0.05)


def test_spliced_prices_have_no_part_in_the_pass_through():
    observed, built = tax_world(pass_through=0.0), tax_world(pass_through=1.0)
    late = observed["period"] > "1994"
    panel = pd.concat([observed[~late], built[late].assign(price_source="wholesale")])
    price = event_study(Models(panel), draws=9).iloc[0]
    assert price["last_period"] == "1993-12" and price["overall"] == pytest.approx(0, abs=0.05)
    spliced = event_study(Models(built.assign(price_source="wholesale")), draws=9)
    assert "no observed price" in spliced["reason"][0] and spliced["reason"][1:].isna().all()


def test_the_trend_test_finds_anticipation():
    table = event_study(Models(tax_world(anticipation=1.0)), draws=199).groupby("outcome")
    pvalues = table["pretrend_pvalue"].first()
    assert pvalues["volume"] <= 0.01 and pvalues["price"] > 0.01


def test_the_trend_test_holds_its_size_when_few_states_carry_the_instrument():
    panel = tax_world(step_cents=np.where(np.arange(30) < 8, 8.0, 0.3))
    study, rng = fit_study(Models(panel), "volume"), np.random.default_rng(1)
    walks = rng.standard_t(5, (30, 72, 400)).cumsum(axis=1) * rng.lognormal(0, 0.5, (30, 1, 1))
    test = PretrendTest(study.result, study.leads, draws=199, seed=0)
    pvalues = np.array(test.pvalues(pd.DataFrame(walks.reshape(-1, 400))))
    assert (pvalues <= 0.05).mean() <= 0.07 and (pvalues <= 0.5).mean() >= 0.3


def test_shuffled_taxes_move_nothing():
    models = Models(tax_world(n_states=15, n_periods=48))
    table = experiments.placebo(models, draws=19)
    assert table.groupby("method").size().to_dict() == dict.fromkeys(
        [*DESIGNS, "strong_states", "strong_states_robust"], 19
    )
    first = table.groupby("method", sort=False).first()
    assert first["actual"].iloc[:5].tolist() == pytest.approx(headline(models)["estimate"].tolist())
    assert first.loc["tax_steps", "first_stage_pvalue"] == pytest.approx(0.05)
    robust = table[table["method"] == "strong_states_robust"]
    assert robust["estimate"].mean() < 2 and robust["actual"].iloc[0] >= 12


def test_calibration_has_each_design_at_each_truth():
    table = experiments.calibration(Models(tax_world(n_states=15, n_periods=48)), draws=5)
    pairs = [[method, truth] for method in DESIGNS for truth in (0, -0.5, -1)]
    assert table[["method", "truth"]].values.tolist() == pairs
    assert table["bias"].abs().max() < 0.1 and (table["vcov"] == "jackknife").all()


def test_a_suspension_is_a_cut_that_is_soon_undone(world):
    def cut(state, first, last):
        return (world["state"] == state) & world["period"].between(first, last)

    cents = 40.0 - 8 * (cut("AK", "1991-03", "1991-04") | cut("AL", "1991-03", "1994-01"))
    cents -= 0.5 * cut("AR", "1991-03", "1991-04") + 8 * cut("AZ", "1995-11", "1995-12")
    suspended = tax_steps.is_suspended(with_tax(world, cents))
    assert suspended.tolist() == cut("AK", "1991-02", "1991-05").tolist()


def test_late_states_are_found_and_their_volumes_restored():
    panel = tax_world(noise=0.03)
    months = pd.PeriodIndex(panel["period"], freq="M")
    panel["log_volume"] -= 0.1 * np.cos(months.month * np.pi / 6)
    log_days, late = np.log(months.days_in_month), panel["state"].isin(["AL", "FL"])
    booked = (panel["log_volume"] + log_days).groupby(panel["state"]).shift() - log_days
    reported = panel.assign(log_volume=panel["log_volume"].mask(late, booked))
    assert late_reports.late_states(panel) == []
    assert late_reports.late_states(reported) == ["AL", "FL"]
    expected = panel["log_volume"].mask(late & (panel["period"] == "1995-12"))
    np.testing.assert_allclose(late_reports.moved_back(reported, ["AL", "FL"]), expected)
