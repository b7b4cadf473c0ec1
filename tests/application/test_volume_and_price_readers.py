import calendar
import csv
import datetime

import pandas as pd
import pytest

from gasoline.errors import InputError
from gasoline.sources import eia_seds, eia_workbook, fhwa_volume
from gasoline.synthetic.layouts import write_workbook

MONTHS = [name.upper() for name in calendar.month_name[1:]]
OHIO = [3_100_000 + 1000 * month for month in range(12)]
DISTRICT = [620_000 + 100 * month for month in range(12)]


def year_rows():
    areas = {"Ohio": OHIO, "Dist. of Col.": DISTRICT}
    areas |= {"U.S. Total": [a + b for a, b in zip(OHIO, DISTRICT, strict=True)]}
    areas |= {"Puerto Rico": [5000] * 12, "Grand Total": [9000] * 12}
    body = [[name, *(f"{n:,}" for n in [*cells, sum(cells)])] for name, cells in areas.items()]
    return [["STATE", *MONTHS, "TOTAL"], *body]


def read_year(tmp_path, rows, name="sales_2004.csv"):
    with (tmp_path / name).open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return fhwa_volume.read([tmp_path / name]).set_index(["state", "period"])


@pytest.mark.parametrize(
    "reshape",
    [
        lambda rows: rows,
        lambda rows: [[*row[:12], "  ".join(row[12:])] for row in rows],
        lambda rows: (
            [["", "STATE", *(f"{m} 2/" for m in MONTHS), "TOTAL"]]
            + [[row[0], "", *row[1:]] for row in rows[1:]]
        ),
    ],
    ids=["plain", "december with the total", "unnamed state column"],
)
def test_fhwa_layouts_give_gallons_a_day(tmp_path, reshape):
    table = read_year(tmp_path, reshape(year_rows()))
    assert set(table.index.unique("state")) == {"OH", "DC"} and len(table) == 24
    assert table.loc[("OH", "2004-02"), "volume"] == OHIO[1] / 29
    assert table.loc[("DC", "2004-12"), "volume"] == DISTRICT[11] / 31
    assert table.loc[("DC", "2004-03"), "source_cell"] == "line 3, MARCH"
    assert (table["doubt"] == "").all()


def test_fhwa_a_mistyped_cell_breaks_its_row_and_its_month(tmp_path):
    rows = year_rows()
    rows[1][3] = "3,902,000"
    doubts = read_year(tmp_path, rows)["doubt"]
    assert doubts["OH"].str.contains("the row's total").all()
    assert doubts["DC"].str.contains("the US total").tolist() == [m == 2 for m in range(12)]


def test_fhwa_an_empty_month_stays_missing(tmp_path):
    rows = year_rows()
    rows[1][12] = ""
    assert read_year(tmp_path, rows)["volume"]["OH"].isna().tolist() == [False] * 11 + [True]


@pytest.mark.parametrize(
    ("column", "text", "message"),
    [(0, "Ohoi", "line 2: 'Ohoi' is not a state"), (4, "3,1O3,000", "line 2: .* not a number")],
)
def test_fhwa_bad_cells(tmp_path, column, text, message):
    rows = year_rows()
    rows[1][column] = text
    with pytest.raises(InputError, match=message):
        read_year(tmp_path, rows)


def test_fhwa_a_file_without_a_year(tmp_path):
    with pytest.raises(InputError, match="option `year`"):
        read_year(tmp_path, year_rows(), "sales.csv")


def test_fhwa_long_form_keeps_gasoline_and_marks_a_repeated_figure(tmp_path):
    rows = [["state", "value", "date", "fuel_type"]]
    rows += [["DC", 6200, f"{month}/1/13 0:00", "Gasoline/gasohol"] for month in (1, 2)]
    table = read_year(tmp_path, [*rows, ["DC", 99, "1/1/13 0:00", "Special fuels"]])
    assert table["volume"]["DC"].to_dict() == {"2013-01": 200, "2013-02": 6200 / 28}
    assert table["doubt"].str.contains("month before").tolist() == [False, True]


def test_fhwa_long_form_names_a_row_without_a_state(tmp_path):
    rows = [["state", "value", "date", "fuel_type"], ["", 6200, "1/1/13", "Gasoline"]]
    with pytest.raises(InputError, match="line 2: '' is not a state"):
        read_year(tmp_path, rows)


def read_workbook(tmp_path, series, rows):
    header = [["Back to Contents"], ["Sourcekey", *series], ["Date", *series.values()]]
    write_workbook("Data 1", header + rows, tmp_path / "eia.xlsx")
    return eia_workbook.read([tmp_path / "eia.xlsx"])


MAY, JUNE = datetime.date(2005, 5, 15), datetime.date(2005, 6, 15)
OHIO_PRICE = {"EMA_EPM0_PTC_SOH_DPG": "Ohio Price (Dollars per Gallon)"}


def test_eia_prices_keep_states_and_skip_withheld_cells(tmp_path):
    others = {
        "EMA_EPM0_PTC_NUS_DPG": "U.S. Price (Dollars per Gallon)",
        "EMM_EPM0_PTE_Y35NY_DPG": "New York City Price (Dollars per Gallon)",
    }
    table = read_workbook(tmp_path, others | OHIO_PRICE, [[MAY, 1, 2, 1.147], [JUNE, 1, 2, "W"]])
    assert table.drop(columns="source_file").values.tolist() == [
        ["OH", "2005-05", 114.7, "Data 1!D4"]
    ]


def test_eia_volumes_take_the_state_from_the_title(tmp_path):
    areas = ["U.S.", "West Virginia", "Virginia", "West Coast (PADD 5)"]
    series = {
        f"C10{i}": f"{a} Total Gasoline (Thousand Gallons per Day)" for i, a in enumerate(areas)
    }
    table = read_workbook(tmp_path, series, [[MAY, 9, 1.5, 2.5, 8]])
    assert table.set_index("state")["volume"].to_dict() == {"WV": 1500, "VA": 2500}


@pytest.mark.parametrize(
    ("series", "rows", "message"),
    [
        (OHIO_PRICE, [[MAY, "cheap"]], "Data 1!B4: 'cheap' is not a number"),
        (OHIO_PRICE, [[MAY, 1], [MAY, 2]], "B5: OH 2005-05 is repeated.*Data 1!B4.*be monthly"),
        (OHIO_PRICE, [[datetime.date(2005, 6, 30), 1]], "A4: 2005-06-30 is not a month"),
        ({"C1": "Ohio Sales (Barrels)"}, [[MAY, 1]], "B3: .* none of the units"),
        ({"C1": "U.S. Price (Dollars per Gallon)"}, [[MAY, 1]], "no series for a state"),
    ],
)
def test_eia_bad_workbooks(tmp_path, series, rows, message):
    with pytest.raises(InputError, match=message):
        read_workbook(tmp_path, series, rows)


def test_seds_units(tmp_path):
    path = tmp_path / "seds.csv"
    path.write_text(
        "Data_Status,State,MSN,2003,2004\n"
        "2019F,OH,MGTCP,365,732\n2019F,OH,MGTCD,8.4,\n2019F,US,MGTCD,1,1\n2019F,OH,MGACD,2,2\n"
    )
    assert eia_seds.read([path], "volume")["volume"].tolist() == [42_000, 84_000]
    prices = eia_seds.read([path], "price_with_tax", million_btu_per_barrel=5)
    assert prices["price"].tolist() == pytest.approx([100, float("nan")], nan_ok=True)
    assert prices["source_cell"].tolist() == ["line 3, 2003", "line 3, 2004"]


def test_seds_an_unknown_state_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "seds.csv").write_text("State,MSN,2003\noh,mgtcp,1\nOJ,MGTCP,2\n")
    with pytest.raises(InputError, match="line 3: 'OJ' is not a state"):
        eia_seds.read([tmp_path / "seds.csv"], "volume")


def test_real_volumes_add_up_and_run_a_little_above_eias_national_sales(mirror):
    table = fhwa_volume.read(sorted((mirror / "fhwa/volume").glob("*.csv")))
    assert len(table) == 51 * 12 * 24 and table["volume"].notna().all()
    assert not table["doubt"].str.contains("total").any()
    eia = pd.read_excel(mirror / "eia/sales_oil.xls", "Data 1", header=2, engine="calamine")
    national = eia.set_index(eia["Date"].dt.strftime("%Y-%m")).iloc[:, 1] * 1000
    assert 1 < (table.groupby("period")["volume"].sum() / national).mean() < 1.07
