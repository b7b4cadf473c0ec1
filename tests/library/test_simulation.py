"""The Monte Carlo study runs the library's estimators and finds what theory says."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import pciv
from pciv.simulation import correlations, run_cell, summarise
from pciv.simulation.monte_carlo import draw_clusters, estimate_replications


def test_batched_replications_equal_one_fit_each():
    drawn = draw_clusters("correlated", 3 * 8, 6, np.random.default_rng(0))
    batched = estimate_replications(drawn["y"], drawn["x"], drawn["z"], 8)
    data = pd.DataFrame({name: drawn[name].ravel() for name in "yxz"} | {"g": np.arange(144) // 6})
    for method, (estimates, errors) in batched.items():
        fits = [
            pciv.fit(rows, "y", "x", "z", cluster="g", method=method)
            for _, rows in data.groupby(data["g"] // 8)
        ]
        assert_allclose(estimates, [fit.params["x"] for fit in fits], rtol=1e-9)
        assert_allclose(errors, [fit.std_errors["x"] for fit in fits], rtol=1e-9)


def test_feiv_is_biased_by_twice_the_slope_variance_and_pciv_is_not():
    for condition, feiv_bias in (("correlated", 2 * 0.25**2), ("uncorrelated", 0.0)):
        summary = summarise(run_cell(condition, 250, 100, replications=60)).set_index("method")
        margin = 4 * summary["sd"] / np.sqrt(60)
        assert (np.abs(summary["bias"] - [feiv_bias, feiv_bias, 0.0]) < margin).all()
        assert_allclose(summary["rmse"] ** 2, summary["bias"] ** 2 + summary["sd"] ** 2 * 59 / 60)


def test_a_cell_depends_on_its_own_seed_alone():
    first = run_cell("correlated", 6, 8, 5, seed=3)
    run_cell("uncorrelated", 6, 8, 5, seed=3)
    assert first.equals(run_cell("correlated", 6, 8, 5, seed=3))
    assert not first.equals(run_cell("correlated", 6, 8, 5, seed=4))


def test_only_the_correlated_condition_ties_slopes_to_instrument_strength():
    assert correlations("correlated", 0).loc["d", "xz"] > 0.2
    assert abs(correlations("uncorrelated", 0).loc["d", "xz"]) < 0.07
