from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from tax_world import tax_world, with_tax

import pciv
from gasoline.errors import InputError
from gasoline.estimation._analyses import verdicts
from gasoline.estimation._analyses.claims import CLAIMS, ClaimInputs, claims
from gasoline.estimation._analyses.event_study import event_study
from gasoline.estimation._analyses.experiments import placebo
from gasoline.estimation._analyses.headline import headline, state_intervals
from gasoline.estimation._analyses.verdicts import NOT_SUPPORTED, SUPPORTED, UNDECIDED, Interval
from gasoline.estimation.models import Models
from gasoline.report import doubts
from gasoline.tables.published import read_claimed

pytestmark = pytest.mark.slow

# In `tax_world` the tax is about a sixth of the price.
PUBLISHED = {"elasticity": -0.6, "earlier_elasticity": -0.4, "tax_elasticity": -0.11}
SLOPES = np.linspace(-1.0, -0.2, 30)


def simulation(bias=0.0, coverage=0.95, replications=500):
    """A small cell, which would refute both claims, and then the largest."""
    rows = [
        (condition, size, size, method, *figures, 0.03, replications)
        for size, ours in ((10, (0.3, 0.5)), (250, (bias, coverage)))
        for condition in ("uncorrelated", "correlated")
        for method, figures in (("feiv", (0.12, 0.1)), ("pciv", ours))
    ]
    names = "condition n_clusters cluster_size method bias coverage sd replications"
    return pd.DataFrame(rows, columns=names.split())


def calibration(coverages=(0.95, 0.95, 0.95), draws=200):
    rows = {"method": "pciv", "truth": [0, -0.5, -1], "coverage": coverages, "draws": draws}
    return pd.DataFrame(rows | {"reason": None})


def pass_through(estimate, lower, upper, main=True, warning=None):
    """Observed prices, and spliced ones that would always support the claim."""
    rows = [("pump", 3, estimate, lower, upper, main), ("spliced", 3, 1.0, 0.9, 1.1, False)]
    table = pd.DataFrame(rows, columns=["prices", "months", *Interval._fields, "main"])
    return table.assign(era="all", states=12, warning=warning)


def judged(panel, truth=None, published=PUBLISHED):
    models = Models(panel)
    saved = headline(models), event_study(models, draws=9), calibration(), simulation()
    return claims(ClaimInputs(models, *saved, published), truth).set_index("id")


def verdict_on(claim, **saved):
    evidence = ClaimInputs(**dict.fromkeys(ClaimInputs.__annotations__) | saved)
    return next(each for each in CLAIMS if each.id == claim).judge(evidence).verdict


@pytest.mark.parametrize(
    ("world", "true", "false"),
    [
        (
            {"noise": 0.001},
            "taxes_move_prices strong_by_state elasticity more_elastic tax_elasticity",
            "elasticities_differ related_to_strength monotonicity_fails",
        ),
        ({"elasticity": -0.2}, "taxes_move_prices", "elasticity more_elastic tax_elasticity"),
        ({"elasticity": -1.3}, "more_elastic", "elasticity tax_elasticity"),
        ({"pass_through": 0.0}, "", "taxes_move_prices strong_by_state"),
        (
            {"elasticity": SLOPES, "step_cents": np.geomspace(16, 0.5, 30)},
            "elasticities_differ related_to_strength",
            "",
        ),
        ({"pass_through": np.where(np.arange(30) < 5, -1, 1)}, "monotonicity_fails", ""),
    ],
    ids=["one elasticity", "inelastic", "elastic", "no pass-through", "related", "defiers"],
)
def test_a_clear_panel_decides_the_claims(world, true, false):
    found = judged(tax_world(**world))["verdict"]
    expected = dict.fromkeys(true.split(), SUPPORTED) | dict.fromkeys(false.split(), NOT_SUPPORTED)
    assert found[list(expected)].to_dict() == expected


def test_a_noisy_panel_refutes_no_true_claim_and_supports_no_false_one():
    slopes = np.random.default_rng(0).permutation(SLOPES)
    panel = tax_world(slopes, noise=0.1, step_cents=3.0)
    table = judged(panel, pd.Series(slopes, panel["state"].unique())).dropna(subset="truth")
    assert set(table.index[table["truth"].eq(False)]) == {
        "related_to_strength",
        "monotonicity_fails",
    }
    assert len(table) == 7
    assert (table["verdict"] != table["truth"].map({True: NOT_SUPPORTED, False: SUPPORTED})).all()
    assert (table.loc[["elasticity", "more_elastic"], "verdict"] == UNDECIDED).all()


@pytest.mark.parametrize(
    ("claim", "summary", "expected"),
    [
        ("simulation_bias", simulation(bias=0.002), SUPPORTED),
        ("simulation_bias", simulation(bias=-0.08), NOT_SUPPORTED),
        ("simulation_bias", simulation(bias=0.002, replications=2), UNDECIDED),
        ("simulation_coverage", simulation(coverage=0.94), SUPPORTED),
        ("simulation_coverage", simulation(coverage=0.8), NOT_SUPPORTED),
        ("simulation_coverage", simulation(coverage=0.8, replications=5), UNDECIDED),
    ],
)
def test_the_simulation_is_judged_at_its_largest_size(claim, summary, expected):
    assert verdict_on(claim, simulation=summary) == expected


@pytest.mark.parametrize(
    ("worst", "expected"), [(0.95, SUPPORTED), (0.89, UNDECIDED), (0.7, NOT_SUPPORTED)]
)
def test_coverage_on_like_panels_is_judged_at_the_worst_truth(worst, expected):
    assert verdict_on("panel_coverage", calibration=calibration((0.97, worst, 0.99))) == expected


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        (-0.8, -0.4, SUPPORTED),
        (-0.70, -0.68, SUPPORTED),
        (-1.4, -0.2, UNDECIDED),
        (-0.5, 0.3, UNDECIDED),
        (-0.45, -0.35, NOT_SUPPORTED),
        (-3.0, -0.8, NOT_SUPPORTED),
    ],
)
def test_a_wide_interval_leaves_a_number_undecided(lower, upper, expected):
    assert verdicts.about(Interval((lower + upper) / 2, lower, upper), -0.6) == expected


def test_the_limits_of_a_share_are_wilsons():
    from scipy.stats import binomtest

    expected = binomtest(17, 20).proportion_ci(0.9, method="wilson")
    assert verdicts.share_interval(0.85, 20)[1:] == pytest.approx(tuple(expected), abs=1e-4)


def test_what_cannot_be_tested_is_undecided_with_the_reason():
    untestable = judged(with_tax(tax_world(n_states=6), 40.0)).iloc[3:]
    assert (untestable["verdict"] == UNDECIDED).all()
    assert untestable["evidence"].str.startswith("Not tested.").all()
    unpublished = judged(tax_world(n_states=6), published={}).loc["elasticity"]
    assert unpublished["verdict"] == UNDECIDED and "published.csv" in unpublished["evidence"]


def test_the_papers_numbers_come_from_the_published_file(project_root, tmp_path):
    assert read_claimed(project_root / "config/published.csv").keys() == PUBLISHED.keys()
    row = judged(tax_world(n_states=10), published=PUBLISHED | {"elasticity": -2}).loc["elasticity"]
    assert row["claim"].endswith("about −2") and row["verdict"] == NOT_SUPPORTED
    (tmp_path / "twice.csv").write_text("exhibits,term,published\n" + "claims,elasticity,-1\n" * 2)
    with pytest.raises(InputError, match="two `claims` rows"):
        read_claimed(tmp_path / "twice.csv")


@pytest.mark.parametrize(
    ("interval", "expected"),
    [((0.9, 0.4, 1.4), SUPPORTED), ((0.8, -0.5, 2.1), UNDECIDED), ((0, -0.2, 0.2), NOT_SUPPORTED)],
)
def test_taxes_move_prices_rests_on_the_observed_pass_through(interval, expected):
    table = pass_through(*interval)
    assert verdict_on("taxes_move_prices", pass_through=table) == expected
    assert next(doubts._pass_through(table)).doubt == (expected != SUPPORTED)


def test_a_pass_through_that_is_untested_or_warned_of_raises_a_doubt():
    untested = next(doubts._pass_through(pass_through(0.9, 0.4, 1.4, main=False)))
    warned = next(doubts._pass_through(pass_through(0.9, 0.4, 1.4, warning="They show little.")))
    assert untested.doubt and "cannot be tested" in untested.text
    assert warned.doubt and warned.text.endswith("They show little.")


def test_a_first_stage_that_only_the_splice_makes_convinces_nobody():
    observed, built = (tax_world(-0.6, share, n_states=15, n_periods=240) for share in (0.0, 1.0))
    late = observed["period"] > "1994"
    panel = pd.concat([observed[~late], built[late].assign(price_source="wholesale")])
    models = Models(panel.sort_index())
    shuffled = next(doubts.shuffled(placebo(models, draws=19)))
    assert shuffled.doubt and shuffled.text.endswith("by construction, p = 0.050.")
    states = state_intervals(models)
    assert states["strong"].sum() > 7 and states["strong_observed"].sum() <= 2
    assert next(doubts.strength(states)).doubt
    assert verdict_on("strong_by_state", models=models) == UNDECIDED


def test_a_verdict_that_flagged_volumes_make_is_overturned():
    panel = tax_world(elasticity=-0.2)
    flagged = panel["period"].str.endswith(("3", "6", "9"))
    moved = pciv.detrend(panel, "log_price", cluster="state", time="period")["log_price"]
    panel["log_volume"] -= 1.6 * flagged * moved
    assert judged(panel).loc["more_elastic", "verdict"] == SUPPORTED
    row = judged(panel.assign(volume_flagged=flagged)).loc["more_elastic"]
    assert row["verdict"] == UNDECIDED
    assert "“supported” does not hold without flagged volumes (−0.2" in row["evidence"]


def test_a_verdict_that_state_trends_make_is_overturned():
    panel = tax_world(elasticity=-0.2, step_cents=np.linspace(1, 16, 30))
    rises = panel.groupby("state")["log_tax"].transform(np.ptp)
    panel["log_volume"] -= 0.4 * rises * panel.groupby("state").cumcount() / 72
    row = judged(panel).loc["more_elastic"]
    assert row["verdict"] == UNDECIDED and row["upper"] < -0.4
    assert "does not hold with state trends (−0.2" in row["evidence"]


@pytest.mark.parametrize(("pvalue", "expected"), [(0.016, SUPPORTED), (0.018, UNDECIDED)])
def test_the_tests_on_the_slopes_share_their_level(monkeypatch, pvalue, expected):
    for test in ("slopes_differ_test", "slope_strength_test", "monotonicity_test"):
        monkeypatch.setattr(pciv, test, lambda _: SimpleNamespace(pvalue=pvalue))
    table = judged(tax_world(noise=0.3, n_states=10))
    rows = table.loc[["elasticities_differ", "related_to_strength", "monotonicity_fails"]]
    assert (rows["verdict"] == expected).all()
    assert rows["evidence"].str.contains(f"p = {3 * pvalue:.3f} corrected").all()
