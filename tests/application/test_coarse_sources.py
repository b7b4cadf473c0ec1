"""A source that is coarser or shorter than its vintage is refused, or is used in the open."""

import pytest
from own_sources import MONTHS, STATES, cells, save, study, tidied  # noqa: F401
from tax_samples import build, column, tidy

from gasoline.errors import InputError
from gasoline.files import read_csv, write_csv
from gasoline.panel.build import build_panel
from gasoline.steps import pump_check
from gasoline.taxes.checks import check_steps

YEARS = ["2015", "2016"]
QUARTERS = [f"{year}-Q{quarter}" for year in YEARS for quarter in range(1, 5)]
COARSE = pytest.mark.parametrize(("span", "periods"), [("year", YEARS), ("quarter", QUARTERS)])
WINDOW = {"start": "2015-01", "end": "2016-12"}


def rates_in(periods):
    return [(period, 20 if period < "2016" else 27) for period in periods]


def table(periods, **typical):
    return cells(periods, **typical).assign(source_file="mine.csv", source_cell="line 2")


def panel_with(**tables):
    ready = table(MONTHS, volume=5e6, price=220, tax_instrument=40)
    return build_panel({"panel": ready, **tables}, **WINDOW)


def warnings_in(audit):
    return " ".join(audit.loc[audit["action"] == "warning", "reason"])


@COARSE
def test_a_coarse_tax_rate_gives_its_change_no_date(tmp_path, span, periods):
    tables = build(tmp_path, rates_in(periods), **WINDOW)
    assert tables.ledger.iloc[-1][["date", "date_basis"]].tolist() == ["2016-01-01", "assumed"]
    assert list(column(tables, "undated")) == [False] * 12 + [True] * 12
    assert "undated" in set(tables.audit["action"])
    assert f"(rates.csv) has one rate a {span}" in warnings_in(tables.audit)


@pytest.mark.parametrize(
    ("periods", "window"), [(MONTHS, WINDOW), (YEARS, {"start": "2015", "end": "2016"})]
)
def test_rates_of_the_vintages_own_frequency_pass_in_silence(tmp_path, periods, window):
    tables = build(tmp_path, rates_in(periods), **window)
    assert tables.audit.empty
    assert set(tables.ledger["date_basis"]) == {"reported"}


def test_a_change_within_a_gap_has_no_date(tmp_path):
    tables = build(tmp_path, rates_in([*MONTHS[:9], *MONTHS[12:]]), **WINDOW)
    assert tables.ledger["date_basis"].iloc[-1] == "assumed"
    assert "1 of the tax changes, in 2016" in warnings_in(tables.audit)


def test_a_rule_of_the_same_day_dates_a_coarse_change(tmp_path):
    tables = build(tmp_path, rates_in(YEARS), **WINDOW, changes=["OH,2016-01-01,27,legislated,"])
    assert tables.ledger["date_basis"].iloc[-1] == "rule"
    assert "assumed" not in tables.ledger["reason"].iloc[-1]


def test_changes_in_a_year_end_series_are_warned_of(tmp_path):
    annual = [(2013, 10), (2014, 20)]
    tables = build(tmp_path, rates_in(MONTHS), "2014-01", "2016-12", annual)
    assert "1 of the tax changes, in 2014" in warnings_in(tables.audit)


@pytest.mark.parametrize(
    ("periods", "since", "first_month", "is_dated"),
    [
        (YEARS, "2016", "2016-01", False),
        (QUARTERS, "2015-Q3", "2015-07", False),
        (MONTHS[::6], "2015-07", "2015-07", False),
        (MONTHS, "2015-08", "2015-08", True),
    ],
)
def test_a_sales_tax_keeps_its_own_periods(tmp_path, periods, since, first_month, is_dated):
    sales = tidy([(period, 4 if period < since else 6) for period in periods])
    sales = sales.rename(columns={"rate": "sales_tax_percent"})
    tables = build(
        tmp_path, rates_in(MONTHS), **WINDOW, sales_tax=sales, ad_valorem=["OH,,,,price,"]
    )
    assert dict(column(tables, "ad_valorem_percent")) == {
        month: 4 if month < first_month else 6 for month in MONTHS
    }
    assert [action for action in tables.audit["action"] if action != "carried"] == (
        [] if is_dated else ["warning", "undated"]
    )


@COARSE
def test_a_coarse_tax_check_is_compared_on_its_first_days(tmp_path, span, periods):
    tables = build(tmp_path, rates_in(MONTHS), **WINDOW)
    other = tidy(rates_in(periods)).rename(columns={"rate": "excise"}).assign(other=0.0)
    checked = check_steps(tables.ledger, tables.taxes, other)
    assert list(checked["period"]) == periods
    assert checked["our_change"].sum() == 7
    assert checked["agrees"][1:].all()


@COARSE
@pytest.mark.parametrize("role", ["unemployment", "temperature", "precipitation", "cpi"])
def test_a_coarse_control_is_warned_of(role, span, periods):
    audit = panel_with(**{role: table(periods, **{role: 5})}).audit
    assert f"{role} (mine.csv) has one value a {span}" in warnings_in(audit)


def test_controls_that_are_published_no_finer_are_only_audited():
    finest = {"population": table(YEARS, population=5e6), "income": table(QUARTERS, income=2e5)}
    audit = panel_with(**finest).audit
    assert (audit["action"] == "assigned").sum() == 2
    assert not warnings_in(audit)
    assert "income" in warnings_in(panel_with(income=table(YEARS, income=2e5)).audit)


def test_periods_that_a_source_skips_are_warned_of():
    months = [month for month in MONTHS if not "2015-10" <= month <= "2015-12"]
    audit = panel_with(unemployment=table(months, unemployment=5)).audit
    assert "no value for any state in 2015-10, 2015-11, 2015-12." in warnings_in(audit)


@COARSE
def test_a_coarse_survey_is_warned_of_and_serves_an_annual_vintage(tmp_path, caplog, span, periods):
    write_csv(table(periods, price=220), pump := tmp_path / "pump.csv")
    for own, compared in ((MONTHS, 0), (YEARS, len(STATES))):
        caplog.clear()
        write_csv(table(own, price=221).assign(price_source="retail"), tmp_path / "panel.csv")
        pump_check.run(tmp_path / "panel.csv", tmp_path / "check.csv", pump)
        assert len(read_csv(tmp_path / "check.csv")) == compared
        assert (f"has a price a {span}" in caplog.text) == (not compared)


@pytest.mark.usefixtures("study")
def test_freds_yearly_series_is_not_read_as_januaries():
    file = save("DATE,CPIAUCNS\n2015-01-01,237.0\n2016-01-01,240.0\n", "cpi.csv")
    assert list(tidied("cpi", file, reader="fred_cpi")["period"]) == YEARS


def fhwa(header, figures):
    rows = [f"{state},{figures}" for state in STATES]
    text = "\n".join([",JANUARY - MARCH 2016".ljust(30, ","), f"State,{header}", *rows, ""])
    return tidied("volume", save(text, "volume_2016.csv"), reader="fhwa_volume")


@pytest.mark.usefixtures("study")
@pytest.mark.parametrize(
    ("header", "figures", "months"),
    [
        ("JAN,FEB,MAR", "31000000,58000000,93000000", 3),
        ("JANUARY 2/,FEBRUARY 2/,TOTAL", "31000000,58000000,89000000", 2),
        ("Jan,Feb,Percent change", "31000000,58000000,1.5%", 2),
        ("JANUARY,YTD", "31000000,31000000", 1),
        *(
            (
                "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,TOTAL",
                f"31000000,58000000,{f'{blank},' * 10}89000000",
                2,
            )
            for blank in ("", "0", "-")
        ),
    ],
)
def test_fhwas_year_to_date_gives_the_months_that_it_has(header, figures, months):
    ohio = fhwa(header, figures).query("state == 'OH'")
    assert list(ohio["period"]) == MONTHS[12:][:months]
    assert list(ohio["volume"]) == [1e6, 2e6, 3e6][:months]
    assert ohio["doubt"].isna().all()


@pytest.mark.usefixtures("study")
def test_a_short_table_is_held_to_its_total_and_to_the_calendar():
    assert fhwa("JAN,FEB,TOTAL", "31000000,58000000,99000000")["doubt"].notna().all()
    assert set(fhwa("NOV,DEC", "31000000,58000000")["period"]) == {"2016-11", "2016-12"}
    for header in ("JAN,FEB,APR", "NOV,DEC,JAN"):
        with pytest.raises(InputError, match="line 2: the months must be of one calendar year"):
            fhwa(header, "31000000,58000000,93000000")


@COARSE
@pytest.mark.parametrize("role", ["volume", "price_retail", "price_wholesale", "price_splice"])
def test_coarse_volumes_and_prices_are_refused(tmp_path, role, span, periods):
    taxes = build(tmp_path, rates_in(MONTHS), **WINDOW)
    tables = {
        name: table(periods if name == role else MONTHS, volume=5e6, price=200)
        for name in ("volume", "price_retail", "price_wholesale", "price_splice")
    }
    with pytest.raises(InputError, match=f"{role} .* has a value a {span}"):
        build_panel(tables | {"taxes": taxes.taxes, "tax_audit": taxes.audit}, **WINDOW)
