"""The README's figures are the expected results, and the paper's are the published ones."""

import numpy as np
import pandas as pd
import pytest

from gasoline.words import signed, span

METHODS = {"P2SLS": "fd", "FEIV": "feiv", "PCIV": "pciv_detrended"}
PANELS = {"Just-identified": "just", "Over-identified": "over"}


@pytest.fixture(scope="module")
def readme(project_root):
    return " ".join((project_root / "README.md").read_text(encoding="utf-8").split())


@pytest.fixture(scope="module")
def expected(project_root):
    def rows(exhibit, query, vintage="public-monthly"):
        return pd.read_csv(project_root / f"config/expected/{vintage}/{exhibit}.csv").query(query)

    return rows


def test_table_2_beside_the_published_one(readme, expected, project_root):
    published = pd.read_csv(project_root / "config/published.csv", dtype={"weighted": str})
    published = published[published["exhibits"].str.contains(r"\btable2\b")]
    theirs = published.set_index(["spec", "method", "weighted", "statistic"])["published"]
    theirs, gaps = theirs.sort_index(), []
    for panel, spec in PANELS.items():
        ours = expected("tables/table2", f"panel == '{panel}'").set_index("statistic")
        shown = {"ours": [], "published": []}
        for weights, flag in (("Unweighted", "false"), ("Volume-weighted", "true")):
            for label, method in METHODS.items():
                a, b = ours[f"{weights} {label}"], theirs[spec, method, flag]
                gaps.append((a.estimate - b.estimate) / np.hypot(a.std_error, b.std_error))
                for cells, cell in zip(shown.values(), (a, b), strict=True):
                    cells.append(f"{signed(cell.estimate)} ({signed(cell.std_error)})")
        ours_row, their_row = (" | ".join(cells[3:]) for cells in shown.values())
        assert f"| {panel}: ours | {ours_row} | | published | {their_row} |" in readme
    largest = np.ceil(10 * np.abs(gaps).max()) / 10
    assert f"all {len(gaps)} estimates are within {largest} combined" in readme


def test_the_elasticity_and_what_it_assumes(readme, expected):
    ours = "method == 'pciv_leave_own_out'"
    row = expected("tables/headline_estimates", ours).iloc[0]
    interval = span(row.lower, row.upper)
    assert f"{signed(row.estimate)}, with a 95% interval from {interval}" in readme
    doubts = expected(
        "figures/sensitivity", f"{ours} and choice in ['state_trends', 'region_periods']"
    )
    assert len(doubts) == 2 and ((doubts.ci_low < 0) & (doubts.ci_high > 0)).all()
    annual = expected("tables/headline_estimates", ours, "public-annual").iloc[0]
    assert f"`public-annual` gives {signed(annual.estimate)}," in readme


def test_the_claims(readme, expected):
    pump = expected("figures/pass_through", "prices == 'pump' and months == 3").iloc[0]
    assert f"three months is {signed(pump.estimate)} ({span(pump.lower, pump.upper)})" in readme
    seds = expected("figures/pass_through", "prices == 'retail' and months == 12", "public-annual")
    overall, late = (signed(seds.set_index("era").estimate[era]) for era in ("all", "2011-2018"))
    assert f"only {overall} of a tax change, and {late} after 2010" in readme
    first, second = map(signed, expected("figures/horizons", "year in [1, 2]").estimate)
    assert f"{first} in the first year after a tax rise, and {second} in the second" in readme
    pull = expected("tables/gap", "part == 'pull_toward_least_squares'").iloc[0]
    assert f"by {signed(pull.value)} ({signed(pull.std_error)})" in readme
