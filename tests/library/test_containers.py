"""One panel and one model give one result from every container and file, by library and command."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

import pciv
from pciv.cli import main
from pciv.errors import CalendarError
from pciv.reading import read_table

CLUSTERS, PERIODS, LONG = 12, 14, 10**17
COVER = ["Full", "None", "Some"]
MONTHS = pd.period_range("2000-07", periods=PERIODS, freq="M")
QUARTERS = pd.period_range("2000Q3", periods=PERIODS, freq="Q")
TIMES = [
    np.arange(1995, 1995 + PERIODS),
    MONTHS.astype(str),
    MONTHS.to_timestamp(),
    MONTHS.strftime("%Y%m").astype(int),
    MONTHS.strftime("%b %Y"),
    QUARTERS.strftime("%Y-%q"),
    QUARTERS.strftime("%Yq%q"),
    [f"{year}-{(year + 1) % 100:02}" for year in range(2003, 2003 + PERIODS)],
]
IDS = [
    np.arange(CLUSTERS) * 7 + 1,
    np.arange(CLUSTERS) + LONG,
    [f"Región {letter}" for letter in "abcdefghijkl"],
]
# Each choice as it is put to the containers, and to a table of plain numbers.
CHOICES = [
    ({"controls": "cover"}, {"controls": "C(cover)"}),
    ({"controls": "lag(w)"},) * 2,
    ({"controls": "C(firm)"},) * 2,
    ({"controls": "flag:w"},) * 2,
    ({"absorb": "firm"},) * 2,
    ({"absorb": "cover:flag"},) * 2,
    ({"cluster_controls": "t"},) * 2,
    ({"where": "cover != 'None'"}, {"where": "cover != 1"}),
    ({"where": f"firm != {LONG + 1}"}, {"where": "firm != 1"}),
    ({"weights": "size"},) * 2,
]


def random_case(seed):
    """A ragged, shuffled panel with missing values: as written, and as plain numbers."""
    random = np.random.default_rng(seed)
    unit, period = np.divmod(np.arange(CLUSTERS * PERIODS), PERIODS)
    z, w, u, v = random.normal(size=(4, len(unit)))
    x = 2 * z + w + u / 2 + v
    plain = pd.DataFrame({"id": unit, "t": period, "z": z, "w": w, "x": x, "y": w - x + u})
    plain["size"], plain["flag"] = 1 + unit % 4, random.integers(0, 2, len(unit))
    plain["cover"], plain["firm"] = random.integers(0, 3, size=(2, len(unit))).astype(float)
    for name in ("w", "cover", "firm"):
        plain.loc[random.choice(len(unit), 3), name] = np.nan
    plain = plain.sample(frac=0.95, random_state=random).reset_index(drop=True)
    written = plain.assign(
        id=np.asarray(IDS[seed % len(IDS)])[plain["id"]],
        t=np.asarray(TIMES[seed % len(TIMES)])[plain["t"]],
        cover=plain["cover"].map(dict(enumerate(COVER))),
        firm=plain["firm"].astype("Int64") + LONG,
        flag=plain["flag"] == 1,
    )
    model = {"y": "y", "x": "x", "z": "z", "cluster": "id", "time": "t"}
    model["method"] = str(random.choice(["feiv", "pciv", "fd"]))
    asked, reference = dict(model), dict(model)
    for choice in (seed % len(CHOICES), random.integers(len(CHOICES))):
        asked, reference = asked | CHOICES[choice][0], reference | CHOICES[choice][1]
    if model["method"] == "fd" and {"absorb", "cluster_controls"} & asked.keys():
        asked["method"] = reference["method"] = "feiv"
    return written, asked, pciv.fit(plain, **reference).to_dict()


def containers(data):
    arrow = pa.Table.from_pandas(data).replace_schema_metadata()
    polars = pl.from_arrow(arrow)
    return {
        "pandas": data,
        "nullable": data.convert_dtypes(),
        "categories": data.astype({"cover": "category", "id": "category"}),
        "Arrow in pandas": arrow.to_pandas(types_mapper=pd.ArrowDtype),
        "Arrow": arrow,
        "polars": polars,
        "lazy polars": polars.lazy().with_columns(
            pl.col("firm").cast(pl.Int128), pl.col("cover").cast(pl.Categorical)
        ),
    }


def files(data, folder):
    data.to_csv(folder / "panel.csv", index=False)
    data.to_csv(folder / "panel.csv.gz", sep=";", decimal=",", index=False)
    data.to_parquet(folder / "pandas.parquet")
    pyarrow.parquet.write_table(containers(data)["Arrow"], folder / "arrow.parquet")
    # Stata and Excel hold 18 digits only as text.
    long = ["firm", "id"] if data["id"].iloc[0] in IDS[1].tolist() else ["firm"]
    as_text = data.astype(dict.fromkeys(long, "string")).astype(dict.fromkeys(long, object))
    as_text.to_excel(folder / "panel.xlsx", index=False)
    as_text = as_text.assign(firm=as_text["firm"].fillna(""), cover=data["cover"].fillna(""))
    dates = {"t": "tm"} if data["t"].dtype.kind == "M" else {}
    as_text.to_stata(folder / "text.dta", version=118, convert_dates=dates)
    labelled = as_text.assign(cover=data["cover"].astype("category"))
    labelled.to_stata(folder / "labels.dta", version=118, convert_dates=dates)
    return sorted(folder.iterdir())


def by_command(capsys, file, model, *flags):
    words = [
        word for name, value in model.items() for word in (f"--{name}".replace("_", "-"), value)
    ]
    status = main(["fit", str(file), *words, *flags, "--json"])
    printed = capsys.readouterr()
    return json.loads(printed.out) if status == 0 else printed.err


def figures(fit):
    assert not isinstance(fit, str), fit
    return [fit["params"]["x"], fit["std_errors"]["x"], fit["nobs"]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_one_panel_gives_one_result(seed, tmp_path, capsys):
    data, model, expected = random_case(seed)
    found = {name: pciv.fit(table, **model).to_dict() for name, table in containers(data).items()}
    for file in files(data, tmp_path):
        # Text has no way but this flag to tell the level `None` from a missing value.
        is_text = file.suffix not in (".dta", ".parquet")
        found[file.name] = by_command(capsys, file, model, *["--exact-labels"] * is_text)
        table = read_table(
            file, periods=["t"], variables=list(data), stored=True, exact_labels=is_text
        )
        found[f"{file.name} by the library"] = pciv.fit(table, **model).to_dict()
    for route, fit in found.items():
        assert figures(fit) == pytest.approx(figures(expected), rel=1e-9), route


MODEL = {"y": "y", "x": "x", "z": "z", "cluster": "unit", "time": "year", "method": "feiv"}


def test_a_result_does_not_follow_later_edits():
    data = pciv.example_panel()
    untouched, fit = pciv.fit(data.copy(), **MODEL), pciv.fit(data, **MODEL)
    for table in (data, fit.data):
        table.loc[:99, ["y", "x", "z"]] = 7.0
    assert fit.with_vcov("jackknife").to_dict() == untouched.with_vcov("jackknife").to_dict()
    assert pciv.lead_test(fit) == pciv.lead_test(untouched)


def test_columns_that_the_model_does_not_use_may_hold_anything():
    data = pciv.example_panel()
    table = pl.from_pandas(data).with_columns(
        huge=pl.col("year").cast(pl.Int128) * 10**18,
        lists=pl.concat_list(pl.col("year").cast(pl.Int128)),
        fields=pl.struct("y", "x"),
        nothing=None,
        objects=pl.Series([object()] * len(data)),
    )
    assert pciv.fit(table, **MODEL).to_dict() == pciv.fit(data, **MODEL).to_dict()
    by_huge = pciv.fit(table, **MODEL, period_effects=False, absorb="huge")
    assert by_huge.params["x"] == pytest.approx(pciv.fit(data, **MODEL).params["x"])


def test_a_parquet_type_that_arrow_lacks_is_named(tmp_path, capsys):
    pl.DataFrame({"y": pl.Series([1], dtype=pl.Int128)}).write_parquet(tmp_path / "wide.parquet")
    assert "more than 64 bits" in by_command(capsys, tmp_path / "wide.parquet", MODEL)


@pytest.mark.parametrize("odd", ["2001", "2001-13", "2OO1-05", "2001-05-01"])
def test_a_slip_among_months_is_refused_by_library_and_command(odd, tmp_path, capsys):
    data = pciv.example_panel()
    data["year"] = [
        f"{2000 + k // 12}-{k % 12 + 1:02}" for k in data["year"] - data["year"].min() + 5
    ]
    data.loc[5, "year"] = odd
    with pytest.raises(CalendarError, match=f"'{odd}' in row 5"):
        pciv.fit(data, **MODEL)
    data.to_csv(tmp_path / "panel.csv")
    assert f"'{odd}' in line 7" in by_command(capsys, tmp_path / "panel.csv", MODEL)
    assert by_command(capsys, tmp_path / "panel.csv", MODEL, "--exact-labels")["nobs"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_only_rows_in_use_stop_the_command(suffix, tmp_path, capsys):
    data = pciv.example_panel()
    model = MODEL | {"controls": "lag(w)"}
    stray = pd.DataFrame({"unit": ["Total", None], "y": ["see note", 1], "x": [np.inf, 1]})
    table, file = pd.concat([data, stray]), tmp_path / f"panel.{suffix}"
    (table.to_csv if suffix == "csv" else table.to_excel)(file, index=False)
    model["where"] = f"year > {data['year'].min()}"
    expected = figures(pciv.fit(data, **model).to_dict())
    assert figures(by_command(capsys, file, model)) == pytest.approx(expected)
    assert "see note" in by_command(capsys, file, model | {"where": "isna(year) or year > 0"})


@pytest.mark.parametrize("flag", ["--sheet", "--encoding", "--delimiter"])
def test_a_flag_for_another_format_is_refused(flag, tmp_path, capsys):
    pciv.example_panel().to_parquet(tmp_path / "panel.parquet")
    assert f"{flag} has no use" in by_command(capsys, tmp_path / "panel.parquet", MODEL, flag, "a")
