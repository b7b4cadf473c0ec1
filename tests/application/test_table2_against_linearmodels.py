"""Table 2 from explicit indicators, merges on the calendar and linearmodels' 2SLS."""

import numpy as np
import pandas as pd
import pytest
from invented_panel import invented_panel
from linearmodels.iv import IV2SLS
from workflow_build import REAL, real_build

from gasoline.estimation._analyses.headline import DESIGNS
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.estimation._paper.all_exhibits import add_request
from gasoline.estimation.findings import Findings
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import (
    REQUESTS,
)
from gasoline.files import read_csv

pytestmark = pytest.mark.slow

TAXES = {"just": ["log_tax"], "over": ["lead", "log_tax", "lag"]}
VARIABLES = ["log_volume", "log_price", "unemployment"]


def earlier(rows, columns, months):
    moved = (pd.PeriodIndex(rows["period"], freq="M") + months).astype(str)
    source = rows.assign(period=moved).set_index(["state", "period"])[columns]
    return source.reindex(pd.MultiIndex.from_frame(rows[["state", "period"]])).to_numpy()


def without_effects(rows, columns, effects, weights):
    indicators = pd.get_dummies(rows[effects], dtype=float).to_numpy()
    root = np.sqrt(weights.to_numpy())[:, None]
    fitted = np.linalg.lstsq(indicators * root, rows[columns].to_numpy() * root, rcond=1e-10)[0]
    return rows[columns] - indicators @ fitted


def reference(panel, taxes, method, weighted):
    rows = panel.assign(
        lead=earlier(panel, "log_tax", -1),
        lag=earlier(panel, "log_tax", 1),
        size=panel.groupby("state")["volume"].transform("mean") if weighted else 1.0,
        one=1.0,
    )
    columns = [*VARIABLES, *taxes]
    if method == "fd":
        rows[columns] = rows[columns] - earlier(rows, columns, 1)
    rows = rows.dropna(subset=columns)
    effects = ["period"] if method == "fd" else ["state", "period"]
    if method != "pciv_detrended":
        weights = rows["size"] / rows["size"].mean()
        net = without_effects(rows, columns, effects, weights)
        model = IV2SLS(net.log_volume, net.unemployment, net.log_price, net[taxes], weights=weights)
        fit = model.fit(cov_type="clustered", clusters=rows["state"].factorize()[0])
        return fit.params["log_price"], fit.std_errors["log_price"], len(rows)
    net = without_effects(rows, columns, effects, rows["one"]).assign(one=1.0)
    slopes = pd.Series(
        {
            state: IV2SLS(own.log_volume, own[["one", "unemployment"]], own.log_price, own[taxes])
            .fit()
            .params["log_price"]
            for state, own in net.groupby(rows["state"])
        }
    )
    shares = rows.groupby("state")["size"].first().pipe(lambda sizes: sizes / sizes.sum())
    mean = shares @ slopes
    variance = (shares**2 @ (slopes - mean) ** 2) * len(slopes) / (len(slopes) - 1)
    return mean, np.sqrt(variance), len(rows)


def check_table2(panel):
    found = Findings()
    add_request(found, Models(panel), REQUESTS[0], draws=5, seed=0)
    ours = found.table("estimates").query("exhibit == 'table2' and default_vcov")
    assert len(ours) == 12
    for row in ours.itertuples():
        expected = reference(panel, TAXES[row.spec], row.method, row.weighted)
        assert (row.estimate, row.std_error, row.nobs) == pytest.approx(expected, rel=1e-8), row


def test_on_an_invented_panel_with_gaps():
    panel = invented_panel()
    check_table2(panel.drop(panel.index[[5, 100, 101]]))


@pytest.fixture(scope="module")
def real_panel(mirror, project_root, tmp_path_factory):
    folder = real_build(tmp_path_factory, project_root, mirror)
    return read_csv(folder / f"data/processed/{REAL}/panel.csv")


def test_on_the_real_files(real_panel):
    check_table2(real_panel)


def test_the_readme_shows_todays_headline(real_panel, project_root):
    result = DESIGNS[HEADLINE_METHOD].fit(Models(real_panel))
    estimate, (lower, upper) = result.params.iloc[0], result.conf_int().iloc[0]
    readme = (project_root / "README.md").read_text(encoding="utf-8").replace("−", "-")
    assert f"? {estimate:.2f}, with a 95% interval from {lower:.2f} to {upper:.2f}." in readme
