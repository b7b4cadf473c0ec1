"""Delimited text as people save it gives the clean file's table, or a message."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pciv import errors
from pciv.reading import cell_places, delimited, limits, read_grid, read_table

CLEAN = "state,period,price,volume\nOhio,2001-01,1.5,1234567.5\nNuevo León,2001-02,,980\n"
TYPES = {"labels": ["state"], "dates": ["period"], "numeric": ["price", "volume"]}
EXPECTED = pd.DataFrame(
    {
        "state": ["Ohio", "Nuevo León"],
        "period": ["2001-01", "2001-02"],
        "price": [1.5, np.nan],
        "volume": [1234567.5, 980.0],
    }
)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, *columns, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns or None, **options)

    return write_and_read


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "separate accents": CLEAN.replace("ó", "o\u0301"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1234567", "1.234.567"),
    "thousands commas": CLEAN.replace("1234567.5", '"1,234,567.5"'),
    "thousands spaces": CLEAN.replace("1234567", "1\u202f234\xa0567"),
    "currency": CLEAN.replace("1.5,", "$1.50,"),
    "stray spaces": CLEAN.replace(",", " , ").replace("Ohio", ' "Ohio"'),
    "header case": CLEAN.replace("state,period", "STATE , Period"),
    "title": 'Prices, by state\nExported,"2024"\n\n' + CLEAN,
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "empty rows": CLEAN.replace("\n", "\n,,,\n  \n"),
    "comments": "```csv\n" + CLEAN.replace("Nuevo", "# added later, by hand\nNuevo") + "```",
    "notes": CLEAN + "Source: EIA\nPreliminary\n",
    "notes after an empty row": CLEAN + "\nPreliminary,,,\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters in the data": CLEAN.replace(".5\n", ".5,\n").replace("980", "980,"),
    **{f"missing as {m}": CLEAN.replace(",,", f",{m},") for m in ("NA", ".", ".a", "#N/A", "n/a")},
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_form_gives_the_clean_table(read, form):
    table = read(SAVED[form], **TYPES)
    pd.testing.assert_frame_equal(table.reset_index(drop=True), EXPECTED)


def test_the_index_is_the_line_on_which_a_row_starts(read):
    table = read('Title\n\na,b\n1,"two\nlines"\n\n3,x\n')
    assert table.b.to_dict() == {4: "two\nlines", 7: "x"}
    assert cell_places(table, "a").tolist() == ["line 4, a", "line 7, a"]


def test_other_columns_are_inferred_and_codes_keep_their_zeros(read, tmp_path):
    table = read("fips,n,x,ok,country\n01,1,1.5,true,NA\n37,2,NA,FALSE,ZA\n")
    text = pd.Series(["a"]).dtype
    assert table.dtypes.tolist() == [text, "int64", "float64", "bool", text]
    assert table.loc[2].tolist() == ["01", 1, 1.5, True, "NA"]
    table.to_parquet(tmp_path / "copy.parquet")


def test_a_typed_column_is_optional_unless_it_is_required(read):
    assert list(read("a,b\n1,2\n", "a", numeric=["c"], others=False)) == ["a"]
    with pytest.raises(errors.UnknownColumnError, match="line 1.*Did you mean 'price'"):
        read(CLEAN, numeric=["prise"])


def test_an_exact_name_goes_before_one_in_another_case(read):
    assert read("x,X\n1,2\n", "X").X.item() == 2


@pytest.mark.parametrize(
    ("content", "option", "column", "value"),
    [
        ("a\n1\xa0234\n".encode("cp1252"), {"encoding": "cp1252"}, {"numeric": ["a"]}, 1234),
        ("a;b\n1.234;1\n", {"decimal": ","}, {"numeric": ["a"]}, 1234),
        ("a;b\n1.234;1\n", {"decimal": "."}, {"numeric": ["a"]}, 1.234),
        ("a\n01/02/2024\n", {"date_order": "dmy"}, {"dates": ["a"]}, "2024-02-01"),
        ("a\n01/02/2024\n", {"date_order": "mdy"}, {"dates": ["a"]}, "2024-01-02"),
        ('a,b\n"1,234",1\n', {"decimal": "."}, {"numeric": ["a"]}, 1234),
        ("a\nW\n", {"missing": ["W"]}, {"numeric": ["a"]}, np.nan),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, option, column, value):
    with pytest.raises(errors.PCIVError, match=f"data.csv, line 2.*option `{next(iter(option))}`"):
        read(content, **column)
    np.testing.assert_equal(read(content, **column, **option).a.item(), value)


@pytest.mark.parametrize(
    ("content", "value"),
    [("a;b\n1.234;0,5\n", 1234), ("a;b\n1.234;0.5\n", 1.234), ("a,b\n1.234,1\n", 1.234)],
)
def test_the_rest_of_the_file_settles_the_decimal_mark(read, content, value):
    assert read(content, numeric=["a"]).a.item() == value


@pytest.mark.parametrize(
    ("content", "error", "message"),
    [
        ("", errors.FileFormatError, "is empty"),
        ("\n \n", errors.FileFormatError, "no header"),
        ("<!DOCTYPE html><p>Not found", errors.FileFormatError, "web page"),
        (CLEAN[:-7], errors.FileFormatError, "line 3.*has 2. The file may be cut off"),
        (CLEAN + '"Utah,2001', errors.FileFormatError, "line 4: a quotation mark"),
        (CLEAN.encode("utf-16")[:-1], errors.FileFormatError, "line 3.*cut off"),
        (CLEAN.replace("1234567", "1,234"), errors.FileFormatError, "line 2.*has 5. Put quotes"),
        (CLEAN + CLEAN, errors.FileFormatError, "line 4: the header is repeated"),
        (CLEAN.replace("volume", "price"), errors.FileFormatError, "'price' twice"),
        (CLEAN.replace("980", "about 9"), errors.NonNumericError, "line 3.*'volume'.*'about 9'"),
        (CLEAN.replace("980", "98²"), errors.NonNumericError, "line 3"),
        (CLEAN.replace("980", '"9,8"'), errors.NonNumericError, "line 3.*decimal mark is '.'"),
        (CLEAN.replace("980", "9%"), errors.NonNumericError, "line 3.*percent sign"),
        (CLEAN.replace("980", "-inf"), errors.NonFiniteError, "line 3"),
        (CLEAN.replace("2001-02", "2001-13"), errors.DataError, "line 3.*not a date"),
        (CLEAN + "Total,,1,1\n", errors.DataError, "line 4.*total row"),
        (CLEAN + "OHIO,2001-03,1,1\n", errors.DataError, "line 4.*line 2 has 'Ohio'"),
        (CLEAN.replace("Ohio", ",,-,-\nOhio"), errors.MissingIdentifierError, "line 2.*of units"),
        (CLEAN + "NA,2001-03,1,1\n", errors.MissingIdentifierError, "line 4"),
    ],
)
def test_a_fault_gets_a_named_error(read, content, error, message):
    with pytest.raises(error, match=message):
        read(content, **TYPES)


def test_an_unquoted_comma_cannot_hide_behind_an_empty_last_cell(read):
    with pytest.raises(errors.FileFormatError, match="line 3"):
        read("a,b,note\n1,234,\n2,1,234,\n")


@pytest.mark.parametrize(
    ("date", "spellings"),
    [
        ("2001", ["2001", "2001.0"]),
        ("2001-Q3", ["2001q3", "2001 Q3", "2001:Q3", "Q3 2001", "3Q01"]),
        ("2001-09", ["2001-9", "2001m9", "2001M09", "200109", "9/2001", "Sept. 2001", "Sep-01"]),
        ("2001-09", ["September 2001", "2001 Sep", "2001/09"]),
        ("2001-09-30", ["2001/9/30", "20010930", "30sep2001", "30-Sep-01", "30.09.2001", "37164"]),
        ("2001-09-30", ["9/30/01 0:00", "2001-09-30T00:00:00Z", "September 30th, 2001"]),
        ("1961-07-13", ["07/13/61"]),
    ],
)
def test_spellings_of_dates(read, date, spellings):
    for spelling in spellings:
        assert read(f'a,b\n"{spelling}",1\n', dates=["a"]).a.item() == date, spelling


@pytest.mark.parametrize("pattern", ["%m/%d/%Y", "%d/%m/%Y"])
def test_years_of_first_days_are_months(read, pattern):
    months = pd.date_range("2001-01", "2002-12", freq="MS")
    table = read("\n".join(["a", *months.strftime(pattern)]), dates=["a"])
    assert table.a.tolist() == months.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize(
    ("written", "periods"),
    [
        (["1", "2"], [1, 2]),
        (["2001", "2002"], [2001, 2002]),
        (["30000", "30001"], [30000, 30001]),
        (["36892", "36923"], ["2001-01-01", "2001-02-01"]),
        (["200112", "200201"], ["2001-12", "2002-01"]),
        (["before", "after"], ["before", "after"]),
        (["2001-01-01 09:00", "2001-01-01 10:00"], ["2001-01-01 09:00", "2001-01-01 10:00"]),
    ],
)
def test_periods_are_dates_only_where_they_look_so(read, written, periods):
    assert read("\n".join(["t", *written]), periods=["t"]).t.tolist() == periods


def test_periods_of_mixed_precision_are_refused(read):
    with pytest.raises(errors.DataError, match="line 4.*as precise as 2001-01"):
        read("t\n2001-01\n2001-02\n2001-02-01\n", periods=["t"])


@pytest.mark.parametrize("seed", range(12))
def test_what_the_csv_module_writes_comes_back_exactly(read, seed):
    """Long files take the fast path unless a cell has a line break."""
    random = np.random.default_rng(seed)
    words = ["plain", "a,b", 'say"so"', "x;y", "é", "two\nlines"][: 3 + seed % 4]
    numbers = random.normal(size=600) * 10.0 ** random.integers(-20, 20, 600)
    texts = random.choice(words, 600).tolist()
    file = io.StringIO()
    writer = csv.writer(file, delimiter=",;\t"[seed % 3])
    writer.writerows([("x", "text"), *zip(numbers.tolist(), texts, strict=True)])
    table = read(file.getvalue(), numeric=["x"], text=["text"])
    assert table.x.tolist() == numbers.tolist()
    assert table.text.tolist() == texts
    lines = [1 + text.count("\n") for text in texts]
    assert table.index.tolist() == (2 + np.cumsum([0, *lines[:-1]])).tolist()


@pytest.mark.parametrize("row", ["1", "1,2,3", "1,x", '1,"2'])
@pytest.mark.parametrize("rows_after", [5, 3000])
def test_a_fault_deep_in_a_long_file_has_its_line(read, row, rows_after):
    with pytest.raises(errors.PCIVError, match="line 1002"):
        read("a,b\n" + "1,2\n\n" * 500 + row + "\n" + "1,2\n" * rows_after, numeric=["a", "b"])


def test_a_file_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(errors.FileFormatError, match="the limit is 10"):
        read(CLEAN)


def test_a_table_that_the_memory_cannot_hold_is_refused(read, monkeypatch):
    long = "a,b\n" + "1,2\n" * 20_000
    monkeypatch.setattr(limits, "_usable_bytes", lambda: 10**6)
    assert len(read(long[:4004])) == 1000
    for content in (long, gzip.compress(long.encode()), long.replace("1,2", "1", 500)):
        with pytest.raises(errors.FileFormatError, match=r"data.csv has [\d,]+ rows.*of memory"):
            read(content)
    monkeypatch.setattr(limits, "check_table", lambda *_: bytearray(2**60))
    with pytest.raises(errors.FileFormatError, match="data.csv does not fit in the memory"):
        read(long)


def test_short_uneven_rows_are_refused_before_they_fill_the_memory(read, monkeypatch):
    monkeypatch.setattr(limits, "_usable_bytes", lambda: 20_000 * 300)
    with pytest.raises(errors.FileFormatError, match="of memory"):
        read("a,b\n" + "1,2\n1\n" * 10_000)


def test_too_many_columns_are_refused(read):
    with pytest.raises(errors.FileFormatError, match="40,001 columns, and the limit is 32,767"):
        read("a" + "," * 40_000)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("cell", ["x", "NA", " x", '"x,y"', ' "x"', '"x\ry"', '"x\r\ny"', "é"])
def test_a_file_that_is_mapped_reads_as_one_that_is_decoded(read, monkeypatch, line_end, cell):
    monkeypatch.setattr(delimited, "_CACHED_BYTES", 7 * 1024)
    rows = [
        f"{row},{row / 7 if row % 9 else ''},{cell if row == 700 else 'z'}" for row in range(1500)
    ]
    content = line_end.join(["Title", "a,b,c", *rows, "", "Source: none"])
    mapped, decoded = (read(content, variables="abc", encoding=e) for e in (None, "utf-8"))
    pd.testing.assert_frame_equal(mapped, decoded)
    np.testing.assert_equal(mapped.b.tolist(), [r / 7 if r % 9 else np.nan for r in range(1500)])


def test_a_grid_has_a_row_for_each_line(tmp_path):
    path = tmp_path / "odd.csv"
    path.write_text('Title\n"a\nb",01\n1,2,3\n')
    assert read_grid(path) == [["Title", "", ""], ["a\nb", "01", ""], [""] * 3, ["1", "2", "3"]]


def test_a_file_from_excel_on_windows_is_read_and_says_so(read):
    table = read(CLEAN.replace("\n", "\r\n").encode("cp1252"), **TYPES)
    pd.testing.assert_frame_equal(table.reset_index(drop=True), EXPECTED)
    assert "read as cp1252" in table.attrs["notes"][0]
    assert read(CLEAN, **TYPES).attrs["notes"] == []


@pytest.mark.parametrize("encoding", ["cp1251", "gbk", "shift_jis", "cp866"])
def test_labels_in_another_code_page_stay_as_many(read, encoding):
    content = "city,a\nМосква,1\nТверь,2\nМосква,3\nОмск,4\n".encode(encoding)
    table = read(content, labels=["city"], numeric=["a"])
    assert pd.factorize(table.city)[0].tolist() == [0, 1, 0, 2]
    assert table.a.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    "content",
    [
        "name,a\nBogot,1\nBogotá,2\n".encode("cp850"),
        "name,a\nLeón,1\n".encode() + "León,2\n".encode("cp1252"),
        "name,a\n辽,1\n嵘,2\n".encode("gbk"),
        "name,a\nMëxícó,1\n".encode() + b"Utah\x96,2\n",
        "name,a\nOhio,1\nUtah,\u20132\n".encode("cp1252"),
    ],
    ids=["trimmed to another", "two encodings", "case of another", "stray byte", "minus sign"],
)
def test_an_encoding_is_asked_for_where_it_could_matter(read, content):
    with pytest.raises(errors.FileFormatError, match="line 3.*option `encoding`"):
        read(content, labels=["name"], numeric=["a"])


def test_a_column_that_is_not_read_needs_no_encoding(read):
    content = "a,cost\n1,€5\n".encode("cp1252")
    assert read(content, numeric=["a"], others=False).a.item() == 1


@pytest.mark.parametrize(
    "cell", ["#DIV/0!", "#VALUE!", "#NAME?", "#REF!", "#WERT!", "#¡DIV/0!", "#NV", "Err:502"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_spreadsheet_error_is_a_missing_value_with_a_note(read, cell, encoding):
    table = read(f"a,b\n{cell},1\n2.5,2\n{cell},3\n".encode(encoding), numeric=["a"])
    np.testing.assert_equal(table.a.tolist(), [np.nan, 2.5, np.nan])
    assert table.attrs["notes"][-1].endswith("missing value, on line 2 and 1 more.")


def test_a_cell_too_narrow_for_its_number_is_not_a_missing_value(read):
    with pytest.raises(errors.NonNumericError, match="line 3"):
        read("a,b\n1,1\n2,####\n", numeric=["b"])


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip", "tar", "tar.gz", "zst"])
def test_a_compressed_file_is_read_whole_or_refused(read, tmp_path, suffix):
    path = tmp_path / f"clean.csv.{suffix}"
    if suffix == "zst":
        path.write_bytes(pa.compress(CLEAN.encode(), "zstd", asbytes=True))
    else:
        EXPECTED.to_csv(path, index=False)
    content = path.read_bytes()
    pd.testing.assert_frame_equal(read(content, **TYPES).reset_index(drop=True), EXPECTED)
    assert read_grid(path)[1][0] == "Ohio"
    with pytest.raises(errors.FileFormatError, match="cut off"):
        read(content[:560] if suffix == "tar" else content[:-12], **TYPES)


def test_an_archive_must_hold_one_table_within_the_limit(read, tmp_path, monkeypatch):
    path = tmp_path / "tables.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.csv", CLEAN)
        archive.writestr("__MACOSX/._a.csv", "")
    assert len(read_table(path, **TYPES)) == 2
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("b.csv", CLEAN)
    with pytest.raises(errors.FileFormatError, match=r"2 files \['a.csv', 'b.csv'\]"):
        read_table(path)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(errors.FileFormatError, match="once unpacked"):
        read(gzip.compress(b"a\n" + b"1\n" * 1000))


def test_variables_are_numbers_if_most_cells_are(read):
    table = read("Title\n\na,b\n1,North\n2,NA\n3,7\n4,West\n", variables=["a", "b"])
    assert table.a.tolist() == [1, 2, 3, 4]
    assert table.b.fillna("").tolist() == ["North", "", "7", "West"]
    assert table.attrs["notes"] == ["Column 'b': NA was read as a missing value, on line 5."]
    with pytest.raises(errors.NonNumericError, match="line 4"):
        read("a\n1\n2\n3O\n", variables=["a"])


def test_stored_variables_keep_codes_as_text(read, tmp_path):
    table = read("a,b\n01,1\n12,12\n", variables=["a", "b"], stored=True)
    assert table.to_dict("list") == {"a": ["01", "12"], "b": [1, 12]}
    pd.DataFrame({"a": ["1", "12"]}).to_stata(tmp_path / "a.dta")
    assert read_table(tmp_path / "a.dta", variables=["a"], stored=True).a.tolist() == ["1", "12"]


@pytest.mark.parametrize("first", [10**17, -(10**18), 10**30])
def test_stored_integers_keep_every_digit(read, first):
    content = f"a,b\n{first},{first}\nNA,{first + 1}\n{first + 1},7\n"
    table = read(content, variables=["a"], labels=["b"], stored=True)
    assert table.a.dropna().tolist() == [first, first + 1]
    assert table.b.tolist() == [first, first + 1, 7]


def test_a_marker_among_names_is_noted_whichever_way_it_is_read(read, tmp_path):
    content, options = "a\nNone\nSome\nW\n", {"variables": ["a"], "stored": True}
    table = read(content, **options)
    assert table.a.isna().tolist() == [True, False, False]
    assert "line 2. If it is a name, set the option `exact_labels`" in table.attrs["notes"][0]
    pd.DataFrame({"a": ["None", "Some", "W"]}).to_parquet(typed := tmp_path / "a.parquet")
    options["missing"] = ["W"]
    for table in (read(content, **options, exact_labels=True), read_table(typed, **options)):
        assert table.a.fillna("").tolist() == ["None", "Some", ""]
        assert "None was read as a name" in table.attrs["notes"][0]


@pytest.mark.parametrize("stored", [False, True])
def test_a_table_can_be_edited(read, stored):
    table = read("a,b\n1.5,1\n", numeric=["a"], labels=["b"], stored=stored)
    table.loc[2] = 7
    assert table.to_numpy().tolist() == [[7, 7]]


def test_optional_names_find_the_header_when_none_is_required(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("Prices,by,state\nPrice,note,note\n2.5,a,b\n")
    table = read_table(path, [], variables=["log(price)", "price"], others=False)
    assert table.to_dict() == {"price": {3: 2.5}}


def test_stored_periods_stay_as_written(read):
    assert read("t\n200103\n200106\n", periods=["t"], stored=True).t.tolist() == [200103, 200106]
    for written in (["03.2001"], ["2001-1", "2001-4"], ["2011-12", "2012-13"], ["Jan-99"]):
        assert read("\n".join(["t", *written]), periods=["t"], stored=True).t.tolist() == written
    with pytest.raises(errors.FileFormatError, match="line 2.*option `date_order`"):
        read("t\n01/02/2024\n", periods=["t"], stored=True)
    table = read("t\n01/02/2024\n", periods=["t"], stored=True, date_order="dmy")
    assert table.t.item() == "2024-02-01"
