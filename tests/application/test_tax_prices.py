import numpy as np
import pandas as pd
import pytest
from tax_samples import build, column, tidy, write_rules

from gasoline.files import read_csv, write_csv
from gasoline.panel.prices import price_without_tax, pump_price
from gasoline.steps import taxes as step
from gasoline.taxes.checks import check_pump_prices, check_steps
from gasoline.taxes.rules import SCHEMA

FLAT = [(year, 20, "1990-07-01") for year in (2001, 2002, 2003)]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("OH,2005-01-01,,5,price,", 230),
        ("OH,,,5,price,", 230 + 10),
        ("OH,,,5,price+federal,", 230 + 10.5),
        ("OH,,,5,price+federal+state,", 230 + 11.5),
        ("OH,,,5,price+federal,300", 230 + 10.5),
        ("OH,,,5,price+federal,160", 230 + 8),
        ("OH,,2002-06-10,6,price+federal,", 230 + 12.6 / 3),
    ],
)
def test_each_base_gives_its_price_and_the_inverse_undoes_it(tmp_path, rule, expected):
    tables = build(tmp_path, FLAT, "2002-06", "2002-06", ad_valorem=[rule])
    assert list(pump_price(tables.taxes.assign(price_without_tax=200))) == pytest.approx([expected])
    assert list(price_without_tax(tables.taxes.assign(price=expected))) == pytest.approx([200])
    assert list(tables.taxes.tax_instrument) == [30]


def test_a_year_without_a_sales_tax_table_is_flagged(tmp_path):
    sales = pd.DataFrame({"state": "OH", "period": ["2002", "2004"], "sales_tax_percent": [5, 6]})
    tables = build(tmp_path, FLAT, "2001", "2003", sales_tax=sales, ad_valorem=["OH,,,,price,"])
    assert list(column(tables, "ad_valorem_percent")) == [5, 5, 5]
    assert list(tables.audit.period[tables.audit.action == "carried"]) == ["2001", "2003"]


def test_without_sales_tax_tables_the_price_is_missing_and_the_audit_says_why(tmp_path):
    tables = build(tmp_path, FLAT, "2001", "2002", ad_valorem=["OH,2002-01-01,,,price,"])
    assert list(pump_price(tables.taxes.assign(price_without_tax=200)).isna()) == [False, True]
    assert list(tables.audit.action) == ["unknown"]


def test_the_step_check_catches_a_missed_change_and_ignores_levels(tmp_path):
    reports = [FLAT[0], (2002, 23, "2002-07-01"), (2003, 23, "2002-07-01")]
    periods = ["2002-01", "2002-07", "2003-01", "2003-07", "2004-01"]
    eia = pd.DataFrame(
        {"state": "OH", "period": periods, "excise": [18, 21, 21, 25, 25], "other": [1, 1, 2, 2, 2]}
    )
    for window in (("2001-01", "2003-12"), ("2001", "2003")):
        tables = build(tmp_path, reports, *window)
        checked = check_steps(tables.ledger, tables.taxes, eia)
        assert list(checked.tax_state) == [20, 23, 23, 23]
        assert list(checked.agrees[1:]) == [True, True, False]


def test_the_pump_check_summarises_each_price_source():
    months = [f"2001-{month:02}" for month in range(1, 13)]
    pump = pd.DataFrame({"state": "OH", "period": [*months, "2002-01"], "price": 100.0})
    panel = pd.DataFrame({"state": "OH", "period": months[:4], "price": [99, 95, np.nan, 110]})
    checked = check_pump_prices(panel.assign(price_source=["a", "a", "a", "b"]), pump)
    assert list(checked.iloc[0, 2:]) == pytest.approx([2, -3, 8**0.5, -5, -1])
    assert list(checked.mean_difference) == [-3, 10]
    annual = pd.DataFrame({"state": "OH", "period": ["2001", "2002"], "price": [104, 200]})
    checked = check_pump_prices(annual.assign(price_source="a"), pump)
    assert list(checked.iloc[0, 2:4]) == [12, 4]


def test_the_step_runs_without_optional_sources_and_warns_of_what_it_cannot_know(tmp_path, caplog):
    settings = write_rules(tmp_path / "rules") / "rules.yaml"
    settings.write_text("format_version: 1\nchecked_through: 2002\n")
    write_csv(tidy(FLAT), rates := tmp_path / "rates.csv")
    outputs = {name: tmp_path / f"{name}.csv" for name in ("ledger", "taxes", "audit", "check")}
    step.run([settings], SCHEMA, rates, start="2003", end="2004", **outputs)
    assert list(read_csv(outputs["taxes"]).tax_instrument.fillna(0)) == [30, 0]
    assert read_csv(outputs["check"]).empty
    assert "checked through 2002" in caplog.text
    assert "unknown (OH)" in caplog.text
