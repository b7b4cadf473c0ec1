"""Periods in expressions, conditions and lags keep to one calendar."""

import numpy as np
import pandas as pd
import pytest
from written_model import assert_same, fit, model_data

from pciv import errors


@pytest.fixture(scope="module")
def data():
    return model_data()


MONTHS = pd.period_range("2000-07", periods=12, freq="M")
SPELLINGS = {
    "periods": MONTHS,
    "dates": MONTHS.to_timestamp(),
    "text": MONTHS.strftime("%Ym%m"),
    "codes": MONTHS.year * 100 + MONTHS.month,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_period_as_a_number_is_its_place_on_the_calendar(data, spelling):
    table = data.assign(year=SPELLINGS[spelling][data["t"]])
    for options in (
        {"cluster_controls": "{}"},
        {"controls": "C(state):{}"},
        {"controls": "treated * {}"},
        {"controls": ["{}", "{}^2"], "period_effects": False},
    ):
        ours, plain = (
            {
                k: v if v is False else [t.format(name) for t in np.ravel(v)]
                for k, v in options.items()
            }
            for name in ("year", "t")
        )
        assert_same(fit(table, **ours), fit(data, **plain))
    assert_same(fit(table, where="year >= '2001-01'"), fit(data, where="t >= 6"))


def test_arithmetic_on_the_codes_of_periods_is_pointed_out(data):
    table = data.assign(year=SPELLINGS["codes"][data["t"]])

    def warns(table, text):
        return "steps are uneven" in " ".join(fit(table, controls=f"C(a):({text})").warnings)

    for text in ("year - 200007", "year / 12", "2 * year", "-year", "log(year)"):
        assert warns(table, text) and not warns(data, text), text
    for text in ("year // 100", "year % 100", "floor(year / 100)", "I(year) / 12", "year > 200101"):
        assert not warns(table, text), text


@pytest.mark.parametrize("late", ["year - 2000 > 5", "year / 2 > 1002.7", "year^2 > 2005.5^2"])
def test_arithmetic_on_the_time_can_choose_rows_and_clusters(data, late):
    stacked = pd.concat([data.assign(fuel="gas"), data.assign(fuel="diesel")])
    assert_same(fit(stacked, where=f"fuel == 'gas' & {late}"), fit(data, where="t > 5"))
    for where in (None, "id > 2"):
        ours = fit(data, cluster=f"id:({late})", where=where)
        assert_same(ours, fit(data, cluster="id:(t > 5)", where=where))


@pytest.mark.parametrize(
    ("ours", "plain"),
    [
        ("wave >= 'Wave 10'", "t >= 9"),
        ("month >= '2000-12-15'", "t >= 5"),
        ("year >= '2005Q3'", "t >= 5"),
        ("first != second", "a != b"),
        ("C(a) in 2", "a == 2"),
    ],
)
def test_a_condition_on_names_and_periods_keeps_the_rows_of_their_numbers(data, ours, plain):
    names = {1: "x", 2: "y", 3: "z"}
    table = data.assign(first=data["a"].map(names), second=data["b"].map(names))
    table = table.assign(wave="Wave " + (data["t"] + 1).astype(str), month=MONTHS[data["t"]])
    assert_same(fit(table, where=ours), fit(data, where=plain))


@pytest.mark.parametrize("unit", ["M", "Q", "Y"])
@pytest.mark.parametrize("limit", ["2001-02-15", "2001-02", "2001Q2", "2001"])
def test_periods_compare_alike_as_text_and_in_their_own_type(data, unit, limit):
    typed = data.assign(year=pd.period_range("2000-07", periods=12, freq=unit)[data["t"]])
    for sign in (">=", "<="):
        options = {"where": f"year {sign} '{limit}'"}
        assert_same(fit(typed, **options), fit(typed.astype({"year": str}), **options))


def test_dates_meet_on_one_calendar_and_never_meet_a_bare_number(data):
    start = pd.to_datetime(np.where(data["treated"], "2001-01-01", "2000-01-01"))
    table = data.assign(
        year=MONTHS[data["t"]], start=start, since=data["t"] + 6 - 12 * data.treated
    )
    assert_same(fit(table, controls="(year - start)^2"), fit(table, controls="since^2"))
    written = table.assign(start=start.astype(str))
    assert_same(fit(written, controls="(year - start)^2"), fit(table, controls="since^2"))
    assert_same(fit(table, where="year >= start"), fit(table, where="since >= 0"))
    with pytest.raises(errors.SpecificationError, match="in quotes, such as '2000-07'"):
        fit(table, where="year >= 2001")


@pytest.mark.parametrize(
    "keys", [(None, None), ("Total", "Total"), (3, "Total"), (999, 9999), (3, 1990)], ids=str
)
def test_rows_outside_where_cut_no_lag(data, keys):
    table = data.assign(year=2 * data["year"] - 2000)
    stray = table[:2].assign(id=keys[0], year=keys[1])
    options = {"controls": "lag(w)", "where": "year >= 2002 & id < 99 & lead(w) < 99"}
    options["where"] = options["where"] if keys[0] is None else "year >= 2002 & id < 99"
    ours = fit(pd.concat([table, stray]), **options)
    assert_same(ours, fit(table, **options))
    assert ours.nobs + sum(ours.dropped.values()) == 362


def test_clusters_outside_where_need_not_keep_the_step_that_is_named(data):
    table = data.assign(year=2 * data["year"] - 2000)
    yearly = pd.concat([table, data[:12].assign(id=99)])
    with pytest.raises(errors.TooFewClustersError, match="set time_step"):
        fit(yearly, method="fd", where="id < 99")
    ours = fit(yearly, method="fd", where="id < 99", time_step=2)
    assert_same(ours, fit(table, method="fd"))


def test_a_lag_that_two_rows_could_give_is_missing_with_a_warning(data):
    stacked = pd.concat([data.assign(fuel="gas"), data.assign(fuel="diesel")])
    ours = fit(stacked, controls="lag(w)", where="fuel == 'gas' & year > 2003")
    assert ours.nobs == 30 * 7 and any("30 rows have no lag" in text for text in ours.warnings)
