import shutil
from contextlib import chdir
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from own_project import REBUILDER, build, edit_cell, run_command

import pciv
from gasoline._vintages.definition import load_vintage
from gasoline.auditing.leading import HEADLINES
from gasoline.compare import attribution, cells, estimates
from gasoline.compare.attribution import shapley
from gasoline.compare.comparison import compare
from gasoline.compare.parts import by_year, groupings, subsets
from gasoline.compare.writing import page_of
from gasoline.estimation._analyses.headline import DESIGNS
from gasoline.estimation._conventions import HEADLINE_METHOD
from gasoline.estimation.models import Models
from gasoline.files import read_csv

pytestmark = pytest.mark.slow

FEIV = "exhibit == 'table2' & spec == 'just' & method == 'feiv' & ~weighted"


@pytest.fixture
def few_models(monkeypatch):
    """Those that can lead the page, and unweighted FEIV."""
    wanted = {(model.spec, model.method) for model in HEADLINES}
    specs = {
        place: spec
        for place, spec in estimates.SPECS.items()
        if (place.spec, place.method) in wanted and (place.weighted or place.method == "feiv")
    }
    monkeypatch.setattr(estimates, "SPECS", specs)


def compared(folder, a, b, **changes):
    with chdir(folder):
        return compare(load_vintage(a), replace(load_vintage(b), **changes), REBUILDER)


def feiv_of(folder, name, *controls):
    panel = read_csv(folder / f"data/processed/{name}/panel.csv")
    columns = ("log_volume", "log_price", "log_tax", ["unemployment", *controls])
    result = pciv.fit(panel, *columns, cluster="state", time="period", method="feiv")
    return result.params["log_price"]


def effects_of(comparison):
    return comparison.tables()["attribution"].query(FEIV).set_index("part")["effect"].to_dict()


def words(comparison):
    return " ".join(page_of(comparison).to_text().split())


@pytest.mark.parametrize("count", [1, 2, 4])
def test_an_effect_is_the_mean_over_every_order_of_swapping(count):
    parts, rng = list("wxyz"[:count]), np.random.default_rng(count)
    values = {swapped: pd.Series(rng.normal(size=2)) for swapped in subsets(parts)}
    effects = shapley(parts, values)
    for part in parts:
        befores = [frozenset(order[: order.index(part)]) for order in permutations(parts)]
        steps = [values[before | {part}] - values[before] for before in befores]
        np.testing.assert_allclose(effects[part], np.mean(steps, axis=0))
    move = values[frozenset(parts)] - values[frozenset()]
    np.testing.assert_allclose(sum(effects.values()), move)


def test_two_replacements_share_the_move_as_the_built_mixes_say(own_folder, capsys):
    code, text, _ = run_command(own_folder, capsys, "compare", "base", "both")
    saved = own_folder / "results/_compare/base/both"
    table = read_csv(saved / "attribution.csv")
    base, revised, short, both = (
        feiv_of(own_folder, name) for name in ("base", "revised", "short", "both")
    )
    assert code == 0
    assert table.query(FEIV).set_index("part")["effect"].to_dict() == pytest.approx(
        {
            "unemployment": (revised - base + both - short) / 2,
            "window": (short - base + both - revised) / 2,
        }
    )
    sums = table.groupby(estimates.KEY).agg({"effect": "sum", "move": "first", "share": "sum"})
    assert len(sums) == 25 and np.allclose(sums["effect"], sums["move"], rtol=0, atol=1e-12)
    assert np.allclose(sums["share"], 1)
    assert (table.query("spec == 'no_controls' & part == 'unemployment'")["effect"] == 0).all()

    ours = read_csv(saved / "estimates.csv")
    workflow = read_csv(own_folder / "results/base/estimates.csv").query("default_vcov")
    joined = ours.merge(workflow, on=estimates.KEY)
    assert len(joined) == 24
    np.testing.assert_allclose(
        joined[["estimate_a", "std_error_a"]], joined[["estimate", "std_error"]]
    )
    by_state = read_csv(saved / "states.csv").groupby(estimates.KEY)["move"].sum()
    np.testing.assert_allclose(by_state, ours.set_index(estimates.KEY)["move"][by_state.index])

    headline = ours.query("exhibit == 'headline'").iloc[0]
    panel = read_csv(own_folder / "data/processed/base/panel.csv")
    reported = DESIGNS[HEADLINE_METHOD].fit(Models(panel))
    assert headline["estimate_a"] == pytest.approx(reported.params.item())
    assert headline["std_error_a"] == pytest.approx(reported.std_errors.item())
    sentence = f"from {headline['estimate_a']:.4f} to {headline['estimate_b']:.4f}"
    markdown = (saved / "comparison.md").read_text()
    assert sentence in " ".join(text.split()) and sentence in markdown
    assert "<b>A|B</b>" in text and "<b>" not in markdown and "Synthetic" not in text


def test_the_other_way_round_every_effect_changes_its_sign(own_folder, few_models):
    forth, back = (
        effects_of(compared(own_folder, *pair)) for pair in permutations(["base", "both"])
    )
    assert len(forth) == 2 and back == pytest.approx({part: -x for part, x in forth.items()})


def test_the_differing_cells_are_the_edited_ones(own_folder, few_models):
    comparison = compared(own_folder, "base", "revised")
    tables = comparison.tables()
    counts = tables["cells_by_state"].query("changed + only_a + only_b > 0")
    assert counts[["column", "state", "changed", "only_a"]].to_numpy().tolist() == [
        ["unemployment", "CA", 48, 0],
        ["unemployment", "CT", 0, 1],
        ["unemployment", "IL", 48, 0],
    ]
    assert len(tables["cells"]) == len(tables["source_cells"]) == 97
    row = tables["source_cells"].iloc[-1]
    for side in "ab":
        number = int(row[f"source_cell_{side}"].split()[1].rstrip(","))
        line = (own_folder / row[f"source_file_{side}"]).read_text().splitlines()[number - 1]
        assert line == f"{row['state']},{row['period']},{row[side]}"
    assert "in both. The largest move" in words(comparison)


def test_a_change_of_frequency_is_one_step_and_the_rest_is_swapped_by_year(own_folder, few_models):
    comparison = compared(own_folder, "base", "yearly")
    effects, move = (
        effects_of(comparison),
        feiv_of(own_folder, "yearly") - feiv_of(own_folder, "base"),
    )
    assert set(effects) == {"frequency", "unemployment"}
    assert sum(effects.values()) == pytest.approx(move) and all(effects.values())
    assert set(comparison.tables()["cells"]["column"]) == {"unemployment"}
    assert "would matter by month cannot be told" in words(comparison)


def test_a_ready_panel_is_swapped_whole(own_folder, few_models):
    comparison = compared(own_folder, "ready", "revised")
    ready, base, revised = (feiv_of(own_folder, name) for name in ("ready", "base", "revised"))
    effects = effects_of(comparison)
    assert set(effects) == {"main data", "unemployment"} and ready != base
    assert sum(effects.values()) == pytest.approx(revised - ready)
    assert "Swapped as one: main data (panel, " in words(comparison)


def test_a_control_of_ones_own_and_a_replaced_year_are_parts(own_folder, few_models):
    comparison = compared(own_folder, "base", "miles")
    effects = effects_of(comparison)
    move = feiv_of(own_folder, "miles", "control_log_miles") - feiv_of(own_folder, "base")
    assert set(effects) == {"miles", "volume"} and all(effects.values())
    assert sum(effects.values()) == pytest.approx(move)
    assert comparison.tables()["source_cells"]["period"].str[:4].tolist() == ["2007"] * 12
    text = words(comparison)
    assert "miles: none -> the control log Vehicle miles, from miles.csv" in text
    assert "in part replaced by volume 2007.csv" in text


@pytest.mark.parametrize(
    ("change", "part"),
    [
        ("controls: {tolls: {}}", "tolls"),
        (
            "sources: {unemployment: {reader: user_table, files: [path: jobless.csv]}}",
            "unemployment",
        ),
    ],
)
def test_a_ready_panel_is_no_part_if_only_its_controls_differ(
    own_folder, tmp_path, few_models, change, part
):
    folder = shutil.copytree(own_folder, tmp_path / "copy")
    table, random = pd.read_csv(folder / "ready.csv"), np.random.default_rng(0)
    tolls, jobless = random.uniform(3, 9, (2, len(table)))
    table.assign(tolls=tolls, unemployment=jobless).to_csv(folder / "wide.csv", index=False)
    panel = "{reader: user_table, files: [path: wide.csv]}"
    first = f"window: {{start: 2006, end: 2009}}\nsources: {{panel: {panel}}}"
    for name, text in {"wide": first, "more": f"extends: wide\n{change}"}.items():
        (folder / f"config/vintages/{name}.yaml").write_text(f"format_version: 1\n{text}")
        with chdir(folder):
            build(name)
    own = ["control_tolls"] if part == "tolls" else []
    move = feiv_of(folder, "more", *own) - feiv_of(folder, "wide")
    assert move and effects_of(compared(folder, "wide", "more")) == pytest.approx({part: move})


def test_a_monthly_ready_panel_against_an_annual_one_is_not_attributed(own_folder, few_models):
    comparison = compared(own_folder, "ready", "yearly", synthetic=True)
    move = feiv_of(own_folder, "yearly") - feiv_of(own_folder, "ready")
    assert effects_of(comparison) == pytest.approx({"not attributed": move})
    assert set(comparison.cells["period"]) == {"2006", "2007", "2008", "2009"}
    text = words(comparison)
    assert "Nothing is attributed" in text and "SYNTHETIC DATA. The numbers of yearly" in text


def test_annual_means_of_a_panel_are_the_workflows(own_folder):
    monthly, annual = (
        read_csv(own_folder / f"data/processed/{name}/panel.csv") for name in ("revised", "yearly")
    )
    columns = ["volume", "log_volume", "tax_instrument", "log_tax", "unemployment"]
    np.testing.assert_allclose(cells.annual_means(monthly)[columns], annual[columns])


def test_a_vintage_against_itself_differs_in_nothing(own_folder, few_models):
    comparison = compared(own_folder, "base", "base")
    assert comparison.tables()["cells"].empty and comparison.tables()["attribution"].empty
    assert "Nothing: both have the same sources" in words(comparison)


def test_a_move_stays_whole_if_a_mix_gives_no_estimate(own_folder, few_models, monkeypatch):
    fit = estimates._fit

    def failing_in_one_mix(models, place):
        in_mix = (
            models.panel["period"].max() == "2009-06"
            and models.panel["unemployment"].count() == 8 * 42
        )
        return (
            ({"reason": "No luck."}, [])
            if in_mix and place.method == "feiv"
            else fit(models, place)
        )

    monkeypatch.setattr(estimates, "_fit", failing_in_one_mix)
    comparison = compared(own_folder, "base", "both")
    move = feiv_of(own_folder, "both") - feiv_of(own_folder, "base")
    assert effects_of(comparison) == pytest.approx({"not attributed": move})
    assert "the one that takes window from B: No luck." in words(comparison)


def test_too_many_parts_merge_within_their_families_first():
    names = ["income", "population", "price_retail", "sales_tax", "tax_rates", "temperature"]
    names += ["unemployment", "volume", "window"]
    parts = next(way for way in groupings(names) if len(way) <= attribution.MAX_PARTS)
    assert [part.name for part in parts] == [
        *("other controls", "price_retail", "taxes", "unemployment", "volume", "window")
    ]
    assert all(sorted(sum((p.members for p in way), ())) == names for way in groupings(names))


def test_by_year_keeps_the_whole_years(own_folder):
    vintage = replace(load_vintage("base", own_folder), start="2006-02", end="2009-11")
    assert (by_year(vintage).start, by_year(vintage).end) == ("2007", "2008")


def test_an_edited_panel_is_refused_and_nothing_is_written(own_folder, tmp_path, capsys):
    folder = shutil.copytree(own_folder, tmp_path / "copy")
    edit_cell(folder / "data/processed/short/panel.csv", "state == 'IL'", "log_price", "5")
    code, text, error = run_command(folder, capsys, "compare", "base", "short")
    assert (code, text) == (2, "") and f"`log_price` differs in line {14 * 42 + 2}" in error
    assert "snakemake --cores 8 data/processed/short/panel.csv --force" in error
    assert not (folder / "results/_compare/base/short").exists()


@pytest.mark.parametrize(
    ("name", "message"), [("reviesd", "Did you mean 'revised'"), ("../base", "cannot name")]
)
def test_a_bad_name_gets_a_message(own_folder, capsys, name, message):
    code, _, error = run_command(own_folder, capsys, "compare", "base", name)
    assert code == 2 and message in error
