import shutil
import subprocess

import numpy as np
import pytest
from exhibit_steps import run_exhibit_steps
from invented_panel import MONTHS, STATES, invented_panel

from gasoline.files import read_csv
from gasoline.tables.catalog import TABLE_IDS, VINTAGE_TABLES
from gasoline.tables.render import fill

pytestmark = pytest.mark.slow

ONLY_LOGS = ["state", "period", "log_volume", "log_price", "log_tax"]


@pytest.fixture(scope="module")
def folder(small_run):
    return small_run.folder


def test_every_table_is_written_in_three_formats_and_says_it_is_synthetic(folder):
    assert read_csv(folder / "exhibits.csv").query("available")["exhibit"].tolist() == [*TABLE_IDS]
    for name in TABLE_IDS:
        for kind in ("csv", "md", "tex"):
            assert "synthetic data" in (folder / f"tables/{name}.{kind}").read_text("utf-8")


def test_table2_prints_the_saved_estimates_in_the_papers_order(folder):
    saved = read_csv(folder / "estimates.csv").query("exhibit == 'table2' & spec == 'over'")
    saved = saved.set_index(["default_vcov", "weighted", "method"])
    order = [(w, method) for w in (False, True) for method in ("fd", "feiv", "pciv_detrended")]
    table = read_csv(folder / "tables/table2.csv").query("panel == 'Over-identified'")
    values = table.set_index("statistic").filter(like="eighted")
    analytic, bootstrap = (saved.loc[[(flag, *key) for key in order]] for flag in (True, False))
    assert values.loc["estimate"].tolist() == analytic["estimate"].tolist()
    assert values.loc["bootstrap_std_error"].tolist() == bootstrap["std_error"].tolist()
    printed = " | ".join(f"{value:.3f}" for value in analytic["estimate"])
    assert f"| Log price | {printed} |" in (folder / "tables/table2.md").read_text("utf-8")


def test_every_published_number_has_ours_or_a_reason_and_no_verdict(folder):
    scores = read_csv(folder / "scorecard.csv")
    assert (scores["ours"].isna() == scores["reason"].notna()).all()
    assert set(scores.loc[scores["ours"].isna(), "exhibit"]) == {"table8"}
    assert scores["verdict"].isna().all() and not scores["paper_data"].any()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_the_latex_tables_compile_and_fit_the_page(folder):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    run = subprocess.run(command, cwd=folder / "tables", capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Overfull" not in run.stdout and "too large" not in run.stdout
    assert f"({len(TABLE_IDS)} pages" in run.stdout


def test_a_table_with_neither_numbers_nor_a_reason_is_a_bug():
    with pytest.raises(LookupError, match="table2"):
        fill(VINTAGE_TABLES[0], {}, [], "")


def short_and_absent_states():
    panel = invented_panel()
    lost = (panel["state"] == "OK") | ((panel["state"] == "CT") & (panel["period"] > MONTHS[2]))
    return panel.assign(log_price=panel["log_price"].mask(lost))


@pytest.mark.parametrize(
    ("panel", "unavailable", "reason"),
    [
        (invented_panel(periods=[str(year) for year in range(1989, 2019)]), set(), "Gulf Coast"),
        (short_and_absent_states(), set(), "Lower Atlantic has fewer"),
        (invented_panel(periods=MONTHS[-20:]), {"table15", "table16"}, "no data up to 2008-03"),
        (invented_panel()[ONLY_LOGS].reindex(columns=invented_panel().columns), set(), "in cents"),
        (invented_panel(STATES[:1]), set(TABLE_IDS), "at least 3"),
        (invented_panel().assign(log_tax=np.log(40)), set(TABLE_IDS), "does not vary"),
    ],
    ids=["annual", "ragged", "late", "logs only", "one state", "one tax"],
)
def test_what_a_vintage_cannot_support_is_listed_with_the_reason(
    tmp_path, panel, unavailable, reason
):
    run_exhibit_steps(panel, tmp_path, draws=5)
    index = read_csv(tmp_path / "exhibits.csv")
    assert set(index.query("not available")["exhibit"]) == unavailable
    assert (index["available"] == index["reason"].isna()).all()
    assert index["notes"].str.contains(reason).any()
