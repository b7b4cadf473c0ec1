import csv
import math
import re
import shutil
import zipfile
from contextlib import chdir

import numpy as np
import openpyxl
import pandas as pd
import pytest
from own_project import MARGIN, build, edit_cell, run_command

import pciv
from gasoline.files import read_csv
from gasoline.sources import fhwa_volume
from gasoline.trace.sources import held_in

pytestmark = pytest.mark.slow


@pytest.fixture
def trace(own_folder, capsys):
    def run(state, month, vintage="base"):
        code, text, error = run_command(
            own_folder, capsys, "trace", state, month, "--vintage", vintage
        )
        assert code == 0, error
        return text

    return run


def numbers(text, label):
    """The numbers in the first table row that starts with `label`."""
    row = re.search(rf"^{re.escape(label)} +([-\d][-\d,. ]*)$", text, re.MULTILINE)
    return [float(cell.replace(",", "")) for cell in row[1].split()]


def number(text, label):
    return numbers(text, label)[0]


def words(text):
    return " ".join(text.split())


def cell_in(path, place):
    if "!" in place:
        sheet, cell = place.split("!")
        return openpyxl.load_workbook(path)[sheet][cell].value
    line, column = re.fullmatch(r"line (\d+), (.+)", place).groups()
    return float(list(csv.DictReader(path.read_text().splitlines()))[int(line) - 2][column])


def test_each_printed_raw_cell_holds_the_printed_value(trace, own_folder):
    text = trace("New York", "2007-03")
    found = re.findall(
        r'^(\w+): (.+), read by .+\n- (.+) holds "(.+)", read as ([\d,.]+)', text, re.M
    )
    assert [role for role, *_ in found] == ["volume", "price_retail", "tax_rates", "unemployment"]
    in_chain = ["volume", "Source price_retail", "State tax", "unemployment"]
    for (role, file, place, held, read), label in zip(found, in_chain, strict=True):
        assert cell_in(own_folder / file, place) == float(held)
        cents = 100 if role == "price_retail" else 1
        assert float(held) * cents == pytest.approx(float(read.replace(",", "")))
        assert number(text, label) == pytest.approx(float(held) * cents)


def test_the_chain_adds_up_from_the_splice_to_the_share(trace, own_folder):
    text = trace("36", "Aug 2009")
    before_tax, federal = number(text, "= price before tax"), number(text, "+ federal tax")
    assert number(text, "+ splice margin") == MARGIN and federal == 13.1
    assert before_tax == pytest.approx(number(text, "Source price_wholesale") + MARGIN)
    assert number(text, "+ ad valorem tax") == pytest.approx(0.04 * (before_tax + federal))
    taxes = number(text, "+ state tax") + federal + number(text, "+ ad valorem tax")
    price, log_price = numbers(text, "price")
    assert price == number(text, "= price") == pytest.approx(before_tax + taxes)
    assert log_price == pytest.approx(math.log(price), abs=1e-6)
    assert "12 periods from 2008-01 to 2008-12" in words(text) and "ad_valorem.csv, line 2" in text

    rows = read_csv(own_folder / "data/processed/base/panel.csv").dropna(subset="log_volume")
    dummies = pd.get_dummies(rows[["state", "period"]], dtype=float)
    fitted = dummies @ np.linalg.lstsq(dummies, rows["log_price"])[0]
    effects = fitted[rows.query("state == 'NY' & period == '2009-08'").index].item()
    expected = [log_price, effects, log_price - effects]
    assert numbers(text, "log_price") == pytest.approx(expected, abs=2e-6)

    slope, weight, contribution, estimate, share = (
        np.array(numbers(text, label))
        for label in (
            "Slope",
            "x weight",
            "= contribution",
            "/ estimate, all states",
            "= share, percent",
        )
    )
    volumes = rows.groupby("state")["volume"].mean()
    assert weight == pytest.approx([volumes["NY"] / volumes.sum()] * 4, abs=1e-6)
    assert contribution == pytest.approx(slope * weight, abs=1e-5)
    assert share == pytest.approx(100 * contribution / estimate, abs=0.01)
    model = {"cluster": "state", "time": "period", "weights": "size"}
    rows["size"] = rows["state"].map(volumes)
    for column, leave_own_out in enumerate((True, False)):
        fit = pciv.fit(
            rows, "log_volume", "log_price", "log_tax", leave_own_out=leave_own_out, **model
        )
        assert slope[column] == pytest.approx(fit.slopes.at["NY", "log_price"], abs=1e-5)
        assert estimate[column] == pytest.approx(fit.params["log_price"], abs=1e-5)


def test_a_control_of_ones_own_and_a_replaced_cell_are_traced(own_folder, tmp_path, capsys):
    folder = shutil.copytree(own_folder, tmp_path / "copy")
    with chdir(folder):
        build("miles", with_estimates=True)
    _, text, _ = run_command(folder, capsys, "trace", "IL", "2007-05", "--vintage", "miles")
    place, held = re.search(r'miles.csv, read by user_table\n- (.+) holds "(\d+)"', text).groups()
    assert cell_in(folder / "miles.csv", place) == float(held) and f"{held} millions" in text
    assert number(text, "control_log_miles") == pytest.approx(math.log(float(held)), abs=1e-4)
    assert number(text, "volume") == cell_in(folder / "volume 2007.csv", "line 2, May")
    assert "volume, replaced: From volume 2007.csv, in place of volume.csv, line" in words(text)
    estimates = read_csv(folder / "results/miles/estimates.csv").query("exhibit == 'table2'")
    assert set(estimates["controls"]) == {"unemployment + control_log_miles"}


def test_a_price_linked_change_is_netted_and_a_change_in_the_month_counts_by_days(trace):
    text = trace("oh", "2008m3")
    assert numbers(text, "2008-01-01  price_linked") == [22, 25, 0, 3, 31]
    assert "Rule: rules/variable_rates.csv, line 2. Source: A source" in words(text)
    federal = (16 * 10 + 15 * 13.1) / 31
    assert number(text, "State tax") == 25 and number(text, "- its price-linked part") == 3
    assert number(text, "= instrument") == number(text, "tax_instrument")
    assert number(text, "= instrument") == pytest.approx(25 - 3 + federal, abs=1e-4)
    assert text.count("Federal tax from") == 2


def test_a_missing_cell_says_why(trace):
    text = words(trace("GA", "2007-05"))
    assert "volume: the source has no row for GA in 2007-05" in text
    assert "volume, missing: The source volume has no usable value" in text
    assert "not in the headline estimate: it lacks log_volume" in text


def test_a_row_at_the_windows_edge_says_which_model_drops_it(trace):
    text = words(trace("GA", "2006-01"))
    assert "not in PCIV (Table 2, over-identified): it lacks log_tax_lag1" in text
    assert "not in PCIV (Table 2, just" not in text


def test_a_state_that_no_source_has(trace):
    text = trace("Wyoming", "2007-05")
    assert "has no instrument" in text and "WY has no part in it" in words(text)
    assert numbers(text, "= contribution") == [0, 0, 0, 0]


def test_an_annual_vintage_traces_the_year_of_the_month(trace):
    text = trace("IL", "2007-05", "yearly")
    months = [float(value) for value in re.findall(r"read as ([\d.]+) percent for 2007-", text)]
    assert text.startswith("Illinois (IL), 2007, in yearly") and len(months) == 12
    assert number(text, "unemployment") == pytest.approx(sum(months) / 12, abs=1e-4)


def test_a_ready_panel_has_no_ledger(trace, own_folder):
    text = trace("IL", "2007-05", "ready")
    line, held = re.search(r'- line (\d+) holds "(.+?)"', words(text)).groups()
    cells = (own_folder / "ready.csv").read_text().splitlines()[int(line) - 1].split(",")
    assert held.split(" | ") == cells and cells[:2] == ["IL", "2007-05"]
    assert number(text, "price") == float(cells[3]) and "no tax ledger" in words(text)


@pytest.mark.parametrize("year", [2001, 2004, 2011])
def test_fhwas_cells_hold_the_months_gallons(mirror, year):
    rows = fhwa_volume.read([mirror / f"fhwa/volume/gas_sales_{year}.csv"])
    for row in rows.query("state == 'OH'").itertuples():
        # December 2001 shares its cell with the year's total.
        held = held_in(row.source_file, row.source_cell).split()[0]
        days = pd.Period(row.period).days_in_month
        assert float(held.replace(",", "")) == pytest.approx(row.volume * days)


def test_raw_cells_of_other_formats(tmp_path):
    pd.DataFrame({"rate": [11.0, 12.5]}).to_stata(tmp_path / "a.dta", write_index=False)
    pd.DataFrame({"rate": [7.25]}).to_excel(tmp_path / "b.xlsx", index=False)
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.write(tmp_path / "b.xlsx", "in/B.xlsx")
    (tmp_path / "c.csv").write_bytes("Titel\nLand;Preis\nÖ;1,5\n".encode("cp1252"))
    (tmp_path / "d.csv").write_text("State,JanVol,FebVol\nOH,7,8\n")
    assert held_in(f"{tmp_path}/d.csv", "line 2, FEBRUARY") == "8"
    assert held_in(f"{tmp_path}/a.dta", "observation 2, rate") == "12.5"
    assert held_in(f"{tmp_path}/a.dta", "observation 1") == "rate 11"
    assert held_in(f"{tmp_path}/b.zip", "in/B.xlsx: Sheet1!A2") == "7.25"
    assert held_in(f"{tmp_path}/c.csv", "line 3, Preis", "cp1252") == "1,5"
    assert held_in(f"{tmp_path}/c.csv", "line 9, Preis", "cp1252") is None
    assert held_in(f"{tmp_path}/b.xlsx", "mean of 2: Sheet1!A2 to Sheet1!A3") is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Ohoi", "2007-01"], "Did you mean 'ohio'"),
        (["72", "2007-01"], "not one of the 50 states"),
        (["OH", "2007-13", "--vintage", "base"], "is not a month or a year"),
        (["OH", "2007Q1", "--vintage", "base"], "is not a month or a year"),
        (["OH", "01/02/2007", "--vintage", "base"], "can be read in two ways"),
        (["OH", "2007", "--vintage", "base"], "needs a month"),
        (["OH", "2010-01", "--vintage", "base"], "outside the window of base, 2006-01 to 2009-12"),
        (["OH", "2007-01", "--vintage", "bsae"], "There is no vintage"),
        (["OH", "2007-01"], "Choose one of base, ready, yearly with --vintage"),
    ],
)
def test_bad_input_exits_2_with_a_message(own_folder, capsys, arguments, message):
    code, text, error = run_command(own_folder, capsys, "trace", *arguments)
    assert (code, text) == (2, "") and message in error


def test_outside_a_project(tmp_path, capsys):
    code, _, error = run_command(tmp_path, capsys, "trace", "OH", "2007-01")
    assert code == 2 and "no Snakefile" in error


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("data/processed/base/tax_ledger.csv", "new_rate"),
        ("data/processed/base/prices.csv", "price"),
        ("data/processed/base/taxes.csv", "tax_federal"),
        ("data/processed/base/detrended.csv", "log_tax"),
        ("data/processed/base/state_estimates.csv", "slope"),
        ("data/processed/base/weights.csv", "weight"),
        ("results/base/state_slopes.csv", "estimate"),
    ],
)
def test_a_link_that_was_edited_is_refused(own_folder, tmp_path, capsys, file, column):
    folder = shutil.copytree(own_folder, tmp_path / "copy")
    edit_cell(folder / file, "state == 'OH'", column, "77")
    code, text, error = run_command(folder, capsys, "trace", "OH", "2007-01", "--vintage", "base")
    assert (code, text) == (2, "") and f"{file} --force" in error
