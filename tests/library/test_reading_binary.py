"""Excel, Stata and Parquet files."""

import datetime
import gzip
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import xlwt

from pciv import errors
from pciv.reading import cell_places, limits, read_grid, read_table, sheet_names

TABLE = pd.DataFrame(
    {
        "state": ["Ohio", "Utah"],
        "day": pd.to_datetime(["2001-01-15", "2001-02-15"]),
        "price": [1.234, np.nan],
    }
)
TYPES = {"labels": ["state"], "dates": ["day"], "numeric": ["price"]}
EXPECTED = TABLE.assign(day=["2001-01-15", "2001-02-15"])


def write_xlsx(path, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return workbook


def write_xls(path):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Data")
    for column, (name, values) in enumerate(TABLE.items()):
        style = xlwt.easyxf(num_format_str="yyyy-mm-dd" if name == "day" else "General")
        sheet.write(0, column, name)
        for row, value in values.dropna().items():
            sheet.write(row + 1, column, value, style)
    workbook.save(path)


WRITERS = {
    "xlsx": lambda path: TABLE.to_excel(path, index=False, engine="openpyxl"),
    "xls": write_xls,
    "dta": lambda path: TABLE.to_stata(path, write_index=False, version=118),
    "old.dta": lambda path: TABLE.to_stata(path, write_index=False, version=114),
    "parquet": lambda path: TABLE.set_index("state").to_parquet(path),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_format_is_known_by_its_content(tmp_path, suffix):
    WRITERS[suffix](tmp_path / f"data.{suffix}")
    table = read_table((tmp_path / f"data.{suffix}").rename(tmp_path / "data.csv"), **TYPES)
    pd.testing.assert_frame_equal(table.reset_index(drop=True), EXPECTED)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_cut_off_anywhere_is_refused_or_whole(tmp_path, suffix):
    path = tmp_path / f"data.{suffix}"
    WRITERS[suffix](path)
    content, refused = path.read_bytes(), 0
    for length in np.linspace(12, len(content) - 1, 40, dtype=int):
        path.write_bytes(content[:length])
        try:
            table = read_table(path, **TYPES)
        except errors.FileFormatError as error:
            assert "cut off" in str(error)
            refused += 1
        else:
            pd.testing.assert_frame_equal(table.reset_index(drop=True), EXPECTED)
    assert refused > 20


def test_damaged_parquet_metadata_is_a_named_error(tmp_path):
    path = tmp_path / "data.parquet"
    table = pa.table({"a": [1]}).replace_schema_metadata({"pandas": "{damaged"})
    pyarrow.parquet.write_table(table, path)
    with pytest.raises(errors.FileFormatError, match="damaged"):
        read_table(path)


def test_the_sheet_with_the_columns_is_found_and_cells_are_named(tmp_path):
    path = tmp_path / "book.xlsx"
    data = [["Prices"], [], [None, "State", "Price"], [None, "Ohio", 1.234], [None, "Utah", "1,5"]]
    write_xlsx(path, Notes=[["About this file"]], Data=data)
    table = read_table(path, text=["state"], numeric=["price"])
    assert table.to_dict() == {"state": {4: "Ohio", 5: "Utah"}, "price": {4: 1.234, 5: 1.5}}
    assert cell_places(table, "price").tolist() == ["Data!C4", "Data!C5"]
    assert sheet_names(path) == ["Notes", "Data"]
    assert read_grid(path, "Data")[3] == ["", "Ohio", 1.234]


def test_two_sheets_with_the_columns_need_the_option(tmp_path):
    path = tmp_path / "book.xlsx"
    write_xlsx(path, Old=[["a"], [1]], New=[["a"], [2]])
    with pytest.raises(errors.FileFormatError, match="option `sheet`"):
        read_table(path, ["a"])
    with pytest.raises(errors.FileFormatError, match=r"sheets are \['Old', 'New'\]"):
        read_table(path, ["a"], sheet="Newer")
    assert read_table(path, ["a"], sheet="new").a.item() == 2


def test_a_merged_cell_counts_in_each_row(tmp_path):
    path = tmp_path / "book.xlsx"
    workbook = write_xlsx(path, Data=[["state", "a"], ["Ohio", 1], [None, 2], [None, 3]])
    workbook["Data"].merge_cells("A2:A3")
    workbook.save(path)
    assert read_table(path).state.fillna("").tolist() == ["Ohio", "Ohio", ""]


def test_a_date_in_a_column_of_numbers_is_refused(tmp_path):
    write_xlsx(tmp_path / "book.xlsx", Data=[["a"], [1.5], [datetime.date(2024, 5, 1)]])
    with pytest.raises(errors.NonNumericError, match="sheet 'Data', row 3.*'2024-05-01'"):
        read_table(tmp_path / "book.xlsx", numeric=["a"])


def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    path = tmp_path / "book.xlsx"
    workbook = write_xlsx(path, Data=[["a"], [1]])
    workbook["Data"]["XFD1048576"].number_format = "0.0"
    workbook.save(path)
    assert read_table(path).a.tolist() == [1]
    workbook["Data"]["XFD1048576"] = 1
    workbook.save(path)
    with pytest.raises(errors.FileFormatError, match="17,179,869,184 cells"):
        read_table(path)


def test_the_limit_holds_for_the_unpacked_size(tmp_path, monkeypatch):
    path = tmp_path / "book.xlsx"
    write_xlsx(path, Data=[["a"], *[[1]] * 2000])
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 2 * path.stat().st_size)
    with pytest.raises(errors.FileFormatError, match="once unpacked"):
        read_table(path)


def test_a_workbook_that_understates_its_size_is_refused(tmp_path):
    path = tmp_path / "book.xlsx"
    write_xlsx(path, Data=[["a"], *[[1]] * 2000])
    with zipfile.ZipFile(path) as archive:
        size = archive.getinfo("xl/worksheets/sheet1.xml").file_size
    path.write_bytes(path.read_bytes().replace(struct.pack("<I", size), struct.pack("<I", 9000)))
    with pytest.raises(errors.FileFormatError, match="fails its checksum"):
        read_table(path)


@pytest.mark.parametrize(
    ("display", "dates"),
    [("tm", ["2001-01", "2001-02"]), ("tq", ["2001-Q1"] * 2), ("ty", ["2001"] * 2)],
)
def test_stata_dates_keep_their_precision(tmp_path, display, dates):
    TABLE.to_stata(tmp_path / "data.dta", convert_dates={"day": display})
    assert read_table(tmp_path / "data.dta", dates=["day"]).day.tolist() == dates


def test_of_sheets_with_the_needed_columns_the_one_with_the_variables_is_read(tmp_path):
    path = tmp_path / "book.xlsx"
    write_xlsx(path, Short=[["a"], [1]], Full=[["a", "w"], [2, 3]])
    assert read_table(path, ["a"], variables=["lag(w)", "w"]).a.item() == 2
    with pytest.raises(errors.FileFormatError, match=r"all have the columns \['a'\]"):
        read_table(path, ["a"], variables=["v"])


def test_stored_dates_stay_dates(tmp_path):
    days = pd.DataFrame({"t": pd.to_datetime(["2001-01-01", None, "2002-02-01"]), "a": 1})
    days.to_excel(tmp_path / "xlsx", engine="openpyxl")
    days.to_parquet(tmp_path / "parquet")
    for unit in ("td", "tm", "ty"):
        days.to_stata(tmp_path / unit, convert_dates={"t": unit})
    last = dict.fromkeys(("xlsx", "parquet", "td"), days.t[2])
    for name, value in (last | {"tm": pd.Period("2002-02"), "ty": 2002}).items():
        found = read_table(tmp_path / name, variables=["t"], stored=True).t
        assert (found.isna().sum(), found.iloc[-1]) == (1, value), name


def test_stata_labels_replace_codes_except_in_numbers(tmp_path):
    path = tmp_path / "data.dta"
    pd.DataFrame({"state": [1, 2]}).to_stata(path, value_labels={"state": {1: "Alaska"}})
    assert read_table(path, text=["state"]).state.tolist() == ["Alaska", "2"]
    assert read_table(path, numeric=["state"]).state.tolist() == [1, 2]


def test_parquet_types(tmp_path):
    path = tmp_path / "data.parquet"
    pd.DataFrame(
        {
            "month": pd.period_range("2001-12", periods=2, freq="M"),
            "count": pd.array([1, None], "Int64"),
            "flag": pd.array([True, None], "boolean"),
            "written": ["1,234.5", "NA"],
            "log": [0, -np.inf],
            "nested": [[1], [2]],
        }
    ).to_parquet(path)
    table = read_table(path, periods=["month"], numeric=["count", "flag", "written"])
    assert table.month.tolist() == ["2001-12", "2002-01"]
    np.testing.assert_equal(
        table[["count", "flag", "written"]].to_numpy(), [[1, 1, 1234.5], [np.nan] * 3]
    )
    with pytest.raises(errors.NonFiniteError, match="observation 2"):
        read_table(path, numeric=["log"])


@pytest.mark.parametrize("suffix", WRITERS)
def test_any_format_may_be_compressed(tmp_path, suffix):
    path = tmp_path / f"data.{suffix}"
    WRITERS[suffix](path)
    path.write_bytes(gzip.compress(path.read_bytes()))
    pd.testing.assert_frame_equal(read_table(path, **TYPES).reset_index(drop=True), EXPECTED)


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_codes_decide_identity(tmp_path, version):
    path = tmp_path / "data.dta"
    labels = {"County": {3: "Washington", 17: "Washington", 5: "Adams", 8: "Not in the data"}}
    data = pd.DataFrame({"a": 1.0, "County": [17, 3, 5, 9]})
    data.to_stata(path, write_index=False, value_labels=labels, version=version)
    shown = read_table(path, labels=["county"]).county.tolist()
    assert shown == ["Washington (17)", "Washington (3)", "Adams", "9"]
    table = read_table(path, labels=["county"], stored=True)
    assert table.county.tolist() == [17, 3, 5, 9]
    assert table.attrs["value_labels"] == {
        "county": [[3, "Washington"], [5, "Adams"], [17, "Washington"]]
    }


@pytest.mark.parametrize(
    ("unit", "periods"), [("th", ["2001h2", "2002h1"]), ("tw", ["2001w52", "2002w1"])]
)
def test_stored_weeks_and_half_years_are_stata_s_own(tmp_path, unit, periods):
    days = pd.DataFrame({"t": pd.to_datetime(["2001-12-25", "2002-01-02"])})
    days.to_stata(tmp_path / "data.dta", convert_dates={"t": unit})
    assert read_table(tmp_path / "data.dta", periods=["t"], stored=True).t.tolist() == periods


@pytest.mark.parametrize("writer", ["to_stata", "to_parquet"])
def test_single_precision_is_kept_as_stored(tmp_path, writer):
    path = tmp_path / "data"
    getattr(pd.DataFrame({"a": np.float32([0.1, -99.9])}), writer)(path)
    for stored, dtype in ((True, np.float32), (False, np.float64)):
        values = read_table(path, numeric=["a"], missing=["-99.9"], stored=stored).a
        assert values.dtype == dtype
        np.testing.assert_equal(values.to_numpy(), np.float32([0.1, np.nan]))


def test_stored_categories_stay_categories(tmp_path):
    size = pd.Categorical([30, 10, 20], [30, 20, 10])
    pd.DataFrame({"size": size.rename_categories(str)}).to_parquet(tmp_path / "data")
    table = read_table(tmp_path / "data", variables=["size"], stored=True)
    assert table["size"].cat.categories.tolist() == ["30", "20", "10"]
