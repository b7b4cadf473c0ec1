"""The figures of our own analyses, drawn from the shared build's results."""

import numpy as np
import pandas as pd
import pytest
from pictures import Lettering
from workflow_build import shared_build

from gasoline.figures._drawing import CHARTS
from gasoline.figures.catalog import CATALOG, OWN_FIGURE_IDS
from gasoline.figures.page import compose, publish
from gasoline.figures.saved import Saved
from gasoline.files import read_csv

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory, project_root):
    return shared_build(tmp_path_factory, project_root)[1] / "results/synthetic"


@pytest.fixture(scope="module")
def saved(folder):
    paths = {name: folder / f"{name}.csv" for name in Saved._fields}
    return Saved(**{name: read_csv(path) for name, path in paths.items() if path.exists()})


def composed(name, saved):
    return compose(CATALOG[name], CHARTS[CATALOG[name].chart], saved, "Data", False)


@pytest.mark.parametrize("name", ["horizons", "horizon_checks", "pass_through", "placebo"])
def test_no_text_lies_over_another(saved, name, tmp_path):
    with Lettering() as lettering:
        publish([CATALOG[name]], CHARTS, saved, tmp_path / "figures.csv", "Data")
    (figure,) = lettering.figures
    assert figure.axes and not lettering.faults(figure)


def test_the_bars_of_a_year_sum_to_its_estimate_however_many_rises_there_are(saved):
    events = saved.horizon_events
    split = [
        events.assign(period=f"{i}", contribution=events["contribution"] / 9) for i in range(9)
    ]
    figure = composed("horizon_checks", saved._replace(horizon_events=pd.concat(split)))[0]
    sums = [
        sum(box.vertices[1, 0] for box in ax.collections[-1].get_paths()) for ax in figure.axes[1:]
    ]
    assert sums == pytest.approx(saved.horizons.query("year > 0")["estimate"].dropna().tolist())
    assert figure.axes[1].get_yticklabels()[-1].get_text().endswith("others")


@pytest.mark.parametrize(
    ("name", "source"),
    [("horizons", "horizons"), ("horizon_checks", "horizons"), ("pass_through", "pass_through")],
)
def test_without_an_estimate_the_figure_gives_the_reason(saved, name, source):
    empty = getattr(saved, source).assign(estimate=np.nan, reason="No tax rose.")
    assert composed(name, saved._replace(**{source: empty}))[2]["reason"] == "No tax rose."


def test_the_check_of_trends_opens_the_notes_of_the_state_figures(folder, saved):
    index = read_csv(folder / "answer_figures.csv").set_index("exhibit")
    assert tuple(index.index) == OWN_FIGURE_IDS
    sentence = saved.slope_check["sentence"].item()
    assert index.loc[["map", "slides_states"], "short_notes"].str.startswith(sentence).all()
