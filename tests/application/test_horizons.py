from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from tax_world import tax_world, with_tax

from gasoline.estimation._analyses.headline import check_slopes, state_intervals
from gasoline.estimation._analyses.horizons import YEARS, Paths, fit_stack, horizons
from gasoline.estimation.models import Models

RISES = {"AK": 40, "AL": 45, "AR": 50, "AZ": 55, "CA": 60, "CO": 80}


def world(responses=(-0.3, -0.6, -0.9), noise=0.002, per_year=12):
    """Eight years, a flat price of 200 and one rise in each of six states, the last too late for
    a second year. Volume responds by the year since the rise."""
    size = {"n_periods": 8 * per_year, "frequency": "M" if per_year == 12 else "Y"}
    panel = tax_world(0.0, noise=noise, n_states=16, **size)
    since = panel.groupby("state").cumcount() - panel["state"].map(RISES) * per_year // 12
    cents = (4 + pd.factorize(panel["state"])[0]) * (since >= 0)
    response = np.take(responses, (since // per_year).fillna(0).clip(0, 2).astype(int))
    log_volume = panel["log_volume"] + response * cents / 200
    return with_tax(panel, 35.0 + cents).assign(price=200.0, log_volume=log_volume)


def second_year(panel):
    return horizons(Models(panel)).by_year.set_index("year").loc[2]


@pytest.mark.parametrize("per_year", [12, 1])
def test_the_response_is_found_year_by_year(per_year):
    table = horizons(Models(world(noise=1e-4, per_year=per_year))).by_year
    assert table["year"].tolist() == list(YEARS)
    # AK, whose response still grows in CO's year −3, is one of CO's controls.
    assert table["estimate"].tolist() == pytest.approx([0, 0, -0.3, -0.6, -0.9], abs=0.02)
    assert table["events"].tolist() == ([6, 6, 6, 5, 5] if per_year == 12 else [6, 6, 6, 6, 5])


def test_the_estimate_and_its_jackknife_match_a_loop_over_the_events():
    panel = world(noise=0.02)
    volumes = panel.pivot(index="period", columns="state", values="log_volume").drop(columns="DC")

    def slow(volumes):
        controls, doses, responses = volumes.columns.difference(list(RISES)), [], []
        for cents, (state, start) in enumerate(list(RISES.items())[:5], 4):
            if state in volumes:
                change = (
                    volumes[start + 12 : start + 24].mean() - volumes[start - 12 : start].mean()
                )
                doses.append([cents / 200])
                responses.append(change[state] - change[controls].mean())
        return np.linalg.lstsq(doses, responses)[0][0]

    # CO's rise comes after the windows of the first two events, so it would be their control.
    ours, volumes = second_year(panel[panel["state"] != "CO"]), volumes.drop(columns="CO")
    refits = [slow(volumes.drop(columns=state)) for state in volumes]
    assert ours["estimate"] == pytest.approx(slow(volumes))
    assert ours["jackknife_error"] == pytest.approx(np.std(refits) * (len(refits) - 1) ** 0.5)


def test_the_shuffled_error_is_the_spread_over_all_permutations():
    stack = Paths(Models(world(noise=0.02))).stack(3, 2)
    states = [0, 1, 2, 3, 4, 7, 8]
    stack = stack._make([stack.events, *(array[:, states] for array in stack[1:])])
    cells, events = fit_stack(stack)
    dealt = stack.responses[:, list(permutations(range(7)))]
    contrasts = np.array([dealt[e, :, e] - dealt[e, :, 5:].mean(axis=1) for e in range(5)])
    estimates = events["dose"].to_numpy() @ contrasts / (events["dose"] ** 2).sum()
    assert cells["shuffled_error"] == pytest.approx(estimates.std())


def test_the_interval_takes_the_larger_error_and_covers_on_shuffled_taxes():
    rng, covered = np.random.default_rng(0), []
    stack = Paths(Models(world())).stack(3, 2)
    for _ in range(200):
        errors = rng.standard_t(4, stack.responses.shape[1]) * rng.lognormal(0, 0.5, 15)
        cells, _ = fit_stack(stack._replace(responses=0.01 * errors + 0 * stack.responses))
        assert cells["std_error"] == max(cells["jackknife_error"], cells["shuffled_error"])
        covered.append(cells["lower"] <= 0 <= cells["upper"])
    assert np.mean(covered) >= 0.92


def test_the_events_add_up_and_the_truth_has_their_weights():
    panel = world(noise=0.02)
    truth = pd.Series(np.linspace(-1, 0, 16), panel["state"].unique())
    table, thresholds, events = horizons(Models(panel), truth)
    assert events.groupby("year")["contribution"].sum().tolist() == pytest.approx(table["estimate"])
    second = events[events["year"] == 2].set_index("state")
    assert second["control_states"].tolist() == [10, 9, 9, 9, 9]
    assert table["truth"][3] == pytest.approx(np.average(truth[:5], weights=np.arange(4, 9) ** 2))
    assert thresholds.query("year == 1")["events"].tolist() == [6, 6, 6, 6, 5]


def test_no_event_is_a_federal_rise_a_restored_tax_or_a_second_step():
    panel = world()

    def since(state, period):
        return (panel["state"] == state) & (panel["period"] >= period)

    cents = panel["tax_instrument"] + 5 * (panel["period"] >= "1994-02")
    cents += 6 * since("AK", "1995-01") - 8 * (since("FL", "1994-05") & ~since("FL", "1994-08"))
    events = horizons(Models(with_tax(panel, cents))).by_event.query("year == 1")
    assert events["state"].tolist() == list(RISES) and events["control_states"].iloc[0] == 9


def test_flagged_volumes_and_state_prices_play_no_part():
    panel = world()
    cell = (panel["state"] == "AK") & (panel["period"] == "1994-09")
    wild = panel.assign(
        log_volume=panel["log_volume"] + cell, volume_flagged=cell, log_price=np.nan
    )
    assert second_year(wild)["estimate"] == pytest.approx(second_year(panel)["estimate"], abs=0.01)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda panel: with_tax(panel, 40.0),
        lambda panel: panel[panel["state"].isin([*RISES, "FL"])],
        lambda panel: panel[panel["period"] > "1993"],
        lambda panel: panel[panel["period"] == "1993-01"],
        lambda panel: panel.assign(price=np.nan, tax_instrument=np.nan),
        lambda panel: panel[panel["state"] == "DC"],
    ],
    ids=["no rise", "no controls", "no earlier years", "one period", "logs alone", "DC alone"],
)
def test_a_vintage_that_cannot_support_it_gets_reasons(spoil):
    models = Models(spoil(world()))
    tables = horizons(models)
    assert tables.by_year["year"].tolist() == list(YEARS)
    assert all(len(table) and table["reason"].notna().all() for table in tables)


def with_national_trend(elasticity, growth):
    """The price rises by half over the panel, and each state's volume grows at its own rate."""
    panel = tax_world(elasticity, n_periods=120)
    time, state = panel.groupby("state").cumcount() / 120, pd.factorize(panel["state"])[0]
    moved = (0.5 * elasticity + growth)[state] * time
    return panel.assign(
        log_price=panel["log_price"] + 0.5 * time, log_volume=panel["log_volume"] + moved
    )


def test_the_slope_check_tells_trends_from_true_differences():
    equal, spread = np.full(30, -0.6), np.random.default_rng(0).normal(0, 0.1, 30)
    states = state_intervals(Models(with_national_trend(equal, spread)))
    assert states["with_trends"].std() < 0.15 * states["estimate"].std()
    trends = check_slopes(states).iloc[0]
    assert trends["mostly_trends"] and trends["correlation"] > 0.95
    differ = check_slopes(state_intervals(Models(with_national_trend(equal + spread, 0)))).iloc[0]
    assert not differ["mostly_trends"] and "slopes survive" in differ["sentence"]


@pytest.mark.parametrize("panel", [tax_world(n_states=6), with_tax(tax_world(), 40.0)])
def test_the_slope_check_needs_ten_slopes(panel):
    assert "needs 10 states" in check_slopes(state_intervals(Models(panel)))["reason"][0]
