import numpy as np
import pandas as pd
import pytest

from gasoline.errors import InputError
from gasoline.panel.build import build_panel
from gasoline.panel.schema import periods_between

MONTHS = list(periods_between("2000-01", "2003-12"))


def tidy(column, values, periods=MONTHS, state="OH"):
    table = pd.DataFrame({"state": state, "period": periods, column: values})
    return table.assign(source_file="raw.csv", source_cell=[f"line {i}" for i in table.index])


def taxes(periods=MONTHS, percent=0.0):
    rates = {"tax_state": 25.0, "tax_federal": 15.0, "tax_instrument": 35.0}
    sales = {"ad_valorem_percent": percent, "ad_valorem_on_taxes": 0.0, "ad_valorem_cap": np.nan}
    return pd.DataFrame({"state": "OH", "period": periods, **rates, **sales})


def build(start="2000-01", end="2003-12", drop=False, **tables):
    """Ohio alone: retail ends in 2001-12, and its margin grows by a cent a month from 0 to 23."""
    defaults = {
        "volume": tidy("volume", 1e6),
        "price_retail": tidy("price", 100.0 + np.arange(24), MONTHS[:24]),
        "price_wholesale": tidy("price", 100.0),
        "taxes": taxes(),
        "tax_audit": pd.DataFrame(),
    }
    given = {role: table for role, table in (defaults | tables).items() if table is not None}
    return build_panel(given, start, end, splice_periods=6, drop_flagged_volume=drop)


def ohio(table):
    return table[table["state"] == "OH"].set_index("period")


def audited(built, column, action):
    return ohio(built.audit.query("column == @column and action == @action"))


def test_the_splice_adds_the_mean_margin_of_the_last_common_months():
    built = build(taxes=taxes(percent=10.0))
    panel = ohio(built.panel)
    assert panel["price_without_tax"]["2002-01":].eq(100 + np.mean(range(18, 24))).all()
    assert panel["price"]["2002-01"] == pytest.approx(120.5 * 1.1 + 40)
    assert panel["price_source"].tolist() == ["retail"] * 24 + ["wholesale"] * 24
    assert audited(built, "price_without_tax", "spliced").index.tolist() == MONTHS[24:]
    assert built.margins[["margin", "first", "last"]].values.tolist() == [
        [20.5, "2001-07", "2001-12"]
    ]
    cell = ohio(built.prices).loc["2002-02"]
    assert (cell.source_price, cell.margin, cell.source_cell) == (100, 20.5, "line 25")


def test_logs_and_the_full_grid():
    panel = build().panel
    assert len(panel) == 51 * 48 and panel["cpi"].isna().all()
    logs = ohio(panel).iloc[0][["log_volume", "log_price", "log_tax", "log_tax_unnetted"]]
    assert np.exp(logs.astype(float)).tolist() == pytest.approx([1e6, 140, 35, 40])


def test_neither_the_window_nor_the_order_of_rows_changes_a_cell():
    rng = np.random.default_rng(0)
    volume = tidy("volume", rng.lognormal(14, 0.3, 48))
    wholesale = tidy("price", rng.uniform(80, 100, 48))
    whole = ohio(build(volume=volume, price_wholesale=wholesale).panel)
    part = build(
        "2002-06",
        "2003-02",
        volume=volume.sample(frac=1, random_state=1),
        price_wholesale=wholesale[::-1],
    )
    pd.testing.assert_frame_equal(ohio(part.panel), whole["2002-06":"2003-02"])
    assert part.audit["period"].dropna().between("2002-06", "2003-02").all()


def test_gaps_stay_missing_and_are_audited():
    built = build(
        price_retail=tidy("price", 110.0, MONTHS[:24]).drop(index=3),
        price_wholesale=tidy("price", 100.0).drop(index=30),
        volume=tidy("volume", [1e6] * 47 + [0]),
        taxes=taxes().drop(index=5),
    )
    panel = ohio(built.panel)
    assert panel.index[panel["price"].isna()].tolist() == ["2000-04", "2000-06", "2002-07"]
    assert audited(built, "price", "missing").index.tolist() == ["2000-04", "2002-07"]
    assert audited(built, "price", "dropped").index.tolist() == ["2000-06"]
    assert np.isnan(panel["volume"]["2003-12"])
    assert "raw.csv, line 47" in audited(built, "volume", "dropped")["reason"]["2003-12"]


def test_too_little_overlap_gives_no_splice():
    built = build(price_wholesale=tidy("price", 100.0, MONTHS[23:]))
    assert ohio(built.panel)["price"]["2002-01":].isna().all()
    assert audited(built, "price", "dropped").index.tolist() == MONTHS[24:]


@pytest.mark.parametrize(("first", "margin"), [(12, -9.5), (24, 0)])
def test_own_pump_prices_lose_their_taxes_and_come_before_wholesale(first, margin):
    pump = tidy("price", 130 * 1.1 + 40, MONTHS[first:36])
    panel = ohio(build(price_splice=pump, taxes=taxes(percent=10.0)).panel)
    assert panel["price_source"].tolist() == ["retail"] * 24 + ["pump"] * 12 + ["wholesale"] * 12
    assert panel["price_without_tax"]["2002-05"] == pytest.approx(130 + margin)


@pytest.mark.parametrize(("extra", "price"), [({}, 150), ({"lacks_sales_tax": True}, 161)])
def test_a_price_with_taxes_gains_only_what_it_lacks(extra, price):
    built = build(
        price_retail=None,
        price_wholesale=None,
        price_with_tax=tidy("price", 150.0).assign(**extra),
        taxes=taxes(percent=10.0),
    )
    assert ohio(built.panel)["price"].tolist() == pytest.approx([price] * 48)


def test_a_wild_volume_is_flagged_and_kept_unless_asked_but_a_season_is_not():
    values = np.tile([1e6] * 6 + [2e6] + [1e6] * 5, 4)
    values[14] = 1e5
    kept, dropped = (build(volume=tidy("volume", values), drop=drop) for drop in (False, True))
    assert ohio(kept.panel).query("volume_flagged")["volume"].to_dict() == {"2001-03": 1e5}
    assert audited(kept, "volume", "suspicious")["reason"]["2001-03"].startswith("0.10 times")
    assert ohio(dropped.panel)["log_volume"].isna().tolist() == [m == "2001-03" for m in MONTHS]


def test_controls_reach_their_months():
    built = build(
        population=tidy("population", [10.0, 20.0], ["2000", "2001"]),
        income=tidy("income", [1.0, 2.0], ["2000-Q1", "2000-Q2"]),
        cpi=tidy("cpi", 170.0).drop(columns="state"),
    )
    panel = ohio(built.panel)
    assert np.exp(panel["log_population"].dropna()).tolist() == pytest.approx([10] * 12 + [20] * 12)
    assert np.exp(panel["log_income"].dropna()).tolist() == pytest.approx([1, 1, 1, 2, 2, 2])
    assert built.panel["cpi"].eq(170).all()
    assert set(built.audit.query("action == 'assigned'")["column"]) == {"population", "income"}


def test_an_annual_panel_averages_whole_years_and_volumes_by_days():
    built = build(
        "2000",
        "2001",
        taxes=taxes(["2000", "2001"]),
        volume=tidy("volume", [1e6, 2e6] + [1e6] * 46),
        unemployment=tidy("unemployment", np.arange(23.0), MONTHS[:23]),
    )
    panel = ohio(built.panel)
    assert panel["volume"]["2000"] == pytest.approx(1e6 * (366 + 29) / 366)
    assert panel["price"].tolist() == [145.5, 157.5]
    assert panel["unemployment"].tolist() == pytest.approx([5.5, np.nan], nan_ok=True)


def test_a_ready_panel_is_kept_and_joined():
    ready = tidy("log_volume", 9.0).assign(volume=np.nan, price=200.0, log_tax=3.0, weight=0.5)
    built = build_panel({"panel": ready, "cpi": tidy("cpi", 170.0)}, "2001-01", "2001-12")
    row = ohio(built.panel).loc["2001-05"]
    assert (row.log_volume, row.log_tax, row.weight, row.cpi) == (9, 3, 0.5, 170)
    assert (row.log_price, row.tax_instrument) == pytest.approx((np.log(200), np.exp(3)))
    assert np.isnan(row.volume) and row.price_source == "panel"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"volume": tidy("volume", 1e6, ["2000-01"] * 2)}, "twice: raw.csv, line 0 and .*line 1"),
        ({"volume": tidy("volume", 1e6, ["2000"])}, "a value a year, but the vintage is monthly"),
        ({"volume": tidy("volume", 1e6, ["2000", "2001-01"])}, "must all be months"),
        ({"volume": tidy("price", 100.0)}, "needs a reader that gives `volume`"),
        ({"volume": tidy("volume", 1e6, ["1990-01"])}, "log_volume has 0.*window"),
        ({"price_retail": tidy("price", 1.5)}, "`price_without_tax` is 1.5 for OH in 2000-01"),
        ({"unemployment": tidy("unemployment", -99.0)}, "`unemployment` is -99"),
        ({"panel": tidy("volume", 1e6)}, "needs `price` or `log_price`"),
        ({"panel": tidy("volume", 1e6, ["2000"])}, "has a row a year"),
    ],
)
def test_bad_sources_are_named(tables, message):
    with pytest.raises(InputError, match=message):
        build(**tables)
