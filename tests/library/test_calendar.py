"""Leads, lags and differences follow the calendar and never cross a gap."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from panels import KEYS, make_panel

import pciv
from pciv.calendars import calendar_places
from pciv.errors import CalendarError, PanelWarning, SpecificationError

MONTHS = pd.period_range("2000-10", periods=6, freq="M")
QUARTERS = pd.period_range("2000Q3", periods=6, freq="Q")
SPELLINGS = {
    "counter": list(range(6)),
    "floats": [1990.0 + i for i in range(6)],
    "every fifth year": list(range(1990, 2020, 5)),
    "years as text": [str(year) for year in range(1997, 2003)],
    "counter as text": [str(i) for i in range(7, 13)],
    "2000-10": MONTHS.astype(str),
    "2000m10": [f"{month.year}m{month.month}" for month in MONTHS],
    "200010": MONTHS.strftime("%Y%m").astype(int),
    "20001001": MONTHS.strftime("%Y%m01").astype(int),
    "categories": pd.Categorical(MONTHS.astype(str)),
    "periods": MONTHS,
    "month ends": MONTHS.to_timestamp(how="end").normalize(),
    "dates as text": MONTHS.strftime("%Y-%m-15"),
    "date objects": [month.to_timestamp().date() for month in MONTHS],
    "quarters": pd.period_range("2000Q3", periods=6, freq="Q").astype(str),
    "weeks": pd.date_range("2000-12-17", periods=6, freq="W"),
    "days across daylight saving": pd.date_range("2020-03-06", periods=6, tz="America/New_York"),
    "20004": QUARTERS.year * 10 + QUARTERS.quarter,
    "200004 for quarters": [200003, 200004, 200101, 200102, 200103, 200104],
    "200012 for quarters": QUARTERS.year * 100 + 3 * QUARTERS.quarter,
    "2000-12 for quarters": QUARTERS.strftime("%Y-%m"),
    "2000.4": QUARTERS.year + QUARTERS.quarter / 10,
    "2000.75": QUARTERS.year + (QUARTERS.quarter - 1) / 4,
    "2000:4": QUARTERS.strftime("%Y:%q"),
    "Q4 2000": QUARTERS.strftime("Q%q %Y"),
    "2000.12": MONTHS.year + MONTHS.month / 100,
    "2000.917 in float32": (MONTHS.year + (MONTHS.month - 1) / 12).astype("float32"),
    "20011 for months": [int(f"{month.year}{month.month}") for month in MONTHS],
    "Oct 2000": MONTHS.strftime("%b %Y"),
    "10.2000": MONTHS.strftime("%m.%Y"),
    "Jan-99 for years": [f"Jan-{year % 100:02}" for year in range(1997, 2003)],
    "01oct2000": MONTHS.strftime("01%b%Y"),
    "31/10/2000": MONTHS.strftime("%d/%m/%Y"),
    "Stata's days": (MONTHS.to_timestamp() - pd.Timestamp("1960")).days,
    "a spreadsheet's days": (MONTHS.to_timestamp() - pd.Timestamp("1899-12-30")).days,
    "2000h2": ["2000h1", "2000h2", "2001h1", "2001h2", "2002h1", "2002h2"],
    "20002 for halves": [20001, 20002, 20011, 20012, 20021, 20022],
    "200152": [200151, 200152, 200201, 200202, 200203, 200204],
    "2004w52": ["2004w51", "2004w52", "2005w1", "2005w2", "2005w3", "2005w4"],
    "2004-W53 left out": ["2004-W50", "2004-W51", "2004-W52", "2004-W53", "2005-W01", "2005-W02"],
    "Stata's weeks": pd.to_datetime(
        ["20001216", "20001223", *(f"200101{d:02}" for d in (1, 8, 15, 22))]
    ),
    "every fourth week": pd.date_range("2001-01-25", periods=6, freq="28D"),
    "2000366": [2000365, 2000366, 2001001, 2001002, 2001003, 2001004],
    "fiscal years": [f"{year}-{(year + 1) % 100:02}" for year in range(1998, 2004)],
    "FY2000": [f"FY{year}" for year in range(1998, 2004)],
    "waves": [f"Wave {wave}" for wave in range(8, 14)],
    "ordered names": pd.Categorical(list("fedcba"), list("fedcba"), ordered=True),
    "hours": pd.date_range("2020-03-07 22:00", periods=6, freq="h", tz="America/New_York"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_period_missing_in_every_cluster_is_still_a_gap(spelling):
    one = pd.DataFrame({"t": SPELLINGS[spelling], "v": np.arange(6.0)}).drop(3)
    data = pd.concat([one.assign(g="b"), one.assign(g="a", v=one["v"] + 10)]).iloc[::-1]
    with pytest.warns(PanelWarning):
        lag, lead = (pciv.shift(data, "v", by, cluster="g", time="t")[::-1] for by in (1, -2))
    nan = np.nan
    assert_array_equal(lag, [nan, 0, 1, nan, 4, nan, 10, 11, nan, 14])
    assert_array_equal(lead, [2, nan, 4, nan, nan, 12, nan, 14, nan, nan])


@pytest.mark.parametrize(
    "periods", [["spring", "summer"], [1990.5, 1991.0], ["2001-1", "2001-01"], ["1/2/01", "2/2/01"]]
)
def test_periods_with_no_calendar_are_refused(periods):
    data = pd.DataFrame({"g": 1, "t": periods, "v": 1.0})
    with pytest.raises(CalendarError, match="'t'"):
        pciv.shift(data, "v", cluster="g", time="t")


def test_a_zero_weight_keeps_its_row_for_the_next_difference():
    data = make_panel(missing=0.0)
    data["heft"] = data["year"] >= 2000
    ours = pciv.fit(data, "y", "x1", "z1", **KEYS, weights="heft", method="fd")
    cut = pciv.fit(data[data["year"] >= 1999], "y", "x1", "z1", **KEYS, method="fd")
    pd.testing.assert_frame_equal(ours.tidy(), cut.tidy())
    assert ours.nobs == 12 * 20


def with_periods(labels):
    data = make_panel(periods=len(labels), missing=0.0)
    return data, data.assign(year=np.asarray(labels)[data["year"] - data["year"].min()])


@pytest.mark.parametrize(
    ("labels", "time_step"),
    [
        ([1990, 1991, 1993, 1997, 1998], "consecutive"),
        ([1990, 1992, 1994, 1996, 1998], 2),
        ([1990, 1992, 1994, 1996, 1998], "2 years"),
        ([200103, 200106, 200109, 200112, 200203], 3),
        ([200103, 200106, 200109, 200112, 200203], "Q"),
        ([200103, 200104, 200201, 200202, 200203], "quarter"),
        ([0.5, 1.0, 1.5, 2.0, 2.5], 0.5),
        (["2001-03-09", "2002-04-20", "2003-02-01", "2004-06-30", "2005-03-03"], "year"),
        (pd.bdate_range("2024-01-03", periods=5), "business day"),
        (pd.date_range("2024-01-03", periods=5, freq="10D"), pd.Timedelta(days=10)),
        (pd.period_range("2001-03", periods=15, freq="M")[::3], "quarter"),
    ],
)
def test_a_declared_step_serves_differences_lags_and_leads(labels, time_step):
    plain, data = with_periods(labels)
    options = {"y": "y", "x": "x1", "z": "z1", **KEYS, "method": "fd"}
    ours, expected = pciv.fit(data, **options, time_step=time_step), pciv.fit(plain, **options)
    assert ours.to_dict() == expected.to_dict()
    assert pciv.lead_test(ours) == pciv.lead_test(expected)
    assert_array_equal(
        pciv.shift(data, "y", **KEYS, time_step=time_step), pciv.shift(plain, "y", **KEYS)
    )


def test_a_step_of_two_follows_clusters_seen_in_alternate_years():
    plain, data = with_periods(range(1990, 2002, 2))
    data["year"] += data["unit"] < "u0006"
    assert_array_equal(pciv.shift(data, "y", **KEYS, time_step=2), pciv.shift(plain, "y", **KEYS))


@pytest.mark.parametrize(
    ("time_step", "error"),
    [(2, CalendarError), (0.7, CalendarError), ("month", CalendarError)]
    + [(step, SpecificationError) for step in (0, -1, True, "fortnight", "1.5 years")],
)
def test_a_step_that_does_not_fit_is_refused(time_step, error):
    with pytest.raises(error, match="time_step"):
        pciv.fit(make_panel(), "y", "x1", **KEYS, time_step=time_step)


@pytest.mark.parametrize(
    ("labels", "warning"),
    [
        ([1990, 1991, 1992, 1994, 1995], "previous period for year 1994"),
        ([200101, 200102, 200103, 200104, 200201], "If it counts months"),
        ([20013, 20014, 20021, 20022, 20023], None),
    ],
)
def test_the_calendar_warns_only_where_it_is_used_and_in_doubt(labels, warning):
    data = with_periods(labels)[1]
    for options in ({"method": "fd"}, {"controls": "lag(c1)", "method": "feiv"}):
        found = pciv.fit(data, "y", "x1", **KEYS, **options).fitted.sample.warnings
        assert [warning in text for text in found] == ([True] if warning else [])
    assert not pciv.fit(data, "y", "x1", **KEYS, method="feiv").fitted.sample.warnings


def test_period_effects_need_no_calendar_and_rows_follow_one_where_there_is():
    plain, named = with_periods(["spring", "summer", "fall", "winter", "none of these"])
    ours, expected = (pciv.fit(data, "y", "x1", **KEYS, method="feiv") for data in (named, plain))
    pd.testing.assert_frame_equal(ours.tidy(), expected.tidy())
    months = [f"2001m{month}" for month in range(8, 13)]
    sample = pciv.fit(with_periods(months)[1], "y", "x1", **KEYS).fitted.sample
    assert list(sample.periods) == months
    assert_array_equal(sample.positions[:6], [0, 1, 2, 3, 4, 0])


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_places_are_evenly_spaced_in_any_spelling_and_order(spelling):
    labels = pd.Index(SPELLINGS[spelling])
    places = calendar_places(labels)
    assert len(set(np.diff(places))) == 1 and places[1] > places[0]
    assert_array_equal(calendar_places(labels[::-1]), places[::-1])


@pytest.mark.parametrize(
    ("first", "spellings"),
    [
        (489, ["2000-10", "200010", "periods", "month ends", "2000.917 in float32", "Oct 2000"]),
        (162, ["quarters", "20004", "2000.75", "Q4 2000"]),
        (80, ["2000h2"]),
        (1998, ["fiscal years", "FY2000"]),
        (2338, ["2004w52"]),
        (2130, ["Stata's weeks"]),
        (21980, ["days across daylight saving"]),
    ],
)
def test_places_are_statas_numbers(first, spellings):
    for spelling in spellings:
        assert calendar_places(pd.Index(SPELLINGS[spelling]))[0] == first, spelling
