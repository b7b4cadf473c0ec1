import numpy as np
import pytest

from gasoline.errors import InputError
from gasoline.sources import user_table
from gasoline.variables import ROLES

PRICES = "state,period,price\nOH,2001-01,150\nOH,2001-02,151.5\nUT,2001-01,140\nUT,2001-02,142\n"
PRICE_ROWS = [
    ["OH", "2001-01", 150],
    ["OH", "2001-02", 151.5],
    ["UT", "2001-01", 140],
    ["UT", "2001-02", 142],
]


@pytest.fixture
def read(tmp_path):
    def write_and_read(*texts, role="price_splice", **options):
        files = [tmp_path / f"own{number}.csv" for number in range(1, len(texts) + 1)]
        for path, text in zip(files, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return user_table.read(files, role, **options)

    return write_and_read


def rows(table):
    return table.drop(columns=["source_file", "source_cell"]).to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "options", "second_cell"),
    [
        (PRICES, {}, "line 3, price"),
        (
            "Pump prices\n\nFIPS;Month;Regular\n49;Jan 2001;1,40\n49;Feb 2001;1,42\n"
            "39;Jan 2001;1,50\n39;Feb 2001;1,515\n",
            {
                "columns": {"state": "fips", "period": "Month", "price": "Regular"},
                "units": "dollars per gallon",
            },
            "line 7, Regular",
        ),
        (
            "state,Year,Mo,price\nOhio,2001,1,150\nohio,2001,Feb,151.5\nUtah *,2001,M01,140\n"
            "UT,2001,02,142\nU.S.,2001,1,145\nTotal,,,583.5\n",
            {"columns": {"year": "Year", "month": "Mo"}, "ignore": ["u.s.", "Total"]},
            "line 3, price",
        ),
        (
            "period,US,Ohio,Utah\n1/15/2001,145,150,140\n2/15/2001,146,151.5,142\n",
            {"across": "state", "ignore": "US"},
            "line 3, Ohio",
        ),
        (
            "state,2001m1,2001m2,Mean\nOhio,150,151.5,151\nUtah,140,142,141\n",
            {"across": "period", "ignore": "Mean"},
            "line 2, 2001m2",
        ),
        (
            "state,period,price\nOH,2001-01-08,150\nOH,2001-02-05,151\nOH,2001-02-12,152\n"
            "UT,2001-01-08,140\nUT,2001-02-05,142\nUT,2001-02-12,\n",
            {"average": True},
            "mean of 2: line 3, price to line 4, price",
        ),
    ],
)
def test_every_layout_gives_the_same_table(read, text, options, second_cell):
    table = read(text, **options)
    assert rows(table) == PRICE_ROWS
    assert table.source_cell[1] == second_cell


@pytest.mark.parametrize(
    ("role", "period", "value", "unit", "expected"),
    [
        ("volume", "2004-02", 58_000, "thousand gallons a month", 2e6),
        ("volume", "2004", 732, "Millions of gallons per year", 2e6),
        ("volume", "2004", 50, "thousand barrels/day", 2.1e6),
        ("volume", "2004", 3.785411784, "million litres a day", 1e6),
        ("tax_rates", "2004", 0.29, "dollars", 29),
        ("tax_rates", "2004", 0, "cents", 0),
        ("unemployment", "2004-01", 0.052, "fraction", 5.2),
        ("population", "2004", 1200, "thousands", 1.2e6),
        ("income", "2004", 2e8, "thousands of dollars", 2e5),
        ("income", "2004", 200, "billion dollars", 2e5),
        ("temperature", "2004-07", 20, "celsius", 68),
        ("precipitation", "2004-07", 50.8, "millimetres", 2),
    ],
)
def test_units_are_converted(read, role, period, value, unit, expected):
    column = ROLES[role].values[0]
    table = read(f"state,period,{column}\nOH,{period},{value}\n", role=role, units=unit)
    assert table[column].item() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("dates", "periods"),
    [
        (["2001-12-31", "2002-12-31"], ["2001", "2002"]),
        (["2001-01-01", "2001-02-01"], ["2001-01", "2001-02"]),
        ([f"2001-{m:02}-01" for m in (1, 4, 7, 10)], [f"2001-Q{q}" for q in (1, 2, 3, 4)]),
    ],
)
def test_days_stand_for_the_periods_that_their_spacing_shows(read, dates, periods):
    text = "period,cpi\n" + "".join(f"{date},170\n" for date in dates)
    assert read(text, role="cpi").period.tolist() == periods


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("state,period,price\nOH,2001,1.5\n", {}, r"line 2.*set `units: \{price: dollars\}`"),
        (PRICES.replace("142", "1.42"), {}, "line 5: price is 1.42.*dollars in a column of cents"),
        (PRICES, {"units": "dollars"}, r"line 2.*set `units: \{price: cents\}`"),
        (PRICES.replace("142", "-999"), {}, "line 5.*option `missing`"),
        (PRICES + "Total,,583\n", {}, "line 6: 'Total' is a total"),
        (PRICES + "United States,2001-01,145\n", {}, "line 6: 'United States' is a total"),
        (PRICES + "OH,2001,150.7\n", {}, "line 6: the period is 2001, but most are like 2001-01"),
        (PRICES + "Ohio,2001m2,9\n", {}, "line 6: OH 2001-02 is repeated.*own1.csv, line 3"),
        (PRICES + "Pensylvania,2001-01,145\n", {}, "line 6.*Did you mean 'Pennsylvania'"),
        (PRICES + "037,2001-01,145\n", {}, "line 6: '037' is not"),
        (PRICES + ",2001-03,145\n", {}, "line 6: the state is empty"),
        (PRICES + "OH,,145\n", {}, "line 6: the period is empty"),
        ("state,period,price\nOH,2001-01-08,150\nOH,2001-01-15,151\n", {}, "`average: true`"),
        ("state,period,price\n", {}, "no rows"),
        (PRICES, {"columns": {"price": "prise"}}, "Did you mean 'price'.*option `columns`"),
        (PRICES, {"columns": {"prices": "price"}}, "options`: `columns` has the key 'prices'"),
        (PRICES, {"columns": ["price"]}, "`columns` must be a set"),
        (PRICES, {"columns": {"month": "period"}}, "`year` and `month`"),
        (PRICES, {"units": "dolars"}, "Did you mean 'dollars'"),
        (PRICES, {"across": "states"}, "`across` is 'states'"),
        ("state,2001,Notes\nOH,150,\n", {"across": "period"}, "'Notes' is not a period"),
    ],
)
def test_a_fault_is_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_repeat_in_another_file_names_both_files(read):
    with pytest.raises(InputError, match="own2.csv, line 2: UT 2001-02.*own1.csv, line 5"):
        read(PRICES, "state,period,price\nUtah,2001-02,142\n")


def test_a_tax_suspended_in_mid_month_is_told_from_one_in_dollars(read):
    text = "state,period,rate\nGA,2005-08,7.5\nGA,2005-09,{}\nGA,2005-10,7.5\n"
    assert read(text.format(0.5), role="tax_rates").rate.tolist() == [7.5, 0.5, 7.5]
    with pytest.raises(InputError, match="line 3.*dollars in a column of cents"):
        read(text.format(0.075), role="tax_rates")


def test_a_list_of_tax_changes_is_not_taken_for_monthly_rates(read):
    with pytest.raises(InputError, match="2 rows for the 55 state-periods"):
        read("state,period,rate\nOH,2001-01-01,22\nOH,2005-07-15,28\n", role="tax_rates")


def test_a_missing_value_stays_missing(read):
    table = read(PRICES.replace("142", "-999.0"), missing=-999)
    assert table.price.isna().tolist() == [False, False, False, True]


def test_an_unlikely_volume_is_a_warning(read, caplog):
    read("state,period,volume\nOH,2001-01,14000\n", role="volume")
    assert "unusual for a state" in caplog.text


def test_a_ready_panel_mixes_levels_and_logs(read):
    table = read(
        f"state,period,q,lp,tax,unemployment,notes\nOH,2001-01,14000,{np.log(1.5)},0.404,4,x\n",
        role="panel",
        columns={"volume": "q", "log_price": "lp", "tax_instrument": "tax"},
        units={
            "volume": "thousand gallons a day",
            "log_price": "dollars",
            "tax_instrument": "dollars",
        },
    )
    assert table.iloc[0, :-2].to_dict() == {
        "state": "OH",
        "period": "2001-01",
        "volume": 14e6,
        "tax_instrument": 40.4,
        "log_price": pytest.approx(np.log(150)),
        "unemployment": 4,
    }


def test_logs_of_an_unknown_unit_give_no_level(read):
    text = "state,period,volume,log_price,log_tax\nOH,2001,2e6,0.01,3.5\n"
    with pytest.raises(InputError, match="log_price: unknown"):
        read(text, role="panel")
    table = read(text, role="panel", units={"log_price": "unknown"})
    assert table.log_price.item() == 0.01
    assert table.price.isna().all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "state,period,volume,price\nOH,2001,2e6,150\n",
            "needs values of tax_instrument or log_tax",
        ),
        (
            "state,period,volume,price,log_price,log_tax\nOH,2001,2e6,150,5.5,3.5\n",
            "line 2: log_price is not the natural log of price",
        ),
    ],
)
def test_a_faulty_ready_panel_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, role="panel")
