"""Placebos and calibration, against known truth and against refits written by hand."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from panels import KEYS, make_panel

import pciv
from pciv.errors import SpecificationError
from pciv.experiments.calibration import KnownPanels, calibrate
from pciv.experiments.design import Design, Shuffler
from pciv.experiments.placebo import placebo


def step_panel(seed, first_stage, clusters=20, periods=40, ragged=False):
    """Step instruments, AR(0.9) errors of unequal size, and a true slope of −1."""
    rng = np.random.default_rng(seed)
    shape = (clusters, periods)
    z = np.cumsum(rng.exponential(1, shape) * (rng.random(shape) < 0.06), axis=1)
    u, e = rng.standard_normal((2, *shape)) * rng.lognormal(0, 0.4, (clusters, 1))
    for t in range(1, periods):
        u[:, t] += 0.9 * u[:, t - 1]
        e[:, t] += 0.9 * e[:, t - 1]
    x = first_stage * z + u + 3 * rng.standard_normal(periods)
    unit, year = np.indices(shape).reshape(2, -1)
    columns = {"z": z, "x": x, "y": -x + 0.8 * u + 0.5 * e}
    data = pd.DataFrame({"unit": unit, "year": year} | {k: v.ravel() for k, v in columns.items()})
    if ragged:
        start = rng.integers(0, periods // 2, clusters)[unit]
        data = data[(year >= start) & (year < start + 25) & (rng.random(len(data)) > 0.1)]
    return data


def fit(data, method="feiv", **options):
    return pciv.fit(data, "y", "x", "z", **KEYS, method=method, **options)


def shuffled(result, seed=0):
    design = Design(result)
    columns, carried = Shuffler(design).draw(np.random.default_rng([seed, 0]))
    return design.frame(columns), carried


def histories(frame, cluster="(cluster)"):
    return [tuple(values) for _, values in frame.groupby(cluster)["z"]]


def test_a_shuffle_hands_over_whole_histories():
    data = step_panel(0, 1.0)
    frame, carried = shuffled(fit(data))
    assert sorted(histories(frame)) == sorted(histories(data, "unit"))
    assert histories(frame) != histories(data, "unit") and carried == 0


@pytest.mark.parametrize("method", pciv.METHODS)
def test_a_draw_is_the_fit_to_the_shuffled_data(method):
    data = step_panel(1, 1.0).assign(heft=lambda d: 1.0 + d["unit"])
    result = fit(data, method, weights="heft")
    by_hand = fit(data.assign(z=shuffled(result)[0]["z"]), method, weights="heft")
    first = placebo(result, draws=2).draws.iloc[0]
    assert first["estimate"] == pytest.approx(by_hand.params["x"], rel=1e-9)
    if method in ("feiv", "fd", "pooled"):
        assert first["first_stage"] == pytest.approx(by_hand.first_stage_f["cluster-robust"])
        reduced = by_hand.reduced_form().tidy().iloc[0]
        assert first["reduced_form"] == pytest.approx(reduced["statistic"] ** 2)


def test_a_history_includes_periods_in_which_only_the_outcome_is_missing():
    data = step_panel(2, 1.0)
    gaps = data.assign(y=data["y"].mask((data["unit"] < 8) & (data["year"] > 5)))
    frame, carried = shuffled(fit(gaps))
    assert carried == 0 and len(frame) == gaps["y"].count()
    whole = {history for history in histories(frame) if len(history) == 40}
    assert whole <= set(histories(data, "unit"))


def test_cohorts_that_do_not_overlap_trade_only_among_themselves():
    data = step_panel(3, 1.0)
    data = data.assign(year=data["year"] + 100 * (data["unit"] >= 10))
    after, before = histories(shuffled(fit(data))[0]), histories(data, "unit")
    assert sorted(after[:10]) == sorted(before[:10]) and after[:10] != before[:10]


def test_a_gap_keeps_the_shared_path_and_is_reported():
    data = step_panel(4, 1.0, ragged=True)
    only_shared = Design(fit(data))
    result = fit(data.assign(z=data["z"] * 1e-6 + data["year"] ** 2.0))
    frame, carried = shuffled(result)
    assert carried > 0.05 and len(frame) == len(only_shared.frame())
    year = frame["(time)"] + data["year"].min()
    assert np.abs(frame["z"] - year**2.0).max() < 1e-4
    assert any("lacked the period" in note for note in placebo(fit(data), draws=2).notes)


def test_groups_that_share_an_instrument_go_on_sharing_one():
    data = step_panel(5, 1.0, clusters=24).assign(state=lambda d: d["unit"] // 3)
    data["z"] = data.groupby(["state", "year"])["z"].transform("first")
    after = histories(shuffled(fit(data, error_cluster="state"))[0])
    assert all(after[j] == after[j + 1] == after[j + 2] for j in range(0, 24, 3))
    assert after != histories(data, "unit")


@pytest.mark.slow
@pytest.mark.parametrize("ragged", [False, True])
def test_irrelevant_instruments_are_rejected_at_the_stated_rate(ragged):
    tests = [placebo(fit(step_panel(s, 0.0, ragged=ragged)), draws=9, seed=s) for s in range(60)]
    for pvalues in ([t.first_stage_pvalue for t in tests], [t.reduced_form_pvalue for t in tests]):
        assert 0.07 <= np.mean(np.array(pvalues) <= 0.2) <= 0.33
        assert 0.45 <= np.mean(pvalues) <= 0.65


def test_relevant_instruments_get_the_smallest_pvalue():
    test = placebo(fit(step_panel(6, 4.0), "pciv"), draws=19)
    assert (test.first_stage_pvalue, test.reduced_form_pvalue) == (0.05, 0.05)
    assert test.to_dict() == json.loads(json.dumps(test.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(test)).draws.equals(test.draws)


def test_a_cross_section_sorted_by_its_instrument_is_still_shuffled():
    data = make_panel(periods=25).sort_values(["unit", "z1"])
    test = placebo(pciv.fit(data, "y", "x1", "z1", cluster="unit", method="feiv"), draws=19)
    assert test.first_stage_pvalue == 0.05 and test.draws["first_stage"].median() < 3


def test_one_treated_cluster_cannot_give_a_small_pvalue():
    data = step_panel(7, 0.0, clusters=8)
    data["z"] = (data["unit"] == 0) & (data["year"] > 20)
    data["x"] += 500.0 * data["z"]
    test = placebo(fit(data.astype({"z": float})), draws=99)
    assert test.first_stage_pvalue > 0.06
    assert any("changed nothing" in note for note in test.notes)


def test_a_least_squares_fit_has_its_regressor_shuffled():
    test = placebo(fit(step_panel(8, 4.0)).reduced_form(), draws=19)
    assert np.isnan(test.first_stage_pvalue) and test.reduced_form_pvalue == 0.05


def test_more_draws_repeat_the_earlier_ones_and_another_seed_does_not():
    result = fit(step_panel(9, 1.0))
    few = placebo(result, 3, 1).draws
    assert few.equals(placebo(result, 5, 1).draws.head(3))
    assert not few.equals(placebo(result, 3, 2).draws)


@pytest.mark.parametrize("method", ["feiv", "fd", "pciv_detrended"])
def test_known_panels_have_the_chosen_slopes_when_the_outcome_has_no_error(method):
    data = make_panel()
    data["y"] = 2 * data["x1"] - data["x2"] + 3 * data["c1"] + np.sin(data["year"])
    result = pciv.fit(data, "y", ["x1", "x2"], ["z1", "z2"], "c1", **KEYS, method=method)
    design = Design(result)
    frame = KnownPanels(design).draw(np.random.default_rng(0)).frame(np.array([2.0, -1.0]))
    refit = pciv.Result.of(frame, design.model, result.inference)
    assert refit.params.tolist() == pytest.approx([2, -1], abs=1e-8)
    assert not np.allclose(frame["x1"], design.frame()["x1"])


def test_known_panels_keep_the_strength_of_an_instrument_that_a_control_mostly_explains():
    data = make_panel(clusters=30)
    data["z1"] += 10 * data["c1"]
    result = pciv.fit(data, "y", "x1", "z1", "c1", **KEYS, method="feiv")
    design = Design(result)
    frame = KnownPanels(design).draw(np.random.default_rng(0)).frame(np.zeros(1))
    strength = pciv.Result.of(frame, design.model, result.inference).first_stage_f
    assert strength["Cragg-Donald"] == pytest.approx(result.first_stage_f["Cragg-Donald"], rel=0.3)


@pytest.mark.slow
def test_calibration_from_one_panel_predicts_what_fresh_panels_show():
    fresh = [fit(step_panel(s, 1.5, 30), "pciv", vcov="between").params["x"] for s in range(60)]
    table = calibrate(fit(step_panel(99, 1.5, 30), "pciv"), [-1], 60, estimators=["pciv", "feiv"])
    by_method = table.set_index("method")
    assert np.mean(fresh) + 1 > 0.1
    assert by_method.loc["pciv", "bias"] == pytest.approx(np.mean(fresh) + 1, rel=0.5)
    assert abs(by_method.loc["feiv", "median_bias"]) < 0.1
    assert by_method.loc["pciv", "coverage"] < 0.85 <= by_method.loc["feiv", "coverage"]


@pytest.mark.parametrize("options", [{"method": "pciv", "leave_own_out": True}, {"method": "gmm"}])
def test_the_table_is_that_of_separate_fits_to_each_panel(options):
    result = pciv.fit(make_panel(), "y", "x1", ["z1", "z3"], "c1", **KEYS, **options)
    design, truths = Design(result), [0.0, -0.5, 3.0]
    panels = [KnownPanels(design).draw(np.random.default_rng([4, j])) for j in range(4)]
    name = "gmm" if result.method == "gmm" else "pciv_leave_own_out"
    table = calibrate(result, truths, draws=4, seed=4, estimators=name, level=0.5)
    for truth, row in zip(truths, table.itertuples(), strict=True):
        frames = [panel.frame(np.array([truth])) for panel in panels]
        refits = [pciv.Result.of(frame, design.model, result.inference) for frame in frames]
        fits = pd.concat(refit.tidy(0.5) for refit in refits)
        assert row.bias == pytest.approx(fits["estimate"].mean() - truth)
        assert row.sd == pytest.approx(fits["estimate"].std())
        assert row.width == pytest.approx((fits["upper"] - fits["lower"]).median())
        assert row.coverage == ((fits["lower"] <= truth) & (truth <= fits["upper"])).mean()


def test_the_default_estimators_are_those_that_the_data_allow():
    panel = calibrate(fit(step_panel(0, 3.0)), draws=2)
    assert set(panel["method"]) == {
        *("feiv", "feiv_jackknife", "fd", "pciv", "pciv_leave_own_out", "pciv_detrended")
    }
    section = calibrate(pciv.fit(make_panel(), "y", "x1", "z1", cluster="unit"), 0, draws=2)
    assert list(section["method"]) == ["pciv", "pciv_detrended", "feiv", "feiv_jackknife"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"draws": 0}, "draws is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"truths": []}, "truths is empty"),
        ({"truths": [np.nan]}, "not a finite number"),
        ({"truths": {"price": 1}}, "'price'"),
        ({"estimators": "ols"}, "'ols'"),
        ({"estimators": {"other": {"y": "z"}}}, "'y'"),
        ({"level": 95}, "level is 95"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(SpecificationError, match=message):
        calibrate(fit(step_panel(0, 3.0)), **arguments)
