"""differences.csv, and the sentences that are made from it."""

import numpy as np
import pandas as pd
import pytest
from invented_panel import STATES, invented_panel

from gasoline.estimation._analyses.sensitivity import differences
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import OVER
from gasoline.report._differences import why_they_differ

KEY = ["method", "spec", "weighted", "variant"]
MONTHS = pd.period_range("2000-01", periods=96, freq="M").astype(str).tolist()


@pytest.fixture(scope="module")
def panel():
    return invented_panel(periods=MONTHS, gaps=0.005)


@pytest.fixture(scope="module")
def table(panel):
    return differences(panel)


def test_each_variant_is_table2s_model_on_a_panel_changed_by_hand(panel, table):
    numbers, changed = panel.select_dtypes(float), {"baseline": panel}
    for variant, months in (("quarterly", 3), ("annual", 12)):
        means = numbers.to_numpy().reshape(-1, months, numbers.shape[1]).mean(axis=1)
        spans = [str(2000 + span) for span in range(len(MONTHS) // months)]
        keys = pd.MultiIndex.from_product([STATES, spans], names=["state", "period"])
        changed[variant] = pd.DataFrame(means, keys, numbers.columns).reset_index()
    changed["moving_taxes_only"] = panel[panel["state"] != STATES[-1]]
    cells = table.set_index(KEY)
    assert len(cells) == 60 and cells.index.is_unique
    for variant, rows in changed.items():
        for method in ("fd", "feiv", "pciv_detrended"):
            fit = Models(rows).fit(OVER, method, weighted=True)
            ours = cells.loc[(method, "over", True, variant), ["estimate", "std_error"]]
            assert ours.tolist() == pytest.approx([fit.params.iloc[0], fit.std_errors.iloc[0]])


def test_annual_data_give_a_reason_for_the_means():
    table = differences(invented_panel(periods=[str(year) for year in range(1990, 2010)]))
    means = table["variant"].isin(["quarterly", "annual"])
    assert set(table.loc[means, "reason"]) == {"This needs monthly data."}
    assert table["estimate"].isna().equals(means) and table["reason"].notna().equals(means)


def said(table, *changes):
    table = table.copy()
    for rows, estimate, std_error in changes:
        table.loc[table.eval(rows), ["estimate", "std_error"]] = estimate, std_error
    return " ".join(why_they_differ(table))


P2SLS, PCIV = "method == 'fd'", "method == 'pciv_detrended'"
WRONG = (f"{P2SLS} and variant == 'baseline'", 0.3, 0.6)
WILD = (f"{PCIV} and variant == 'baseline'", -3.5, 2.0)


def test_nothing_is_said_where_the_numbers_do_not_bear_it_out(table):
    assert said(table) == ""
    assert said(table, (P2SLS, 0.3, 0.6), (PCIV, -3.5, 2.0)) == ""
    assert said(table, WRONG, WILD, ("variant != 'baseline'", np.nan, np.nan)) == ""
    assert said(table, ("variant == variant", np.nan, np.nan)) == ""


def test_each_cause_of_the_wrong_sign_needs_its_own_numbers(table):
    both = said(table, WRONG, (f"{P2SLS} and variant == 'annual'", -0.61, 0.14))
    for part in (
        "+0.30 (0.60), within two",
        "−0.61 (0.14) on yearly",
        "suspensions",
        "chosen after",
    ):
        assert part in both
    assert "PCIV" not in both and "unweighted" not in both
    assert "Longer" not in said(table, WRONG, ("variant == 'quarterly'", 0.1, 0.5))
    assert "suspensions" not in said(table, WRONG, ("variant == 'no_suspensions'", 0.1, 0.5))
    equal = ("variant == 'no_suspensions' and not weighted", 0.33, 1)
    assert "unweighted it is then +0.33" in said(table, WRONG, equal)


def test_a_model_that_stays_wild_is_named(table):
    tame = (f"{PCIV} and variant == 'moving_taxes_only'", -0.6, 0.1)
    assert "Without 1 such state," in said(table, WILD, tame)
    assert "not the whole cause" not in said(table, WILD, tame)
    stays = (f"{tame[0]} and spec == 'just'", -2.5, 1.9)
    assert "not the whole cause: the just-identified" in said(table, WILD, tame, stays)
