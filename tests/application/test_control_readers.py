"""Readers of BLS, FRED, BEA, NOAA and Census files, on invented samples and on the real files."""

import pandas as pd
import pytest
from publisher_files import bea_table, bls_workbook, noaa_line, zipped

from gasoline.errors import InputError
from gasoline.fetch import archives
from gasoline.sources import (
    bea_income,
    bea_population,
    bls_unemployment,
    census_commuting,
    fred_cpi,
    noaa_precipitation,
    noaa_temperature,
)
from pciv.errors import PCIVError

BLS_ROWS = [
    ("37", "North Carolina", "2001", "01", 4.5),
    (37, "Los Angeles County", "2001", "01", 9.9),
    ("51000", "New York city", "2001", "01", 8.8),
    (37, "North Carolina", 2001, 2, 4.75),
    ("37", "North Carolina", "2001", "03", "–"),
]
CENSUS = "GEO_ID,S0801_C01_009E,state\na,2.5,01\nb,-999999999,02\nc,3.5,72\nd,30.5,11\n"


@pytest.fixture
def read(tmp_path):
    def rows(reader, content, name="file.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        table = reader.read([path])
        assert set(table.pop("source_file")) == {path.as_posix()}
        return list(table.itertuples(index=False, name=None))

    return rows


def test_bls_keeps_states_alone(read):
    workbook = bls_workbook(BLS_ROWS)
    assert read(bls_unemployment, workbook, "s.xlsx") == [
        ("NC", "2001-01", 4.5, "ststdsadata!K4"),
        ("NC", "2001-02", 4.75, "ststdsadata!K7"),
    ]
    archive = zipped({"read me.txt": "", "d/s.xlsx": workbook, "__MACOSX/d/._s.xlsx": ""})
    first, _ = read(bls_unemployment, archive, "s.zip")
    assert first == ("NC", "2001-01", 4.5, "d/s.xlsx: ststdsadata!K4")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (BLS_ROWS[0], "K9: NC 2001-01 is repeated.*K4"),
        (("39", "Ohio", "2001", "13", 5), r"s\.zip \(s\.xlsx\), row 9: .*not a month"),
        (("39", "Ohio", "2001", "01", "five"), "K9: 'five' is not a number"),
        (
            ("39", "Ohio", "2001", "01", 250000),
            "K9: unemployment is 250000, which cannot be percent",
        ),
        (("38", "Ohio", "2001", "01", 5), "not the FIPS code of Ohio"),
    ],
)
def test_bls_faults_name_their_place(read, row, message):
    with pytest.raises(InputError, match=message):
        read(bls_unemployment, zipped({"s.xlsx": bls_workbook([*BLS_ROWS, row])}), "s.zip")


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"../s.xlsx": "x"}, "out of its folder"),
        ({"/s.xlsx": "x"}, "out of its folder"),
        ({"a.xlsx": "x", "b.xlsx": "x"}, "holds 2"),
        ({"notes.txt": "x"}, "holds 0.*notes.txt"),
        ({"s.xlsx": "0" * 2000}, "unpacked, has at least 2,000 bytes"),
    ],
)
def test_unsafe_or_unclear_archives_are_refused(read, monkeypatch, members, message):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match=message):
        read(bls_unemployment, zipped(members), "s.zip")


@pytest.mark.parametrize("heading", ["observation_date", "DATE"])
def test_fred_with_either_heading(read, heading):
    text = f"{heading},CPIAUCNS\n2001-01-01,100.500\n2001-02-01,.\n2001-03-01,\n2001-04-01,101\n"
    assert read(fred_cpi, text) == [
        ("2001-01", 100.5, "line 2, CPIAUCNS"),
        ("2001-04", 101, "line 5, CPIAUCNS"),
    ]


def test_bea_measures_units_and_quarters(read):
    assert read(bea_population, bea_table())[1:3] == [
        ("AK", "2002", 610, "line 4, 2002"),
        ("OH", "2001", 11000, "line 7, 2001"),
    ]
    quarterly = bea_table(("2001:Q4", "2002:Q1"), "Thousands of dollars")
    archive = zipped({"SQINC1__ALL_AREAS_1948_2031.csv": quarterly, "SQINC11__ALL_AREAS_1.csv": ""})
    assert [row[:3] for row in read(bea_income, archive, "SQINC.zip")] == [
        ("AK", "2002-Q1", pytest.approx(0.0215)),
        ("OH", "2001-Q4", pytest.approx(0.3005)),
        ("OH", "2002-Q1", pytest.approx(0.3105)),
    ]


def test_noaa_areas_are_not_fips(read):
    lines = [noaa_line(area, 2, 2001, [-9.99, *[-99.9] * 11]) for area in (4, 25, 48, 49, 50, 110)]
    rows = read(noaa_temperature, "".join(lines).replace("\n", "\r\n"))
    assert [row[0] for row in rows] == ["AK", "CA", "HI", "NE", "WY"]
    assert rows[0] == ("AK", "2001-01", -9.99, "line 5, month 1")
    assert read(noaa_precipitation, noaa_line(1, 1, 2001, [*[-9.99] * 11, 0])) == [
        ("AL", "2001-12", 0, "line 1, month 12")
    ]


def test_census_leaves_out_puerto_rico_and_withheld_values(read):
    assert [row[:2] for row in read(census_commuting, CENSUS)] == [("AL", 2.5), ("DC", 30.5)]


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (fred_cpi, "DATE,CPIAUCNS\n2001-01-08,100\n", "line 2: '2001-01-08' is not the first"),
        (fred_cpi, "DATE,CPIAUCSL\n2001-01-01,100\n", "no column 'CPIAUCNS'"),
        (fred_cpi, "when,CPIAUCNS\n2001-01-01,100\n", "no column observation_date or DATE"),
        (bea_income, bea_table(income_unit="Percent change"), "line 3: the unit 'Percent change'"),
        (bea_income, bea_table(("a", "b")), "no column headed by a year"),
        (bea_income, bea_table().replace(b"Personal", b"Farm"), "none of the rows"),
        (noaa_temperature, noaa_line(1, 1, 2001, [1] * 12), "line 1: the element is 01"),
        (noaa_temperature, noaa_line(1, 2, 2001, [1] * 12)[:50], "line 1: .* is not a line"),
        (census_commuting, CENSUS + "e,1.5,99\n", "line 6: '99' is not a state"),
    ],
    ids=lambda value: "" if not isinstance(value, str) or "\n" in value else value[:30],
)
def test_the_wrong_file_is_refused(read, reader, content, message):
    with pytest.raises((InputError, PCIVError), match=message):
        read(reader, content)


@pytest.mark.slow
def test_real_bls_releases(mirror):
    old, new = (
        bls_unemployment.read([mirror / f"bls/{release}/ststdsadata.xlsx"])
        for release in ("2019-04", "2026-04")
    )
    assert len(old) == 51 * (43 * 12 + 3)
    assert len(new) == 51 * 50 * 12
    assert "2025-10" not in set(new["period"])
    both = old.merge(new, on=["state", "period"]).query("'1989' < period < '2019'")
    assert 0.6 < (both["unemployment_x"] != both["unemployment_y"]).mean() < 0.8


def test_real_bea_states_sum_to_the_nation(mirror):
    path = mirror / "bea/SAINC1__ALL_AREAS_1929_2024.csv"
    nation = pd.read_csv(path, nrows=2, encoding="latin-1")["2010"]
    for row, (reader, column) in enumerate(
        [(bea_income, "income"), (bea_population, "population")]
    ):
        total = reader.read([path]).query("period == '2010'")[column].sum()
        assert total == pytest.approx(nation[row], rel=1e-6)


def test_real_weather_cpi_and_commuting(mirror):
    warmth = noaa_temperature.read(list(mirror.glob("noaa/*tmpcst*2026*"))).groupby("state")
    rain = noaa_precipitation.read(list(mirror.glob("noaa/*pcpnst*"))).groupby("state")
    assert warmth["temperature"].mean().agg(["idxmin", "idxmax"]).tolist() == ["AK", "FL"]
    # Hawaii is the state with the least difference between seasons.
    assert warmth["temperature"].std().idxmin() == "HI"
    assert rain["precipitation"].mean().agg(["idxmin", "idxmax"]).tolist() == ["NV", "LA"]
    cpi = fred_cpi.read([mirror / "bls/CPIAUCNS.csv"])
    assert cpi.query("'1982' < period < '1985'")["cpi"].mean() == pytest.approx(100, abs=0.1)
    transit = census_commuting.read([mirror / "census/acs-2010-S0801.csv"])
    assert transit.nlargest(2, "transit_percent")["state"].tolist() == ["DC", "NY"]
