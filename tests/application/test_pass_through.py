"""The pass-through against least squares with dummies and known truth, and BLS's area prices."""

import numpy as np
import pandas as pd
import pytest

from gasoline.errors import InputError
from gasoline.estimation._analyses.pass_through import fit_changes, pass_through_by_prices
from gasoline.files import read_csv, write_csv
from gasoline.sources import bls_area_prices
from gasoline.states import STATES
from gasoline.steps import pump_check
from gasoline.taxes.checks import surveyed_by_period

MONTHS = pd.period_range("2010-01", "2014-12", freq="M").astype("str")
YEARS = pd.period_range("1989", "2018", freq="Y").astype("str")


def panel_with(shown, periods=MONTHS, states=12, seed=0, noise=0.3, movers=None):
    """Prices that drift apart, share a national path, and show `shown` of each tax step."""
    rng, shape = np.random.default_rng(seed), (len(periods), states)
    steps = rng.exponential(4, shape) * (rng.random(shape) < 0.08)
    steps[:, movers or states :] = 0
    moves = np.reshape(shown, (-1, 1)) * steps + rng.normal(0, noise, shape)
    moves += rng.normal(0, 5, (len(periods), 1))
    federal = 4.3 * (np.arange(len(periods)) > 4)[:, None]
    index = pd.MultiIndex.from_product([periods, list(STATES)[:states]], names=["period", "state"])
    cells = {"price": 200 + moves.cumsum(0), "tax_instrument": 30 + federal + steps.cumsum(0)}
    table = pd.DataFrame({name: values.ravel() for name, values in cells.items()}, index)
    return table.reset_index().assign(price_source="retail")


def test_the_estimate_is_least_squares_with_dummies_on_places_with_gaps():
    panel = panel_with(0.7, noise=2)
    areas = pd.concat(
        panel_with(0.7, seed=seed).sample(frac=0.8, random_state=seed).assign(area=str(seed))
        for seed in (0, 1)
    )
    row = pass_through_by_prices(panel, [areas]).set_index(["prices", "months"]).loc["pump", 3]
    rows = areas.drop(columns="tax_instrument").merge(panel.drop(columns="price"))
    later = (pd.PeriodIndex(rows["period"], freq="M") + 3).astype("str")
    rows = rows.merge(rows.assign(period=later), on=["state", "area", "period"])
    seasons = rows["state"] + rows["area"] + rows["period"].str[5:]
    tax = rows["tax_instrument_x"] - rows["tax_instrument_y"]
    design = np.column_stack([tax, pd.get_dummies(rows["period"]), pd.get_dummies(seasons)])
    slow = np.linalg.lstsq(design, rows["price_x"] - rows["price_y"])[0][0]
    assert row["estimate"] == pytest.approx(slow, abs=1e-9)
    assert (row["states"], row["main"]) == (12, True)


def test_the_interval_covers_the_truth_with_few_and_unequal_tax_steps():
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        steps = rng.exponential(4, (20, 12)) * (rng.random((20, 12)) < 0.2) * (np.arange(12) < 5)
        prices = steps + rng.normal(0, 3, steps.shape) + rng.normal(0, 5, (20, 1))
        fit = fit_changes(pd.DataFrame(prices), pd.DataFrame(steps), seasons=1)
        covered.append(fit["lower"] <= 1 <= fit["upper"])
    assert 0.92 <= np.mean(covered) < 1


def test_spliced_prices_are_told_apart_and_are_never_the_main_row():
    is_late = MONTHS >= "2012-07"
    panel = panel_with(np.where(is_late, 1, 0.2), noise=0.05)
    panel.loc[panel["period"] >= "2012-07", "price_source"] = "wholesale"
    table = pass_through_by_prices(panel, []).set_index("prices")
    assert list(table.loc["retail", "estimate"]) == pytest.approx([0.2] * 3, abs=0.05)
    assert list(table.loc["spliced", "estimate"]) == pytest.approx([1] * 3, abs=0.05)
    assert list(table.loc[table["main"], "months"].items()) == [("retail", 3)]
    assert table.loc["pump", "reason"].str.contains("no surveyed pump prices").all()
    assert not pass_through_by_prices(panel.assign(price_source="wholesale"), [])["main"].any()


def test_an_annual_vintage_is_warned_of_the_era_in_which_its_prices_miss_the_taxes():
    table = pass_through_by_prices(panel_with(np.where(YEARS > "2010", 0.3, 1), YEARS, 51), [])
    retail = table[(table["prices"] == "retail") & (table["era"] != "all")].set_index("era")
    assert dict(retail["estimate"]) == pytest.approx(
        {"1989-2000": 1, "2001-2010": 1, "2011-2018": 0.3}, abs=0.05
    )
    assert table["warning"].count() == 1
    assert "in 2011 to 2018" in retail.loc["2011-2018", "warning"]
    assert table.loc[table["months"] < 12, "estimate"].isna().all()
    assert pass_through_by_prices(panel_with(1, YEARS, 51, noise=3), [])["warning"].isna().all()


@pytest.mark.parametrize("panel", [panel_with(1, movers=2), panel_with(1, MONTHS[:10])])
def test_too_few_tax_changes_give_a_reason_and_no_number(panel):
    table = pass_through_by_prices(panel, [panel])
    assert table["estimate"].isna().all()
    assert table["reason"].notna().all()
    assert not table["main"].any()


def test_a_survey_counts_only_in_periods_that_it_covers_whole():
    quarters = ["2001-Q1", "2001-Q2", "2001-Q3", "2001-Q4", "2002-Q1"]
    survey = pd.DataFrame({"state": "OH", "period": quarters, "price": [1, 2, 3, 4, 9]})
    annual, monthly = (pd.DataFrame({"period": [period]}) for period in ("2001", "2001-01"))
    assert surveyed_by_period(survey, annual).to_numpy().tolist() == [["OH", "2001", 2.5, 12]]
    assert surveyed_by_period(survey, monthly).empty


def test_the_step_writes_reasons_without_surveys(tmp_path):
    write_csv(panel_with(1), panel := tmp_path / "panel.csv")
    pump_check.run(panel, tmp_path / "check.csv", pass_through=tmp_path / "out.csv")
    table = read_csv(tmp_path / "out.csv")
    assert list(table["reason"].isna()) == [False] * 3 + [True] * 3 + [False] * 3


AREAS = {
    "0000": "U.S. city average",
    "A210": "Cleveland-Akron, OH",
    "A421": "Los Angeles-Riverside-Orange County, CA",
    "S12A": "New York-Newark-Jersey City, NY-NJ-PA",
    "S49A": "Los Angeles-Long Beach-Anaheim, CA",
    "S49D": "Seattle-Tacoma-Bellevue WA",
    "S49F": "Urban Hawaii",
}


def bls_files(folder, *more):
    rows = [(f"APU{code}7471A", "2015", "M07", "2.501") for code in AREAS]
    lines = ["\t".join(f"{cell:12}" for cell in (*row, "")) for row in [*rows, *more]]
    files = [folder / "ap.data.2.Gasoline", folder / "ap.area"]
    header = "series_id   \tyear\tperiod\t   value\tfootnote_codes"
    files[0].write_text("\n".join([header, *lines, ""]), newline="\r\n")
    names = ["area_code\tarea_name", *map("\t".join, AREAS.items()), ""]
    files[1].write_text("\n".join(names), newline="\r\n")
    return files


def test_areas_within_one_state_are_read_once_each(tmp_path):
    others = [
        ("APUS49A74714", "2015", "M08", "3.000"),
        ("APUS49A7471A", "2015", "M13", "3.000"),
        ("APUS49A7471A", "2025", "M10", "-"),
    ]
    table = bls_area_prices.read(bls_files(tmp_path, *others))
    assert list(table["state"]) == ["CA", "HI", "OH", "WA"]
    assert table.loc[0, ["area", "period", "price", "source_cell"]].tolist() == [
        *(AREAS["S49A"], "2015-07", 250.1, "line 6")
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("APUS49A7471A", "2015", "S01", "3.0"), "line 9: '2015S01' is not a month"),
        (("APUS48A7471A", "2015", "M07", "3.0"), "line 9: 'S48A' is not an area"),
        (("APUS49A7471A", "2015", "M08", "3.0x"), "line 9: '3.0x' is not a price"),
        (("APUS49A7471A", "2015", "M07", "3.0"), "line 9: .* is repeated; .* line 6"),
    ],
)
def test_a_row_that_is_not_understood_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        bls_area_prices.read(bls_files(tmp_path, row))
