"""Users' own controls, ready panels' columns, yearly files, replacements and other panels."""

import calendar
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from own_sources import (  # noqa: F401
    MONTHS,
    STATES,
    built,
    cells,
    ready,
    save,
    source,
    study,
    tidied,
    write_vintage,
)

import pciv
from gasoline._vintages.definition import SCHEMA, load_vintage
from gasoline.errors import InputError
from gasoline.estimation._analyses.headline import DESIGNS
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import JUST
from gasoline.files import read_csv
from gasoline.variables import label_of, with_own_controls
from pciv.cli import main

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("study")]


def panel_source(table=None, **options):
    return {"panel": source(save(ready() if table is None else table, "panel.csv"), **options)}


def test_a_control_of_ones_own_removes_the_bias_that_it_causes():
    table = ready(tolls=10)
    table["tolls"] += table["tax_instrument"]
    table["price"] = 180 + table["tax_instrument"]
    table["volume"] = 5e7 * table["price"] ** -0.5 * np.exp(0.01 * table["tolls"])
    given = panel_source(table.rename(columns={"tolls": "Toll $"}), columns={"tolls": "Toll $"})
    without = Models(built(sources=panel_source(table))[0]).fit(JUST, "feiv")
    panel_source(table.rename(columns={"tolls": "Toll $"}))
    models = Models(built(controls={"tolls": {}}, sources=given)[0])
    assert without.params["log_price"] > 1
    for result in (models.fit(JUST, "feiv"), DESIGNS["feiv"].fit(models)):
        assert result.params["log_price"] == pytest.approx(-0.5)


def test_a_control_from_a_yearly_table_is_logged_labelled_and_its_gaps_told(caplog):
    miles = cells(["2015", "2016"], PM25=8).assign(PM25=lambda t: t["PM25"].mask(t.index == 0, 0))
    control = {"label": "<b>Dust</b>", "unit": "µg", "range": [0, "1e3"], "log": True}
    given = panel_source() | {"PM25": source(save(miles, "dust.csv"))}
    panel, audit = built(controls={"PM25": control}, sources=given)
    expected = np.log(miles["PM25"][1:]).repeat(12)
    np.testing.assert_allclose(panel["control_log_PM25"][12:], expected)
    assert "missing in 12 of the 144 rows" in caplog.text and "dropped" in set(audit["action"])
    vintage = json.loads(json.dumps(load_vintage("mine").as_dict()))
    assert label_of("control_log_PM25", vintage) == "log <b>Dust</b>"


def test_one_of_our_controls_can_join_the_main_models_and_counts_once():
    table = ready(income=2e5)
    panel, _ = built(controls={"income": {"log": True}}, sources=panel_source(table))
    np.testing.assert_allclose(panel["control_log_income"], np.log(table["income"]))
    assert with_own_controls(["log_income", "cpi"], panel) == ["cpi", "control_log_income"]


@pytest.mark.parametrize("log", [False, True])
def test_a_runs_panel_is_a_ready_panel_with_its_controls(log):
    first, _ = built(controls={"tolls": {"log": log}}, sources=panel_source(ready(tolls=3)))
    copy = save(Path("data/processed/mine/panel.csv").read_text(), "copy.csv")
    second, _ = built(controls={"tolls": {"log": log}}, sources={"panel": source(copy)})
    pd.testing.assert_frame_equal(first, second)


def test_a_copy_of_a_synthetic_panel_stays_synthetic():
    write_vintage(sources=panel_source(ready().assign(synthetic_data="true")))
    assert load_vintage("mine").synthetic


@pytest.mark.parametrize(
    ("controls", "tolls", "message"),
    [
        ({"log(tolls)": {}}, 3, "line 2.*never read as an expression"),
        ({"__import__('os')": {}}, 3, "plain name"),
        ({"price": {}}, 3, "name that the project uses"),
        ({"log_income": {}}, 3, r"`income: \{log: true\}`"),
        ({"tolls": None}, 3, r"write `tolls: \{\}`"),
        ({"tolls": {"range": [5, 1]}}, 3, "lower end"),
        ({"tolls": {"range": [0, "many"]}}, 3, "not a number"),
        ({"tolls": {"range": [0, 1]}}, 3, "line 2: tolls is 3, which is outside its `range`"),
        ({"toll": {}}, 3, "needs values of toll"),
        ({"tolls": {}}, np.repeat(np.arange(6), 24), "state and period effects hold it"),
        ({"tolls": {}}, np.tile(np.arange(24), 6), "state and period effects hold it"),
    ],
)
def test_a_faulty_control_is_named(controls, tolls, message):
    with pytest.raises(InputError, match=message):
        built(controls=controls, sources=panel_source(ready().assign(tolls=tolls)))


def test_a_control_is_inherited_and_removed_with_its_source():
    write_vintage(
        "base", controls={"tolls": {}}, sources=panel_source() | {"tolls": source("t.csv")}
    )
    write_vintage("same", extends="base")
    write_vintage("less", extends="base", controls={"tolls": None})
    assert list(load_vintage("same").controls) == ["tolls"]
    assert not load_vintage("less").controls and list(load_vintage("less").sources) == ["panel"]
    write_vintage(extends="less", sources={"tolls": source("t.csv")})
    with pytest.raises(InputError, match="list its name under `controls`"):
        load_vintage("mine")


def test_a_folder_of_the_first_release_is_told_what_it_lacks():
    schema = yaml.safe_load(SCHEMA.read_bytes())
    del schema["properties"]["controls"]
    old = Path("old").resolve()
    (old / SCHEMA).parent.mkdir(parents=True)
    (old / SCHEMA).write_text(yaml.safe_dump(schema))
    write_vintage(controls={"tolls": {}}, sources=panel_source())
    Path("config").rename(old / "config")
    with pytest.raises(InputError, match="release without `controls`.*gasoline init"):
        load_vintage("mine", old)


def test_a_vintage_without_optional_roles_says_why(project_root):
    vintage = load_vintage("public-monthly", project_root)
    assert set(vintage.sources) - set(vintage.optional_roles) == {
        "volume",
        "price_retail",
        "tax_rates",
    }
    less = vintage.without({"income": "It is gone."}).as_dict()
    assert less["omitted"] == {"income": "It is gone."} and "income" not in less["sources"]
    with pytest.raises(InputError, match="`volume` is not an optional"):
        vintage.without({"volume": "It is gone."})


@pytest.mark.parametrize("junk", [0.05, "n.d.", -999])
@pytest.mark.parametrize("column", ["unemployment", "log_population"])
def test_a_ready_panels_column_that_is_not_used_cannot_stop_the_run(column, junk):
    table, role = ready().assign(**{column: junk}), column.removeprefix("log_")
    if junk != 0.05 or role == "unemployment":
        with pytest.raises(ValueError, match=": null"):
            built(sources=panel_source(table))
    assert built(sources=panel_source(table, columns={column: None}))[0][column].isna().all()
    own = source(save(cells(**{role: 5 if role == column else 5e6}), "own.csv"))
    assert built(sources=panel_source(table) | {role: own})[0][column].notna().all()


@pytest.mark.parametrize("junk", [1.8, "n.d."])
def test_a_column_that_no_model_uses_is_left_out_if_faulty(junk, caplog):
    panel, _ = built(sources=panel_source(ready().assign(price_without_tax=junk)))
    assert panel["price_without_tax"].isna().all() and "left out" in caplog.text


def test_a_tax_is_the_sum_of_its_columns_and_unknown_if_one_is(caplog):
    text = "state,period,Excise,fee,rate\nOH,2015-01,0.28,0.01,9\nOH,2015-02,0.28,,9\n"
    options = {"columns": {"rate": ["excise", "fee"]}, "units": "dollars"}
    rates = tidied("tax_rates", save(text, "tax.csv"), **options)["rate"]
    assert rates[0] == 29 and np.isnan(rates[1]) and not caplog.text
    with pytest.raises(InputError, match="line 3: fee is -9"):
        tidied("tax_rates", save(text.replace(",,", ",-9,"), "tax.csv"), **options)
    table = ready().rename(columns={"tax_instrument": "own"}).assign(federal=0.184)
    panel, _ = built(sources=panel_source(table, columns={"tax_instrument": ["own", "federal"]}))
    np.testing.assert_allclose(panel["log_tax"], np.log(table["own"] + 0.184))
    assert "federal is never above 0.184" in caplog.text


def yearly(headings, first=62_000, states=STATES):
    rows = [f"{state},{','.join(str(first + m) for m in range(12))},1" for state in states]
    return "\n".join([f"State,{','.join(headings)},Margin", *rows])


@pytest.mark.parametrize(
    "heading", ["{abbr}", "{upper}", "{abbr}Vol", "vol_{abbr}", "{name} 2/", "M{n:02}", "{n}"]
)
def test_a_yearly_file_takes_its_year_from_an_option(heading):
    headings = [
        heading.format(abbr=abbr, upper=abbr.upper(), name=calendar.month_name[n], n=n)
        for n, abbr in enumerate(calendar.month_abbr[1:], 1)
    ]
    files = [save(yearly(headings), name) for name in ("a.csv", "b.csv")]
    options = {"across": "period", "units": "thousand gallons a month", "ignore": "Margin"}
    table = tidied("volume", *files, year=[2016, 2015], **options).query("state == 'OH'")
    assert table["period"].tolist() == MONTHS and table["source_file"].iloc[0] == "b.csv"
    assert table["volume"].iloc[13] == pytest.approx(62_001_000 / 29)
    with pytest.raises(InputError, match="month with no year. Set the option `year`"):
        tidied("volume", files[0], **options)
    with pytest.raises(InputError, match="'Margin' is not a month"):
        tidied("volume", files[0], year=2016, **options | {"ignore": []})


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("state,Yr,Jan,Feb\nOH,2016,4,5\n", {"across": "period", "columns": {"year": "Yr"}}),
        ("Mo,OH\nJan,4\nFeb,5\n", {"across": "state", "columns": {"month": "Mo"}, "year": 2016}),
        ("state,m,unemployment\nOH,1,4\nOH,2,5\n", {"columns": {"month": "m"}, "year": "2016"}),
    ],
)
def test_other_layouts_of_a_year(text, options):
    table = tidied("unemployment", save(text, "own.csv"), **options)
    assert table[["period", "unemployment"]].to_numpy().tolist() == [["2016-01", 4], ["2016-02", 5]]


def with_replacement(table, **options):
    jobless = {"unemployment": source(save(cells(unemployment=5), "all.csv"))}
    write_vintage("base", sources=panel_source() | jobless)
    mending = {"unemployment": source(save(table, "new.csv"), **options)}
    return built(extends="base", replacements=mending)


def test_one_year_is_replaced_and_audited(caplog):
    new = cells(MONTHS[12:], STATES[1:], unemployment=7)
    panel, audit = with_replacement(new)
    is_new = (panel["period"] >= "2016") & (panel["state"] != "AL")
    assert panel["unemployment"][is_new].tolist() == new["unemployment"].tolist()
    assert panel["unemployment"][~is_new].equals(read_csv(Path("all.csv"))["unemployment"][~is_new])
    reasons = audit.query("action == 'replaced'")["reason"]
    assert len(reasons) == 60 and "new.csv, in place of all.csv, line 38" in reasons.iloc[0]
    assert "lacks rows for AL" in caplog.text
    write_vintage("child", extends="mine", sources={"unemployment": source("all.csv")})
    assert load_vintage("child").sources["unemployment"].replacements == []


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (cells(["2016"], unemployment=5), {}, "its periods are like 2016"),
        (cells(MONTHS[12:], unemployment=40), {}, "different units"),
        (cells(unemployment=5), {"yaer": 2016}, "`replacements.unemployment.options`.*'year'"),
    ],
)
def test_a_replacement_that_does_not_fit_is_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        with_replacement(table, **options)


QUARTERS = [f"{year}-Q{quarter}" for year in range(2011, 2017) for quarter in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("states", "periods", "frequency"),
    [
        (["Ontario", "Québec", "Alberta", "Yukon"], MONTHS, "monthly"),
        ([1, 2, 3, 4, 5], MONTHS, "monthly"),
        (STATES, QUARTERS, "monthly"),
        (STATES, QUARTERS, "quarterly"),
        (STATES, MONTHS[2::3], "monthly"),
    ],
)
def test_another_kind_of_panel_gets_the_line_that_estimates_it(states, periods, frequency, capsys):
    table = ready(periods, states, federal=18).assign(price=lambda t: t.price + 9 * t.federal)
    names = {"state": "Area", "price": "Pump price; $(x)", "tax_instrument": "own tax"}
    file = save(table.rename(columns=names), "my panel.csv")
    columns = names | {"tax_instrument": ["own tax", "federal"]}
    with pytest.raises(InputError, match="pciv fit") as caught:
        built(frequency=frequency, sources={"panel": source(file, columns=columns, missing=-999)})
    words = shlex.split(str(caught.value).splitlines()[-1])
    assert main([*words[1:], "--json"]) == 0
    logs = np.log(table[["volume", "price"]].assign(tax=table.tax_instrument + table.federal))
    fit = pciv.fit(table.assign(**logs), "volume", "price", "tax", cluster="state", time="period")
    printed = json.loads(capsys.readouterr().out)["params"]
    assert list(printed.values()) == pytest.approx(fit.params.tolist())


def test_a_panel_with_no_column_of_states_gets_the_line_too():
    with pytest.raises(InputError, match="for the capitals(?s:.*)--cluster CLUSTER --time period"):
        built(sources=panel_source(ready().rename(columns={"state": "country"})))
