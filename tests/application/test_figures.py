import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from gasoline.steps.figures import CHARTS
from pictures import Lettering
from report_run import MARKUP, REPLICATIONS
from scipy.stats import gaussian_kde, iqr

from gasoline.figures.catalog import FIGURE_IDS, FIGURES
from gasoline.figures.page import compose, publish
from gasoline.figures.simulation_catalog import CELLS, SIMULATION_FIGURE_IDS
from gasoline.figures.state_charts import TILES
from gasoline.files import read_csv
from gasoline.states import STATES
from pciv.simulation import run_cell

pytestmark = pytest.mark.slow

EXHIBITS = {exhibit.id: exhibit for exhibit in FIGURES}


def numbers(folder, name):
    return read_csv(folder / "figures" / f"{name}.csv")


def composed(name, saved):
    return compose(EXHIBITS[name], CHARTS[EXHIBITS[name].chart], saved, MARKUP, False)


def test_every_figure_is_drawn_with_no_text_over_another(small_run):
    assert tuple(f"figure{n}" for n in range(1, 10)) == SIMULATION_FIGURE_IDS
    for folder, ids in ((small_run.folder, FIGURE_IDS), (small_run.study, SIMULATION_FIGURE_IDS)):
        index = read_csv(folder / "figures.csv")
        assert tuple(index["exhibit"]) == ids and index["available"].all()
        written = {path.name for path in (folder / "figures").iterdir()}
        assert written == {f"{name}.{kind}" for name in ids for kind in ("png", "pdf", "csv")}
    lettering = small_run.lettering
    assert len(lettering.figures) == len(FIGURE_IDS + SIMULATION_FIGURE_IDS)
    faults = {figure.texts[0].get_text(): lettering.faults(figure) for figure in lettering.figures}
    assert {title: found for title, found in faults.items() if found} == {}


def test_synthetic_figures_and_their_numbers_say_so(small_run):
    for figure, name in zip(small_run.lettering.figures, FIGURE_IDS, strict=False):
        assert any(word.startswith("SYNTHETIC") for word in small_run.lettering.words(figure))
        assert numbers(small_run.folder, name)["data"].str.startswith("SYNTHETIC").all()


def test_bytes_depend_on_neither_the_clock_nor_the_users_settings(small_run, tmp_path, monkeypatch):
    def written(folder):
        publish(
            [EXHIBITS["slides_transit"]], CHARTS, small_run.saved, folder / "figures.csv", "Data"
        )
        return {path.name: path.read_bytes() for path in (folder / "figures").iterdir()}

    first = written(tmp_path / "first")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"axes.facecolor": "red", "savefig.dpi": 20}):
        assert written(tmp_path / "again") == first and len(first) == 3


def test_a_layout_is_the_same_to_the_last_bit_each_time(small_run):
    figures = [composed("figure12", small_run.saved)[0] for _ in range(5)]
    assert len({tuple(ax.get_position().bounds for ax in figure.axes) for figure in figures}) == 1


def test_figure10s_lines_are_the_least_squares_fits_of_its_points(small_run):
    panels = numbers(small_run.folder, "figure10").groupby(["model", "instrument"])
    assert len(panels) == 4
    for _, rows in panels:
        for line, w in (("unweighted", None), ("weighted", np.sqrt(rows["volume_share"]))):
            fit = np.polyfit(rows["t_statistic"], rows["estimate"], 1, w=w)
            assert np.allclose(np.polyval(fit, rows["t_statistic"]), rows[f"line_{line}"])


def test_shares_and_tax_rises_come_from_the_saved_files(small_run):
    f = small_run.saved.state_slopes.query("model == 'just'")["first_stage_f"]
    assert np.allclose(numbers(small_run.folder, "figure11")["share"], f / f.sum())
    taxes = small_run.saved.panel.groupby("state")["tax_instrument"]
    rises = numbers(small_run.folder, "slides_transit").set_index("state")["tax_rise_percent"]
    assert np.allclose(rises.sort_index(), 100 * (taxes.last() / taxes.first() - 1))


def test_the_comparison_pairs_each_estimate_with_the_published_one(small_run):
    shown = numbers(small_run.folder, "estimates")
    assert shown["source"].value_counts().to_dict() == {"ours": 24, "paper": 24}
    cell = "exhibit == 'table2' and spec == 'over' and method == 'feiv' and weighted"
    pair = shown.query(cell).set_index("source")
    published = small_run.saved.scorecard.dropna(subset="weighted").astype({"weighted": bool})
    printed = published.query(cell).set_index("statistic")["published"]
    assert pair["estimate"]["ours"] == small_run.saved.estimates.query(cell)["estimate"].iloc[0]
    reach = 1.96 * printed["std_error"]
    assert pair["ci_high"]["paper"] == pytest.approx(printed["estimate"] + reach, abs=1e-4)
    assert shown.query("source == 'paper' and method == 'pciv'")["ci_low"].isna().all()


@pytest.mark.parametrize("name", ["figure10", "slides_variation", "slides_states", "map"])
def test_a_wild_slope_is_named_and_a_missing_one_is_owned_up_to(small_run, name):
    slopes = small_run.saved.state_slopes.copy()
    slopes.loc[slopes["state"] == "OK", ["estimate", "volume_share"]] = [-853, 1e-5]
    slopes.loc[slopes["state"] == "GA", "estimate"] = np.nan
    figure, table, row = composed(name, small_run.saved._replace(state_slopes=slopes))
    with Lettering() as lettering:
        figure.savefig(io.BytesIO(), format="raw", dpi=50)
    assert {"OK −853", "−853"} & set(lettering.words(figure))
    assert all(ax.get_xlim()[0] > -100 and ax.get_ylim()[0] > -100 for ax in figure.axes)
    assert "OK" in row["notes"] and "No estimate for GA." in row["notes"]
    assert table["estimate"].min() == -853


def test_figures_without_data_give_the_reason(small_run):
    saved = small_run.saved
    models = saved.state_slopes["model"].unique()
    unsupported = pd.concat(
        [
            pd.DataFrame({"exhibit": "state_slopes", "spec": models}),
            pd.DataFrame({"exhibit": ["table2", "table3"]}),
        ]
    )
    bare = saved._replace(
        estimates=saved.estimates[:0],
        state_slopes=saved.state_slopes[:0],
        sensitivity=saved.sensitivity.assign(estimate=np.nan, note="Too short."),
        unsupported=unsupported.assign(reason="Too short."),
        states=saved.states.assign(transit_percent=np.nan),
    )
    for name in FIGURE_IDS:
        figure, table, row = composed(name, bare)
        assert not row["available"] and not figure.axes
        assert ("public transport" if name == "slides_transit" else "Too short.") in row["reason"]
        assert table["reason"].tolist() == [row["reason"]]


def test_figure10_keeps_the_model_that_can_be_estimated(small_run):
    saved = small_run.saved._replace(
        state_slopes=small_run.saved.state_slopes.query("model != 'over'"),
        unsupported=pd.DataFrame([{"exhibit": "state_slopes", "spec": "over", "reason": "Short."}]),
    )
    figure, table, row = composed("figure10", saved)
    assert len(figure.axes) == 1 and set(table["model"]) == {"just"}
    assert "Over-identified: Short." in row["notes"]


def test_the_map_has_one_tile_for_each_state():
    assert set(TILES) == set(STATES) and len(set(TILES.values())) == 51


def test_the_study_covers_both_dimensions_and_a_cell_stands_alone(small_run):
    summary = read_csv(small_run.study / "summary.csv")
    assert len(summary) == 2 * 3 * len(CELLS) and (summary["replications"] == REPLICATIONS).all()
    assert {(6, 250), (250, 6), (10, 250), (250, 10), (250, 250)} < set(CELLS)
    alone = run_cell("correlated", 250, 8, REPLICATIONS, 5).query("method == 'feiv'")
    shown = numbers(small_run.study, "figure3")
    point = shown.query("condition == 'correlated' and cluster_size == 8 and method == 'feiv'")
    assert point["bias"].item() == pytest.approx(alone["estimate"].mean() - 1)


def test_figure1_is_scipys_kernel_density(small_run):
    cell = "condition == 'correlated' and n_clusters == 10 and method == 'pciv'"
    errors = read_csv(small_run.study / "draws/N10_T250.csv").query(cell)["estimate"] - 1
    width = 0.9 * min(errors.std(), iqr(errors) / 1.34) * len(errors) ** -0.2
    curve = numbers(small_run.study, "figure1").query(cell)
    expected = gaussian_kde(errors, width / errors.std())(curve["error"])
    assert len(curve) > 100 and np.allclose(curve["density"], expected)
