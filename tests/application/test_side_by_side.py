"""Ours beside the published numbers, the notes, and the marks of a hand edit."""

import math
import shutil
import subprocess

import pytest
from exhibit_steps import PUBLISHED

from gasoline.files import read_csv, write_csv
from gasoline.steps import main_table, tables, vintage_figures
from gasoline.tables.catalog import SIMULATION_TABLE_IDS, TABLE2, TABLE_IDS
from gasoline.tables.comparison import beside_published
from gasoline.tables.layout import Key
from gasoline.tables.notes import index_row
from gasoline.tables.render import fill
from gasoline.tables.scorecard import bootstrap_tolerance, read_published, score
from pciv.markup import LATEX_PREAMBLE

FEIV = Key("table2", "just", "feiv", False, "log_price")
FOLLOWS = "PCIV follows a hand edit of detrended.csv."
CANNOT = "Its bootstrap errors do not follow the edit."


def scored(paper_data, key=FEIV, **ours):
    numbers = {key._replace(statistic=name): value for name, value in ours.items()}
    return score(read_published(PUBLISHED), numbers, paper_data, bootstrap_tolerance)


def results_in(folder, estimates):
    return folder / "vintage.json", estimates, folder / "statistics.csv", folder / "unsupported.csv"


def test_the_gap_uses_both_errors_and_each_cell_has_both_numbers():
    scores = scored(False, estimate=0.075, std_error=0.3, nobs=10434)
    gaps = scores["difference_in_combined_errors"].dropna()
    assert gaps.tolist() == pytest.approx([1 / math.sqrt(0.3**2 + 0.414**2)])
    cells = [(row[1], row[3]) for row in beside_published("table2", scores).body[1:10]]
    assert cells[:3] == [("Ours", "0.075 (0.300)"), ("Published", "-0.925 (0.414)"), ("Gap", "2.0")]
    assert cells[-2:] == [("Ours", "10,434"), ("Published", "18,360")]


def test_an_error_that_the_errata_reject_gives_no_gap():
    key = Key("slides_main", "no_controls", "pciv", True, "log_price")
    scores = scored(False, key, estimate=0.0, std_error=0.3)
    assert scores["difference_in_combined_errors"].isna().all()
    assert beside_published("slides_main", scores).body[2][-1] == "-0.555 (0.240)§"


def test_on_the_papers_data_a_differing_number_is_marked_and_there_is_no_gap():
    table = beside_published("table2", scored(True, estimate=-0.9252, std_error=0.5))
    assert table.body[1][3] == "-0.925 (0.500)≠" and "Gap" not in str(table)


def test_every_published_number_stands_in_its_tables_grid():
    scores = scored(False)
    printed = [
        word
        for name in TABLE_IDS + SIMULATION_TABLE_IDS
        if (table := beside_published(name, scores))
        for row in table.body
        if row[1:2] == ["Published"]
        for word in " ".join(row[2:]).split()
    ]
    values = [float(word.strip("()[]§").replace(",", "")) for word in printed]
    assert sorted(values) == sorted(scores["published"])
    assert beside_published("leave_own_out", scores) is None


def test_a_tiny_estimate_and_its_error_keep_their_digits():
    ours = {"estimate": -3.93e-6, "std_error": 1.2e-6, "p_value": 0.001}
    numbers = {FEIV._replace(statistic=name): value for name, value in ours.items()}
    body = fill(TABLE2, numbers, [], "").table.body
    assert (body[1][2], body[2][2]) == ("-0.0000039", "(0.0000012)***")


def test_a_long_note_is_parted_and_loses_only_the_data_sentence():
    sentences = ["The data are not the paper's: x.", "a" * 600, "b" * 100, "Stars."]
    row = index_row("id", "Title", sentences, "")
    assert row["notes"] == " ".join(sentences)
    assert (row["short_notes"], row["further_notes"]) == ("a" * 600 + " Stars.", "b" * 100)


@pytest.mark.slow
def test_the_saved_comparison_holds_table2_and_the_published_numbers(small_run, tmp_path):
    names = ("description", "estimates", "statistics", "unsupported")
    results = {name: small_run.files[name] for name in names}
    main_table.run(PUBLISHED, [tmp_path / "table2.csv"], **results)
    both = read_csv(tmp_path / "comparison.csv").query("statistic == 'estimate'")
    alone = read_csv(tmp_path / "table2.csv").query("statistic == 'estimate'")
    ours, theirs = (both[both["source"] == s].filter(like="eighted") for s in ("ours", "published"))
    assert ours.to_numpy().tolist() == alone.filter(like="eighted").to_numpy().tolist()
    assert theirs["Volume-weighted PCIV"].tolist() == [-0.283, -0.92]
    for kind in ("csv", "md", "tex"):
        assert "synthetic data" in (tmp_path / f"comparison.{kind}").read_text("utf-8")


@pytest.mark.slow
def test_every_table_says_on_the_page_how_its_errors_were_made(small_run):
    notes = read_csv(small_run.folder / "exhibits.csv")["short_notes"]
    assert notes.str.contains("clustered|spread of state|jackknife|heterosked").all()


@pytest.mark.slow
def test_an_edit_marks_the_exhibits_that_it_reaches_and_no_others(small_run, tmp_path):
    rows = read_csv(small_run.folder / "estimates.csv")
    chained = (rows["exhibit"] == "table2") & (rows["method"] == "pciv_detrended")
    notes = rows["default_vcov"].map({True: FOLLOWS, False: CANNOT}).where(chained)
    write_csv(rows.assign(edit_note=notes), edited_rows := tmp_path / "estimates.csv")
    saved, index = results_in(small_run.folder, edited_rows), tmp_path / "index.csv"

    def marked(edit):
        tables.run(*saved, index, tmp_path / "all.tex", tmp_path / "t.json", [], [edit])
        listed = read_csv(index).set_index("exhibit")
        return listed.loc[listed["title"].str.contains("edited by hand"), "short_notes"]

    chain = marked("data/processed/test/detrended.csv")
    assert set(chain.index) == {"table2", "table11", "table12", "text_results"}
    assert chain["table2"].startswith(f"{FOLLOWS} {CANNOT}") and CANNOT not in chain["table11"]
    assert read_csv(tmp_path / "table2.csv")["data"].str.endswith("edited by hand").all()
    panel = marked("data/processed/test/panel.csv")
    assert tuple(panel.index) == TABLE_IDS and panel.str.contains("test/panel.csv").all()

    files = {"estimates": edited_rows, "state_slopes": small_run.folder / "state_slopes.csv"}
    names = [tmp_path / "figure11", tmp_path / "figure13"]
    vintage_figures.run(saved[0], index, names, ["data/processed/test/detrended.csv"], **files)
    lines = [read_csv(tmp_path / f"figures/{path.name}.csv")["data"][0] for path in names]
    assert ["EDITED BY HAND" in line for line in lines] == [True, False]
    assert read_csv(index)["short_notes"].str.startswith(FOLLOWS).tolist() == [True, False]


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_an_input_table_has_one_number_and_can_be_referred_to(small_run, tmp_path):
    shutil.copy(small_run.folder / "tables/table2.tex", tmp_path)
    body = r"\begin{document}\input{table2}\end{document}"
    (tmp_path / "mine.tex").write_text(rf"\documentclass{{article}}{LATEX_PREAMBLE}{body}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "mine.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    listed = (tmp_path / "mine.aux").read_text()
    assert r"\newlabel{tab:table2}{{1}" in listed
    assert "The price elasticity" in listed and "Table 2" not in listed
