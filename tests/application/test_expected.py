"""`gasoline verify --expected`, on a small invented run."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gasoline._expected.verdict import check_expected
from gasoline.errors import InputError
from gasoline.files import read_csv, write_csv, write_json
from gasoline.workflow.records import Record, Records, checksum

DATA, TABLE = Path("data/processed/mine"), Path("results/mine/tables/table2.csv")
FIGURE = Path("results/simulation/figures/figure2.csv")


def record(step, inputs, outputs, **more):
    sums = [{path.as_posix(): checksum(str(path)) for path in paths} for paths in (inputs, outputs)]
    Records().save(Record(f"gasoline.steps.{step}", *sums, **more))


def build(slope=-0.5, draws=9, sha="a" * 64, start="2001", price=2.0, rate=8.0, numpy="2.0"):
    write_csv(pd.DataFrame({"file": ["tax.csv"], "sha256": [sha]}), DATA / "sources.csv")
    write_json({"start": start, "description": str(slope)}, DATA / "vintage.json")
    write_csv(pd.DataFrame({"new_rate": [rate, 9.0]}), DATA / "tax_ledger.csv")
    write_csv(pd.DataFrame({"price": [price, *np.arange(20_000.0)]}), DATA / "panel.csv")
    record("panel", [], [DATA / "panel.csv"])
    table = {
        "statistic": ["estimate", "std_error", "nobs"],
        "note": "Alike in every row",
        "FEIV": [slope, 1 / 3, None],
        "PCIV": [-0.25, 1e-4, 1000],
        "FEIV, published": [-0.7, 0.2, 5],
    }
    write_csv(pd.DataFrame(table), TABLE)
    settings = {"settings": {"draws": draws}, "libraries": {"numpy": numpy}}
    record("estimates", [DATA / "panel.csv"], [TABLE], **settings)
    write_csv(pd.DataFrame({"bias": [0.1, 0.2]}), FIGURE)
    record("simulate", [], [FIGURE])


@pytest.fixture(autouse=True)
def renewed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    build()
    assert check_expected(["mine"], renews=True) == 0
    capsys.readouterr()


@pytest.fixture
def verify(capsys):
    return lambda *names: (check_expected(names, renews=False), capsys.readouterr().out)


def test_the_same_run_is_reproduced_and_published_numbers_are_not_kept(verify):
    assert verify() == (0, "reproduced: 7 of 7 numbers (mine, simulation)\n")
    assert "published" not in Path("config/expected/mine/tables/table2.csv").read_text()


def test_the_tolerance_allows_another_blas_and_no_more(verify):
    build(slope=-0.5 * (1 + 4e-10), price=2.0 * (1 + 1e-15), numpy="2.5")
    assert verify()[0] == 0
    build(slope=-0.5 * (1 + 1e-5), price=2.0 * (1 + 1e-15))
    code, said = verify()
    assert code == 1 and said.startswith("not reproduced: 6 of 7 numbers agree")
    assert "table2.csv: estimate, FEIV is -0.500005, expected -0.5." in said
    assert "Earliest departure of mine: after the data" in said


@pytest.mark.parametrize(
    ("change", "verdict", "stage"),
    [
        ({"sha": "b" * 64, "draws": 5}, "not comparable", "a raw file (tax.csv)"),
        (
            {"draws": 5, "price": 3},
            "not comparable",
            "a setting (estimates.draws is 5, expected 9)",
        ),
        ({"start": "2005"}, "not comparable", "a setting (vintage.start"),
        ({"numpy": "2.5", "rate": 7}, "not reproduced", "a package's version (numpy is 2.5,"),
        ({"rate": 8.01, "price": 3}, "not reproduced", "the ledger (new_rate in tax_ledger.csv)"),
        ({"price": 2.001}, "not reproduced", "the panel (price in panel.csv)"),
    ],
)
def test_the_earliest_departure_is_named(verify, change, verdict, stage):
    build(slope=-0.6, **change)
    code, said = verify()
    assert code == 1 and said.startswith(verdict)
    assert f"Earliest departure of mine: {stage}" in said


@pytest.mark.parametrize(
    "edit",
    [
        lambda table: table.iloc[1:],
        lambda table: pd.concat([table, table.tail(1)]),
        lambda table: table.drop(columns="PCIV"),
        lambda table: table.fillna(0.0),
        lambda table: table.assign(PCIV=["many", 1e-4, 1000]),
        lambda table: table.assign(statistic=["std_error", "estimate", "nobs"]),
    ],
)
def test_no_edit_of_an_exhibit_passes_or_can_be_renewed(verify, edit):
    write_csv(edit(read_csv(TABLE)), TABLE)
    code, said = verify()
    assert code == 1 and "table2.csv" in said and "Edited by hand" in said
    with pytest.raises(InputError, match="edited by hand"):
        check_expected(["mine"], renews=True)


def test_a_missing_exhibit_fails(verify):
    FIGURE.unlink()
    code, said = verify()
    assert code == 1 and "figure2.csv: it has not been built" in said


def test_the_simulation_alone_does_not_pass_for_a_replication(verify):
    Path("results/mine").rename("results/synthetic")
    assert verify() == (1, "not comparable: config/expected has no results of synthetic\n")
    assert verify("simulation")[0] == 0
