"""The generated files go through the real readers, netting and splice, and the truth comes back."""

import time
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import pciv
from gasoline._vintages.definition import load_vintage
from gasoline.files import read_csv
from gasoline.panel.build import build_panel
from gasoline.synthetic.layouts import write_workbook, write_world
from gasoline.synthetic.world import draw_world
from gasoline.taxes.build import build_taxes
from gasoline.taxes.rules import load_rules

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def rules(project_root):
    return load_rules(project_root / "config/taxes/synthetic")


@pytest.fixture(scope="module")
def generated(tmp_path_factory, rules):
    folder = tmp_path_factory.mktemp("synthetic")
    write_world(draw_world(1, rules), folder)
    return folder


@pytest.fixture(scope="module")
def panel(generated, rules, project_root):
    vintage = load_vintage("synthetic", project_root)
    tables = {
        role: import_module(f"gasoline.sources.{source.reader}").read(
            [generated / Path(entry["path"]).name for entry in source.files]
        )
        for role, source in vintage.sources.items()
    }
    netted = build_taxes(tables["tax_rates"], rules, vintage.start, vintage.end, None, None)
    tables |= {"taxes": netted.taxes, "tax_audit": netted.audit}
    return build_panel(tables, **vintage.panel_settings).panel


def test_prices_instrument_and_volumes_are_recovered(panel, generated):
    truth = read_csv(generated / "true_panel.csv")
    assert len(panel) == 51 * 360
    assert (panel[["state", "period"]] == truth[["state", "period"]]).all(axis=None)
    for column in ("price", "tax_instrument", "volume"):
        np.testing.assert_allclose(panel[column], truth[column], rtol=1e-6)


def test_the_splice_the_netting_and_the_sales_taxes_all_have_work_to_do(panel):
    assert set(panel.query("period > '2011-02'")["price_source"]) == {"wholesale"}
    netted = panel[~np.isclose(panel["log_tax"], panel["log_tax_unnetted"])]
    assert set(netted["state"]) == {"KY", "NC", "NE", "WV"}
    per_gallon = panel["price_without_tax"] + np.exp(panel["log_tax_unnetted"])
    assert panel.loc[~np.isclose(panel["price"], per_gallon), "state"].nunique() == 6


def test_only_the_weather_of_hawaii_and_the_district_is_missing(panel):
    assert panel.drop(columns=["temperature", "precipitation"]).notna().all(axis=None)
    assert set(panel.loc[panel["temperature"].isna(), "state"]) == {"DC", "HI"}


def test_elasticities_are_recovered_where_least_squares_is_biased(panel, generated):
    truth = read_csv(generated / "true_elasticities.csv").set_index("state")["elasticity"]
    model = {"y": "log_volume", "x": ["log_price"], "controls": ["unemployment"]}
    model |= {"cluster": "state", "time": "period"}
    fits = {
        method: pciv.fit(panel, z=["log_tax"], method=method, **model)
        for method in ("pciv", "pciv_detrended", "feiv")
    }
    for fit in fits.values():
        assert abs(fit.params["log_price"] - truth.mean()) < 3 * fit.std_errors["log_price"] < 0.3
    assert fits["pciv"].slopes["log_price"].corr(truth) > 0.95
    least_squares = pciv.fit(panel, method="feiv", **model)
    assert least_squares.params["log_price"] > fits["feiv"].params["log_price"] + 0.05


def test_the_seed_alone_decides_the_world(rules, generated):
    truth = read_csv(generated / "true_panel.csv")["volume"].tolist()
    assert draw_world(1, rules).volume.unstack().tolist() == truth
    assert draw_world(2, rules).volume.unstack().tolist() != truth


def test_a_workbook_does_not_record_the_time(tmp_path, monkeypatch):
    write_workbook("Data 1", [[1, "a"]], tmp_path / "now.xlsx")
    monkeypatch.setattr(time, "time", lambda: 2e9)
    write_workbook("Data 1", [[1, "a"]], tmp_path / "later.xlsx")
    assert (tmp_path / "now.xlsx").read_bytes() == (tmp_path / "later.xlsx").read_bytes()
