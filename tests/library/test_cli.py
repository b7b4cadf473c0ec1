import csv
import dataclasses
import inspect
import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pciv
from pciv.cli import main

MODEL = ["--y", "q", "--x", "p", "--z", "tax", "--cluster", "id", "--time", "period"]
ARGUMENTS = {"y": "q", "x": "p", "z": "tax", "cluster": "id", "time": "period"}


@pytest.fixture(scope="module")
def data():
    random = np.random.default_rng(0)
    months = pd.period_range("2001-01", periods=24, freq="M").astype(str)
    table = pd.MultiIndex.from_product([range(1, 13), months], names=["id", "period"]).to_frame(
        index=False
    )
    table[["tax", "toll", "a", "b", "shock"]] = random.normal(size=(len(table), 5))
    table["p"] = table.tax + table.toll + table.shock
    table["q"] = -table.p + table.a + table.shock + random.normal(size=len(table))
    return table.assign(size=table.id**2)


@pytest.fixture
def file(tmp_path, data):
    data.to_csv(tmp_path / "panel.csv", index=False)
    return tmp_path / "panel.csv"


def printed_json(capsys, *arguments):
    assert main(["fit", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("", {}),
        ("--controls lag(a,1),C(id%3):b", {"controls": ["lag(a,1)", "C(id%3):b"]}),
        (
            "--absorb id:quarter(period) --method feiv",
            {"absorb": "id:quarter(period)", "method": "feiv"},
        ),
        ("--where period>='2001-07' --method fd", {"where": "period>='2001-07'", "method": "fd"}),
        ("--error-cluster id//2 --time-step month", {"error_cluster": "id//2"}),
        ("--method pciv_leave_own_out", {"leave_own_out": True}),
        ("--method fd --small-sample", {"method": "fd", "small_sample": True}),
        ("--controls a b --weights size", {"controls": ["a", "b"], "weights": "size"}),
        ("--controls a,b", {"controls": ["a", "b"]}),
        ("--z toll --cluster-controls a", {"z": ["tax", "toll"], "cluster_controls": "a"}),
        ("--vcov bootstrap --draws 20 --seed 3", {"vcov": "bootstrap", "draws": 20, "seed": 3}),
        (
            "--z toll --no-period-effects --liml --averaging size --constant-instrument exclude",
            {
                "z": ["tax", "toll"],
                "period_effects": False,
                "liml": True,
                "averaging": "size",
                "constant_instrument": "exclude",
            },
        ),
    ],
)
def test_the_command_gives_the_librarys_result(capsys, file, data, flags, arguments):
    printed = printed_json(capsys, file, *MODEL, *flags.split())
    expected = pciv.fit(data, **ARGUMENTS | arguments)
    assert printed["params"] == pytest.approx(expected.params.to_dict(), rel=1e-12)
    assert printed["std_errors"] == pytest.approx(expected.std_errors.to_dict(), rel=1e-12)
    assert printed["nobs"] == expected.nobs


def test_every_argument_of_fit_has_a_flag(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    flags = {word.strip("[],").replace("--no-", "--") for word in capsys.readouterr().out.split()}
    names = list(inspect.signature(pciv.fit).parameters)[1:]
    assert {"--" + name.replace("_", "-") for name in names} <= flags


def test_a_european_export_gives_the_clean_files_result(capsys, file, data):
    saved = file.with_name("saved.csv")
    dotted = pd.to_datetime(data.period).dt.strftime("%d.%m.%Y")
    text = data.assign(period=dotted).rename(columns=str.upper).to_csv(sep=";", decimal=",")
    saved.write_text("Verkäufe\n\n" + text, encoding="cp1252")
    flags = [*MODEL, "--method", "fd"]
    assert printed_json(capsys, saved, *flags, "--encoding", "cp1252") == printed_json(
        capsys, file, *flags
    )


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (lambda t: t, ["--controls", "tol"], "Did you mean 'toll'?"),
        (lambda t: t.assign(q=t.q.mask(t.index == 3, np.inf)), [], "line 5"),
        (lambda t: t.assign(q=t.q.astype(str).mask(t.index == 3, "W")), [], "option --missing"),
        (lambda t: t.assign(id=t.id.mask(t.index == 3)), [], "line 5"),
        (lambda t: pd.concat([t, t[:1]]), [], "lines 2 and 290"),
        (lambda t: t.assign(size=-1), ["--weights", "size"], "line 2"),
        (lambda t: t.assign(id=t.id.astype(str).replace("2", "NA")), [], "option --exact-labels"),
        (lambda t: t, ["--controls", "log(tol)"], "Did you mean 'toll'?"),
        (lambda t: t, ["--controls", "log(a)"], "has no finite value in line"),
        (lambda t: t, ["--controls", "abs(a)", "--no-expressions"], "no column 'abs(a)'"),
        (lambda t: t, ["--time-step", "2"], "Correct --time-step"),
        (lambda t: t, ["--method", "feiv", "--liml"], "liml applies to"),
        (lambda t: t, ["--method", "feiv", "--slope-intervals"], "needs cluster slopes"),
        (lambda t: t, ["--level", "95"], "level"),
        (lambda t: t[:0], [], "no rows"),
        (lambda t: t, ["--x", "a"], "instruments"),
    ],
)
def test_bad_input_exits_2_and_names_the_file(capsys, file, data, change, flags, message):
    change(data).to_csv(file, index=False)
    assert main(["fit", str(file), *MODEL, *flags]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.startswith(f"pciv: {file}")
    assert message in printed.err


def test_exact_labels_keeps_names_that_look_alike_apart(capsys, file, data):
    data.assign(id=data.id.astype(str).replace({"1": "a", "2": "A", "3": "NA"})).to_csv(file)
    assert printed_json(capsys, file, *MODEL, "--exact-labels")["n_clusters"] == 12


@pytest.mark.slow
def test_the_module_runs_in_an_ascii_locale_without_matplotlib_or_snakemake(file):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "pciv", "fit", file, *MODEL],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "Per-cluster IV" in run.stdout
    assert "pandas" in run.stderr
    assert "matplotlib" not in run.stderr
    assert "snakemake" not in run.stderr
    assert "formulaic" not in run.stderr
    assert "narwhals" not in run.stderr


def test_the_file_may_follow_the_method(capsys, file):
    assert printed_json(capsys, *MODEL, "--method", "feiv", file)["method"] == "feiv"


def test_a_stata_file_as_its_author_saved_it(capsys, tmp_path, data):
    wave = pd.factorize(data["period"])[0] + 1
    plain = data.assign(wave=wave, k=(7 * data["a"]).astype(int) % 3, gallons=np.exp(data["q"]))
    plain = plain.astype({"gallons": "float32", "tax": "float32"})
    labels = {
        "id": dict.fromkeys((1, 2, 3), "Washington"),
        "wave": {code: f"Round {'abcdefghijklmnopqrstuvwx'[-code]}" for code in range(1, 25)},
        "k": {0: "rural", 1: "town", 2: "city"},
    }
    plain.to_stata(tmp_path / "gas.dta", value_labels=labels)
    flags = (
        "--y log(gallons) --x p --z tax+toll --controls k --cluster id --time wave --method fd pciv"
    )
    printed = printed_json(capsys, tmp_path / "gas.dta", *flags.split(), "--where", "k!='city'")
    by_hand = plain.assign(y=np.log(plain["gallons"].astype(float)), z=plain["tax"] + plain["toll"])
    by_hand[["town", "city"]] = np.equal.outer(plain["k"].to_numpy(), [1, 2])
    for method, controls in (("fd", ["town", "city"]), ("pciv", ["town"])):
        expected = pciv.fit(
            by_hand, "y", "p", "z", controls, None, "id", "wave", method=method, where="k < 2"
        )
        assert printed[method]["params"] == pytest.approx(expected.params.to_dict())
    assert "Washington (2)" in printed["pciv"]["slopes"]


@pytest.mark.parametrize("form", ["%Y%q", "%Y%m", "%Y-%m", "%Y.%q", "%b %Y", "%YQ%q", "%Y%m%d"])
def test_the_command_has_the_librarys_calendar(capsys, file, data, form):
    quarters = pd.period_range("2001Q1", periods=24, freq="Q").strftime(form)
    data.assign(period=np.tile(quarters, 12)).to_csv(file)
    expected = pciv.fit(data, **ARGUMENTS, method="fd").params.to_dict()
    assert printed_json(capsys, file, *MODEL, "--method", "fd")["params"] == pytest.approx(expected)
    assert pciv.fit(pd.read_csv(file), **ARGUMENTS, method="fd").nobs == 12 * 23


def test_where_can_leave_out_total_rows_and_groups_may_mix_numbers_and_names(capsys, file, data):
    table = data.assign(sector=np.resize(["11", "21", "22", "31-33", "42"], len(data)))
    pd.concat([table, table[:24].assign(id="Total")]).to_csv(file)
    flags = ["--method", "feiv", "--where", "id != 'Total'"]
    expected = pciv.fit(table, **ARGUMENTS, method="feiv", absorb="sector").params.to_dict()
    for groups in (["--absorb", "sector"], ["--controls", "C(sector)"]):
        assert printed_json(capsys, file, *MODEL, *flags, *groups)["params"] == pytest.approx(
            expected
        )


def test_several_methods_are_saved_side_by_side(capsys, file, data):
    saved = [file.with_name(f"table.{ending}") for ending in ("txt", "md", "tex", "csv")]
    flags = [
        "--method",
        "feiv",
        "pciv",
        "--averaging",
        "size",
        "--level",
        "0.9",
        "--output",
        *saved,
    ]
    assert main(["fit", str(file), *MODEL, *map(str, flags)]) == 0
    fits = {
        "feiv": pciv.fit(data, **ARGUMENTS, method="feiv"),
        "pciv": pciv.fit(data, **ARGUMENTS, averaging="size"),
    }
    estimates = [f"{fit.params['p']:.3f}***" for fit in fits.values()]
    assert saved[0].read_text() == capsys.readouterr().out
    assert ["p", *estimates] in [line.split() for line in saved[0].read_text().splitlines()]
    expected = pciv.table(fits, level=0.9, remarks=True)
    notes = [note.replace("vcov='jackknife'", "--vcov jackknife") for note in expected.notes]
    assert notes != list(expected.notes)
    expected = dataclasses.replace(expected, notes=notes)
    for path in saved[1:3]:
        expected.save(own := path.with_stem("own"))
        assert path.read_text() == own.read_text()
    numbers = pd.read_csv(saved[3], index_col=["term", "statistic"]).loc["p"].astype(float)
    for method, fit in fits.items():
        assert numbers.loc["estimate", method] == pytest.approx(fit.params["p"], rel=1e-12)
        assert numbers.loc["upper", method] == pytest.approx(fit.conf_int(0.9).loc["p", "upper"])


def test_the_clusters_table_has_every_cluster_and_keeps_text_as_text(capsys, file, data):
    named = data.assign(id="=" + data["id"].astype(str)).drop(range(2, 24))
    named.to_csv(file)
    saved = file.with_name("clusters.csv")
    flags = ["--cluster-table", saved, "--slope-intervals", "--level", 0.8]
    printed = printed_json(capsys, file, *MODEL, *flags)
    expected = pciv.fit(named, **ARGUMENTS).slope_intervals(0.8).loc[("=2", "p")]
    rows = {row["cluster"]: row for row in csv.DictReader(saved.read_text().splitlines())}
    assert (rows["'=1"]["estimate"], rows["'=1"]["status"]) == ("", "excluded: too few rows")
    assert float(rows["'=2"]["lower"]) == pytest.approx(expected["lower"])
    (row,) = (row for row in printed["slope_intervals"] if row["cluster"] == "=2")
    assert row["upper"] == pytest.approx(expected["upper"])


@pytest.mark.slow
def test_plots_are_saved(file):
    first, second = file.with_name("plots") / "slopes.png", file.with_name("all.svg")
    flags = ["--method", "feiv", "pciv", "--plot", str(first), f"estimates={second}"]
    assert main(["fit", str(file), *MODEL, *flags]) == 0
    assert first.read_bytes().startswith(b"\x89PNG")
    assert "feiv" in second.read_text()


@pytest.mark.parametrize("second", ["panel.csv", "first.md", "table.docx", "panel.csv/inside.md"])
def test_nothing_is_saved_unless_all_can_be(capsys, file, second):
    before = file.read_bytes()
    outputs = [str(file.parent / name) for name in ("first.md", second)]
    assert main(["fit", str(file), *MODEL, "--output", *outputs]) == 2
    assert second in capsys.readouterr().err
    assert (list(file.parent.iterdir()), file.read_bytes()) == ([file], before)


def test_placebo_and_calibrate_give_the_librarys_results(capsys, file, data):
    fit = pciv.fit(data, **ARGUMENTS, method="feiv")
    common = [str(file), *MODEL, "--method", "feiv", "--draws", "5", "--seed", "3"]
    assert main(["placebo", *common, "--json"]) == 0
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["draws"])
    np.testing.assert_allclose(printed["estimate"], pciv.placebo(fit, 5, 3).draws["estimate"])
    saved = file.with_name("calibration.csv")
    flags = ["--truths", "0", "-0.5", "--estimators", "feiv", "fd", "--output", str(saved)]
    assert main(["calibrate", *common, *flags]) == 0
    assert "synthetic" in capsys.readouterr().out
    expected = pciv.calibrate(fit, [0, -0.5], 5, 3, estimators=["feiv", "fd"])
    pd.testing.assert_frame_equal(pd.read_csv(saved), expected, check_dtype=False)
