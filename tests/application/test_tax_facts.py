"""The shipped rules on the real files."""

from dataclasses import replace

import pytest
from tax_samples import column

from gasoline.sources import annual_tax, eia_tax, fhwa_tax, sales_tax
from gasoline.taxes.build import build_taxes
from gasoline.taxes.checks import check_steps
from gasoline.taxes.rules import load_rules


@pytest.fixture(scope="module")
def rules(project_root):
    return load_rules(project_root / "config/taxes")


@pytest.fixture(scope="module")
def build(mirror, rules):
    rates = fhwa_tax.read(sorted(mirror.glob("fhwa/tax/*.csv")))
    annual = annual_tax.read([mirror / "annual_tax/alcohol.dta"])
    sales = sales_tax.read([mirror / "sales_tax/state_sales_tax_4.xlsx"])
    return lambda start, end, **edits: build_taxes(
        rates, replace(rules, **edits), start, end, annual, sales
    )


@pytest.fixture(scope="module")
def real(build):
    return build("1989-01", "2018-12")


def test_every_cell_is_known_and_the_parts_add_up(real):
    taxes = real.taxes
    assert len(taxes.drop(columns=["ad_valorem_cap", "tax_reported"]).dropna()) == 51 * 360
    parts = taxes.tax_state - taxes.tax_price_linked + taxes.tax_federal
    assert (parts - taxes.tax_instrument).abs().max() < 1e-8


def test_each_ledger_row_starts_where_the_last_ended_and_has_a_source(real):
    rows = real.ledger
    before = rows.groupby("state").new_rate.shift()
    assert before.fillna(-1).equals(rows.old_rate.fillna(-1))
    assert (rows.source != "").all() and (rows.reason != "").all()


def test_every_change_from_2001_is_dated(real):
    assert not real.taxes.undated[real.taxes.period >= "2001"].any()


@pytest.mark.parametrize(
    ("state", "period", "before", "after", "instrument_change"),
    [
        ("CA", "2010-07", 18, 35.3, 0),
        ("CA", "2017-11", 29.7, 41.7, 12),
        ("AK", "2008-09", 8, 0, -8),
        ("FL", "2004-08", 14.3, 6.3, -8),
        ("GA", "2005-09", 7.5, 0.5, -7),
        ("IA", "2015-03", 21, 31, 10),
        ("IN", "2017-07", 18, 28, 10),
        ("MD", "2018-07", 33.8, 35.3, 0.5),
        ("NJ", "2016-11", 14.5, 37.1, 22.6),
        ("SD", "2015-04", 22, 28, 6),
        ("WA", "2007-07", 34, 36, 2),
        ("WV", "2015-01", 35.7, 34.6, 0),
        ("CT", "2000-07", 32, 25, -7),
        ("DC", "1994-06", 20, 22.5, 2.5),
        ("DC", "1994-10", 22.5, 20, -2.5),
        ("GA", "2015-07", 7.5, 26, 26 - 7.5 - 11.8),
        ("ID", "1991-04", 18, 21, 3),
        ("VT", "1989-04", 13, 14, 1),
        ("VT", "1989-06", 14, 16, 2),
        ("KY", "2004-07", 16.4, 17.4, 0),
        ("NY", "1991-07", 14.375, 20.815, 4.5),
        ("SD", "1997-05", 18, 21, 3),
        ("SD", "1998-10", 21, 18, -3),
        ("WV", "1989-04", 15.35, 20.35, 5),
        ("WV", "1993-05", 20.35, 25.35, 5),
    ],
)
def test_known_changes(real, state, period, before, after, instrument_change):
    assert list(column(real, state=state)[:period][-2:]) == pytest.approx([before, after])
    change = column(real, "tax_instrument", state).diff()[period]
    assert change == pytest.approx(instrument_change)


def test_hawaii_has_no_percentage_while_its_gasoline_is_exempt(real):
    percent = column(real, "ad_valorem_percent", "HI")
    exempt = [*percent["2006-04":"2006-12"].index, *percent["2007-07":"2009-06"].index]
    assert list(percent.index[percent == 0]) == exempt


def test_a_longer_window_has_the_holidays_and_returns_from_them(build):
    later = build("2022-01", "2023-12")
    suspended = {"GA": "2022-06", "CT": "2022-12", "FL": "2022-10"}
    for state, period in suspended.items():
        assert column(later, state=state)[period] == 0
        assert column(later, "tax_instrument", state)[period] == pytest.approx(18.4)
    assert column(later, state="MD")["2022-04"] == pytest.approx(36.1 * 14 / 30)
    assert column(later, "ad_valorem_percent", "NY")["2022-05":"2023-01"].tolist() == [
        4,
        *[0] * 7,
        4,
    ]
    for state in ("CT", "MD", "NY"):
        instrument = column(later, "tax_instrument", state)
        assert instrument["2023-12"] == pytest.approx(instrument["2022-01"])
    assert (
        later.taxes.query("state in ['GA', 'MD']").eval("tax_state - tax_price_linked") > -1e-9
    ).all()


@pytest.mark.parametrize("state", ["AL", "MD", "MT", "UT", "CT", "NH", "NM", "NV", "OK", "VT"])
def test_fees_and_roundings_are_no_tax_changes(real, state):
    assert column(real, state=state)["2001-01":"2012-12"].nunique() == 1
    assert not (column(real, "tax_reported", state)["2001-01":"2012-12"].diff()[1:] == 0).all()


@pytest.mark.parametrize("state", ["CA", "KY", "NC", "NE", "NY", "PA", "WV"])
def test_price_linked_rates_move_and_their_instruments_do_not(real, state):
    assert column(real, state=state)["2001-01":"2013-12"].nunique() > 4
    assert column(real, "tax_instrument", state)["2001-01":"2013-12"].nunique() == 1


def test_the_rules_bring_fhwas_steps_into_line_with_eias(real, build, rules, mirror):
    eia = eia_tax.read([mirror / "eia/state_gas_rates_eia.xlsx"])

    def differing(tables):
        checked = check_steps(tables.ledger, tables.taxes, eia)
        return list(checked.state[checked.agrees.eq(False)])

    # EIA counts Florida's county taxes.
    assert differing(real) == ["FL", "FL"]
    dollars_only = [r for r in rules.corrections if 0 < (r.reported or 0) < 1]
    unruled = build("2015-01", "2018-12", corrections=dollars_only, changes=[], variable_rates=[])
    assert len(differing(unruled)) > 20


def test_annual_taxes_are_the_day_weighted_means_of_monthly_ones(real, build):
    days = real.taxes.period.astype("period[M]").dt.days_in_month
    by_year = [real.taxes.state, real.taxes.period.str[:4]]
    means = (real.taxes.tax_instrument * days).groupby(by_year).sum() / days.groupby(by_year).sum()
    assert list(build("1989", "2018").taxes.tax_instrument) == pytest.approx(list(means))


def test_our_monthly_rates_supplied_as_a_users_table_give_the_same_instrument(real, rules):
    own = real.taxes.assign(rate=real.taxes.tax_state, source_file="own.csv", source_cell="")
    again = build_taxes(own, rules, "1989-01", "2018-12").taxes
    assert again.tax_state.equals(real.taxes.tax_state)
    assert (again.tax_instrument - real.taxes.tax_instrument).abs().max() < 1e-6
