"""Table 2's PCIV through its four files: it is the direct fit, and it follows an edit."""

import shutil

import numpy as np
import pandas as pd
import pytest
from invented_panel import CHAIN, MONTHS, STATES, invented_panel, run_chain

from gasoline.errors import InputError
from gasoline.estimation._paper import all_exhibits as everything
from gasoline.estimation._paper import follow_ups
from gasoline.estimation._paper.all_exhibits import add_request, estimate_table2
from gasoline.estimation._paper.audit_chain import Chain
from gasoline.estimation._paper.state_level import first_stage_rows, slope_rows, state_tables
from gasoline.estimation.findings import COLUMNS, Findings
from gasoline.estimation.models import Models
from gasoline.estimation.specifications import CURRENT, TABLE2
from gasoline.files import read_csv, write_csv
from gasoline.steps import estimates, table2_estimates

CELL = "exhibit == 'table2' and method == 'pciv_detrended' and spec == 'just' and weighted"


def ragged_panel(seed):
    """Gaps, a state too short for a slope, and one kind of control or calendar for each seed."""
    rng = np.random.default_rng(seed)
    periods = [str(year) for year in range(1990, 2020)] if seed == 3 else MONTHS
    panel = invented_panel(periods=periods, seed=seed, gaps=0.15)
    panel.loc[(panel["state"] == "CT") & (panel["period"] > periods[1]), "log_price"] = np.nan
    national = dict(zip(periods, rng.normal(size=len(periods)), strict=True))
    changes = [
        {"control_miles": rng.normal(size=len(panel))},
        {"control_oil": panel["period"].map(national)},
        {"unemployment": np.nan},
        {"weight": rng.uniform(1, 9, len(panel))},
    ]
    return panel.assign(**changes[seed])


@pytest.mark.parametrize("seed", range(4))
def test_the_chain_is_the_direct_fit(seed):
    models, direct = Models(ragged_panel(seed)), Findings()
    chain = Chain.of(models)
    add_request(direct, models, TABLE2, draws=3, seed=0)
    ours = estimate_table2(models, chain, draws=3, seed=0)
    assert len(ours.table("estimates")) == 24
    for name in COLUMNS:
        pd.testing.assert_frame_equal(ours.table(name), direct.table(name), rtol=1e-7)
    slopes, stages = state_tables(Findings(), models, chain)
    for name, spec in CURRENT.items():
        fit = models.fit(spec, "pciv_detrended", weighted=True)
        for saved, expected in ((slopes, slope_rows(fit)), (stages, first_stage_rows(fit))):
            shared = saved.columns.intersection(expected.columns)
            saved = saved.loc[saved["model"] == name, shared].reset_index(drop=True)
            pd.testing.assert_frame_equal(saved, expected[shared], rtol=1e-7, check_dtype=False)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain")
    write_csv(invented_panel(), folder / "panel.csv")
    run_chain(folder)
    return folder


@pytest.fixture
def edit(built, tmp_path):
    """Change one file's text cells, and run the later links."""
    shutil.copytree(built, tmp_path, dirs_exist_ok=True)

    def run(name, change):
        path = tmp_path / f"{name}.csv"
        change(pd.read_csv(path, dtype=str)).to_csv(path, index=False)
        run_chain(tmp_path, after=name)
        return results_in(tmp_path, [path.as_posix()])

    return run


def results_in(folder, edited=()):
    """The files of the rules `table2_estimates` and `estimates`, less the tables off the chain."""
    panel, chain = folder / "panel.csv", [folder / f"{name}.csv" for name in CHAIN]
    table2 = {name: folder / f"table2_{name}.csv" for name in COLUMNS}
    table2_estimates.run(panel, chain, 3, 0, edited, **table2)
    files = {n: folder / f"{n}.csv" for n in (*COLUMNS, "state_slopes", "state_first_stages")}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(everything, "REQUESTS", [TABLE2])
        patch.setattr(everything, "estimate_table2", None)
        for name in ("add_districts", "add_tests", "add_five_cents"):
            patch.setattr(follow_ups, name, lambda *_: None)
        patch.setattr(follow_ups, "SLOPE_REGRESSIONS", follow_ups.SLOPE_REGRESSIONS[:1])
        patch.setattr(
            "gasoline.estimation._paper.state_level.STATE_MODELS",
            [("just", CURRENT["just"], "pciv_detrended")],
        )
        estimates.run(panel, 3, 0, chain, list(table2.values()), edited, **files)
    return {name: read_csv(path) for name, path in files.items()}


@pytest.fixture(scope="module")
def before(built):
    return results_in(built)


def without_texas(table):
    return table[table["state"] != "TX"]


def with_cell(column, value, rows="state == 'TX'"):
    return lambda table: table.assign(**{column: table[column].mask(table.eval(rows), value)})


@pytest.mark.parametrize(
    ("name", "change", "states"),
    [
        ("detrended", without_texas, 11),
        ("detrended", with_cell("log_volume", "0.5", "state == 'TX' and period == '2007-03'"), 12),
        ("detrended", with_cell("mean_volume", "1e11", "state == 'TX' and period > '2009'"), 12),
        ("state_estimates", without_texas, 11),
        ("state_estimates", with_cell("slope", "-3"), 12),
        ("state_estimates", with_cell("slope", ""), 11),
        ("weights", without_texas, 11),
        ("weights", with_cell("slope", "-3"), 12),
        ("weights", with_cell("weight", "0.9"), 12),
        ("weights", with_cell("weight", "0"), 11),
    ],
)
def test_an_edit_reaches_table2_and_the_state_slopes(edit, before, name, change, states):
    after = edit(name, change)
    (old, old_bootstrap), (new, bootstrap) = (
        files["estimates"].query(CELL).itertuples() for files in (before, after)
    )
    assert abs(new.estimate - old.estimate) > 1e-6 and new.std_error != old.std_error
    assert new.clusters == len(new.states.split()) == states
    assert (new.nobs < old.nobs) == (states < 12)
    assert new.ci_high == pytest.approx(new.estimate + 1.959964 * new.std_error)
    assert pd.isna(old.edit_note) and new.edit_note == f"PCIV follows a hand edit of {name}.csv."
    assert bootstrap.std_error == old_bootstrap.std_error
    assert "do not follow" in bootstrap.edit_note

    slopes = after["state_slopes"].set_index("state")
    assert slopes.index.tolist() == STATES
    assert (slopes["estimate"] * slopes["volume_share"]).sum() == pytest.approx(new.estimate)
    assert slopes.at["TX", "status"] == ("ok" if states == 12 else "excluded: by hand")
    shown = slopes.join(after["state_first_stages"].set_index("state")["t_statistic"])
    shown = shown.dropna(subset="estimate")
    line = np.polyfit(shown["t_statistic"], shown["estimate"], 1, w=shown["volume_share"] ** 0.5)
    table11 = after["estimates"].query("exhibit == 'table11' and weighted")
    assert table11["estimate"].tolist() == pytest.approx(line)
    assert set(table11["edit_note"]) == {new.edit_note}


def test_an_edited_aggregate_is_table2s_cell(edit):
    rows = edit("aggregate", with_cell("estimate", "-9", "spec == 'just'"))["estimates"]
    assert rows.query(f"{CELL} and default_vcov")["estimate"].tolist() == [-9]


@pytest.mark.parametrize("name", CHAIN)
@pytest.mark.parametrize("kept", ["spec == 'over'", "spec == 'neither'"])
def test_a_deleted_model_gets_a_reason(edit, name, kept):
    after = edit(name, lambda table: table.query(kept))
    assert after["estimates"].query(CELL).empty
    assert f"hand edit of {name}.csv" in after["unsupported"].query(CELL)["reason"].item()


@pytest.mark.parametrize(
    ("change", "remark"),
    [
        (without_texas, "the weights sum to 0.916667. They are scaled"),
        (with_cell("contribution", "5"), "Only these two enter"),
        (with_cell("mean_volume", "5"), "Only these two enter"),
        (lambda table: table[::-1], None),
    ],
)
def test_weights_that_do_not_agree_get_a_warning(edit, caplog, change, remark):
    edit("weights", change)
    assert ("weights.csv: " in caplog.text and remark in caplog.text) if remark else not caplog.text


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        *((name, lambda t: pd.concat([t[:1], t]), "line 3: an earlier row") for name in CHAIN),
        *((name, lambda t: t.assign(spec="both"), "line 2: `spec` must be") for name in CHAIN),
        ("detrended", with_cell("log_price", "inf"), "`log_price` is infinite"),
        ("detrended", with_cell("state", "Texas"), "postal code"),
        ("state_estimates", with_cell("mean_volume", ""), "line 12: `mean_volume` is empty"),
        ("weights", with_cell("weight", "-0.1"), "`weight` is negative"),
        ("weights", with_cell("slope", ""), "`slope` is empty"),
        ("aggregate", lambda t: t.assign(std_error=""), "`std_error` is empty"),
    ],
)
def test_a_broken_edit_is_refused_by_name(edit, name, change, fault):
    with pytest.raises(InputError, match=f"{name}.csv.*{fault}"):
        edit(name, change)


@pytest.mark.parametrize("name", ["state_estimates", "weights"])
def test_one_state_makes_no_average(edit, name):
    with pytest.raises(InputError, match="needs two states"):
        edit(name, lambda table: table[table["state"] == "TX"])


def test_a_released_folders_rule_warns_of_an_edit_that_it_cannot_carry(built, before, caplog):
    from gasoline.steps import aggregate

    aggregate.run(built / "weights.csv", built / "estimates.csv", built / "old.csv")
    assert not caplog.text
    write_csv(without_texas(read_csv(built / "weights.csv")), built / "fewer.csv")
    aggregate.run(built / "fewer.csv", built / "estimates.csv", built / "old.csv")
    assert "does not reach it" in caplog.text
    assert set(read_csv(built / "old.csv")["clusters"]) == {11}
