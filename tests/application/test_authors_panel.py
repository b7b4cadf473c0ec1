import re

import numpy as np
import pandas as pd
import pytest
from authors_file import authors_table, write_authors_file

from gasoline._vintages.definition import load_vintage
from gasoline.errors import InputError
from gasoline.sources import authors_panel
from gasoline.states import STATES

pytestmark = pytest.mark.slow

TABLE = authors_table(indicators=False)


@pytest.fixture
def read(tmp_path):
    def write_and_read(table, **options):
        return authors_panel.read([write_authors_file(tmp_path / "sample.dta", table, **options)])

    return write_and_read


def test_the_documented_shape_is_read_without_a_warning(read, caplog):
    panel = read(authors_table())
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    assert len(panel) == 51 * 360
    assert panel.iloc[[0, -1], :2].to_numpy().tolist() == [["AK", "1989-01"], ["WY", "2018-12"]]
    assert panel.source_cell[360] == "observation 361"
    theirs = TABLE.astype(float)
    np.testing.assert_allclose(np.exp(panel.log_price), 100 * np.exp(theirs.logprice))
    np.testing.assert_allclose(np.exp(panel.log_tax_lag2), 100 * np.exp(theirs.l2logtax))
    np.testing.assert_allclose(np.exp(panel.log_price_lead1), 100 * np.exp(theirs.flogprice))
    np.testing.assert_allclose(np.exp(panel.log_volume), 1000 * np.exp(theirs.logvolume))
    assert (panel.weight == theirs.wt).all()


def months(table):
    return pd.PeriodIndex.from_ordinals(table.dat.astype(int) - 120, freq="M").to_timestamp()


@pytest.mark.parametrize(
    ("coding", "display"),
    [
        (lambda table: table.dat - 347, None),
        (lambda table: 1960 + table.dat / 12, None),
        (lambda table: months(table).strftime("%Y%m").astype(int), None),
        (months, "tm"),
        (lambda table: months(table) + pd.Timedelta(days=14), "td"),
        (lambda table: pd.Timestamp("1960") + pd.to_timedelta(table.dat, unit="D"), "td"),
    ],
)
def test_the_coding_of_time_and_the_order_of_rows_do_not_matter(read, coding, display):
    recoded = TABLE.assign(dat=coding(TABLE)).sample(frac=1, random_state=0)
    panel = read(recoded, convert_dates={"dat": display} if display else None)
    row = panel.query("state == 'AK' and period == '1990-03'")
    assert row.log_price.item() == pytest.approx(TABLE.logprice[14] + np.log(100))


def test_state_labels_go_before_codes(read):
    names = {state.fips: state.name for state in STATES.values()}
    panel = read(TABLE.assign(statefip=TABLE.statefip.map(names).astype("category")))
    assert (panel.weight == TABLE.wt).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="logtax"), "no column 'logtax'.*authors' log"),
        (lambda t: t.assign(logvolume=np.nan), "no row has a state, a month and a volume"),
        (lambda t: t[t.statefip == 11], "fewer than two states"),
    ],
)
def test_only_a_file_that_gives_no_estimate_stops(read, change, message):
    with pytest.raises(InputError, match=message):
        read(change(TABLE))


def one_more_month(table, dat, **values):
    return pd.concat([table, table[table.dat == 348].assign(dat=dat, **values)], ignore_index=True)


def counted(table):
    return table.assign(dat=table.dat - 347)


def shown_as_months(table):
    return table.assign(dat=months(counted(table)))


@pytest.mark.parametrize(
    ("change", "rows_lost", "message"),
    [
        (lambda t: t.assign(wt=t.wt.mask(t.index == 4)), 1, "1 rows whose `wt`.*observation 5"),
        (lambda t: t.assign(wt=t.wt.mask(t.statefip == 11, -1)), 360, "no rows for DC"),
        (lambda t: t.drop(columns="wt"), 0, "weighted by volume"),
        (lambda t: t.reindex(range(len(t) + 1)), 0, "1 rows with no `statefip` or `dat`"),
        (lambda t: t.assign(statefip=t.statefip.replace(56, 72)), 360, "is no state's"),
        (lambda t: pd.concat([t[14:15].assign(logprice=np.nan), t]), 0, "1 rows that repeat"),
        (lambda t: one_more_month(t, 708, logvolume=np.nan), 0, "51 rows outside"),
        (lambda t: counted(one_more_month(t, 347, logvolume=np.nan)), 0, "51 rows outside"),
        (lambda t: counted(one_more_month(t, 347)), 0, "spans 361 months.*largest fall"),
        (lambda t: counted(t[t.dat > 348]), 51, "spans 359 months"),
        (lambda t: counted(t[t.dat != 350]), 51, "18,309 state-months"),
        (lambda t: t.assign(dat=t.dat + 12), 0, "moved by -12 months"),
        (shown_as_months, 0, "^$"),
    ],
)
def test_what_stata_would_drop_is_dropped_with_a_warning(read, caplog, change, rows_lost, message):
    table = change(TABLE[["logvolume", "logprice", "logtax", "statefip", "wt", "dat"]])
    panel = read(table, convert_dates={"dat": "tm"} if table.dat.dtype.kind == "M" else None)
    assert re.search(message, caplog.text)
    assert len(panel) == 51 * 360 - rows_lost
    row = panel.query("state == 'AK' and period == '1990-03'")
    assert row.log_price.item() == pytest.approx(TABLE.logprice[14] + np.log(100))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(logvolume=t.logvolume.mask(t.index < 3)), "18,357 state-months"),
        (lambda t: t.assign(dat=(t.dat + 1) % 360), "not in 2008-11"),
        (lambda t: t.assign(flogtax=t.llogtax), "flogtax differ"),
        (lambda t: t.assign(wt=1.0), "not each state's share"),
        (lambda t: t.assign(wt=np.exp(t.logvolume)), "varies within states"),
    ],
)
def test_a_doubt_is_a_warning(read, caplog, change, message):
    read(change(TABLE))
    assert message in caplog.text


def test_logs_of_no_known_unit_are_kept_and_give_no_level(read, caplog):
    centred = TABLE.logvolume - TABLE.logvolume.mean()
    panel = read(TABLE.assign(logvolume=centred))
    assert "fits no usual unit" in caplog.text
    assert panel.volume.isna().all()
    assert (panel.log_volume == centred).all()


def test_the_vintage_is_the_papers_and_joins_the_controls(project_root):
    vintage = load_vintage("authors", project_root)
    assert vintage.paper_data and not vintage.has_taxes
    assert (vintage.start, vintage.end) == (authors_panel.MONTHS[0], authors_panel.MONTHS[-1])
    assert {"unemployment", "population", "income", "temperature"} <= vintage.sources.keys()
