import json
import re
from itertools import combinations
from urllib.parse import unquote

import numpy as np
import pytest
from report_run import MARKUP, RULES, SECRETS, SEEDED, prose

from gasoline.figures.catalog import FIGURE_IDS
from gasoline.figures.simulation_catalog import SIMULATION_FIGURE_IDS
from gasoline.files import read_csv
from gasoline.report import comparison, graph, headline, provenance, trust
from gasoline.report._table2 import table2
from gasoline.report.contents import _check
from gasoline.report.ledger import LEFT, RIGHT, step_path
from gasoline.report.words import without_folders
from gasoline.steps import report
from gasoline.tables.catalog import SIMULATION_TABLE_IDS, TABLE_IDS

pytestmark = pytest.mark.slow

HEADLINE = "exhibit == 'slides_main' and spec == 'no_controls' and method == 'pciv' and weighted"
PICTURES = FIGURE_IDS + SIMULATION_FIGURE_IDS


def written(run, name, files):
    report.run(run.folder / name, SEEDED, RULES, **files)
    return (run.folder / name).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def page(small_run):
    return written(small_run, "report.html", small_run.files)


@pytest.fixture
def results(small_run):
    names = ("estimates", "scorecard", "state_slopes", "sensitivity", "warnings")
    return {name: read_csv(small_run.files[name]) for name in names}


def doubts(results):
    lead = headline.choose(results["estimates"], results["scorecard"])
    found = trust.findings(lead, {"synthetic": False, "paper_data": True}, results)
    return {finding.topic: finding.text for finding in found if finding.doubt}


def test_without_the_answers_files_it_shows_table2_and_says_what_it_lacks(page, results):
    row = results["estimates"].query("exhibit == 'table2' and weighted and default_vcov").iloc[0]
    opening = prose(page[page.index("<body>") : page.index("<nav")])
    assert opening.startswith("Synthetic data") and "Synthetic data cannot say." in opening
    assert f"{row.estimate:.3f} ({row.std_error:.3f})" in opening
    assert "save no headline estimate" in opening and "claims hold" not in opening


def test_the_credit_to_the_authors_quotes_the_published_numbers(page, project_root):
    published = read_csv(project_root / "config/published.csv")
    best = published.query("term == 'elasticity'")["note"].item()
    states = published.query("exhibits == 'strong_states'")["published"].item()
    assert re.search("between .* and [-.0-9]+[0-9]", best)[0] in prose(page)
    assert f"their {states:.0f} strong states" in page


@pytest.mark.parametrize(
    ("gaps", "verdict", "evidence"),
    [
        ([1.84] + [-0.3] * 11, "Only within the standard errors.", "are within 1.9 combined"),
        ([-2.5] + [0.3] * 11, "In part, at best.", "11 of its 12 estimates"),
        ([None] + [0.3] * 11, "In part, at best.", "1 cannot be compared."),
        ([3.0] * 12, "Not on these data.", "0 of its 12 estimates"),
    ],
)
def test_table2s_verdict_on_other_data_follows_the_gaps(results, gaps, verdict, evidence):
    scores = results["scorecard"]
    own = scores.query("exhibit == 'table2' and statistic == 'estimate'").index
    scores.loc[own, "difference_in_combined_errors"] = np.array(gaps, float)
    scores.loc[own, "ours"] = scores.loc[own, "published"] * ([-1] * 2 + [1] * 10)
    found = table2({"synthetic": False, "paper_data": False}, scores)
    assert found["verdict"] == verdict and evidence in found["evidence"]
    assert "The sign differs in 2 of the" in found["evidence"]


@pytest.mark.parametrize(
    ("others", "verdict"),
    [("matches", "Yes."), ("differs", "In part."), ("not computed", "In part.")],
)
def test_table2s_verdict_on_the_papers_data_follows_the_digits(results, others, verdict):
    scores = results["scorecard"].query("exhibit == 'table2'")
    scores = scores.assign(verdict=["not a target", others] + ["matches"] * (len(scores) - 2))
    found = table2({"synthetic": False, "paper_data": True}, scores)
    matches = len(scores) - 1 - (others != "matches")
    assert found["verdict"] == verdict
    assert f"We match {matches} of its {len(scores) - 1} " in found["evidence"]

    scores.loc[scores["statistic"] == "estimate", "verdict"] = "differs"
    assert table2({"synthetic": False, "paper_data": True}, scores)["verdict"] == "No."


@pytest.mark.parametrize("status", ["reproduced", "differs", "not_comparable", "no_expected"])
def test_the_verdict_on_expected_results_is_shown_where_there_is_one(tmp_path, status):
    check = {
        "status": status,
        "sentence": "so: 3 of 4",
        "details": [f"{MARKUP} /home/some one/a.csv"],
    }
    (tmp_path / "check.json").write_text(json.dumps(check))
    shown = _check({"paper_data": False}, tmp_path / "check.json", None)
    assert shown == (
        None
        if status == "no_expected"
        else {
            "status": status,
            "sentence": "This package's expected results are so: 3 of 4.",
            "details": [f"{MARKUP} a.csv"],
        }
    )


def test_any_setting_is_listed_but_no_secret_or_folder():
    config = {
        "new": {"inner": {"seed": 1234567}, "api_key": "hunter2"},
        "contact_email": "a@b.org",
        "places": ["/home/some one/a.csv", "https://me:hunter2@example.org/v?api_key=1"],
    }
    vintage = {"name": "mine", "controls": {"rain": {"log": True}}, "sources": {}}
    assert dict(provenance.settings(vintage, config).body) == {
        "New inner seed": "1234567",
        "New api key": "not shown",
        "Contact email": "not shown",
        "Places": '["a.csv", "https://example.org/v"]',
        "Vintage name": "mine",
        "Vintage controls rain log": "true",
    }


def test_it_holds_every_exhibit_and_every_link_leads_somewhere(page, small_run):
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(ids) > {*PICTURES, *TABLE_IDS, *SIMULATION_TABLE_IDS, "tax-CA", "tax-WA"}
    links = set(re.findall(r'<a href="([^"]+)"', page))
    assert {link[1:] for link in links if link.startswith("#")} <= set(ids)
    files = {unquote(link) for link in links if not link.startswith(("#", "https:"))}
    assert {
        "figures/figure10.csv",
        "tables/table2.csv",
        "../simulation/figures/figure1.csv",
    } < files
    assert [name for name in files if not (small_run.folder / name).is_file()] == []


def test_users_text_stays_text_and_no_folder_or_key_shows(page, small_run):
    assert "<script" not in page and prose(page).count(MARKUP) >= 4
    assert [text for text in (*SECRETS, str(small_run.folder.parents[1])) if text in page] == []
    assert "rates.csv" in page and "https://example.org/v" in page
    assert "ab" * 32 in page and "Bootstrap seed 4321" in prose(page)


def test_the_audit_and_the_ledger_are_counted_from_their_files(page):
    assert "averages -3.0 cents" in prose(page) and "is -6.0 cents, in NY" in prose(page)
    assert "12 tax changes in 12 states" in page and "Legislated, unverified" in page


def test_a_ready_panel_with_no_estimate_still_gets_a_report(small_run, results, tmp_path):
    results["estimates"][:0].to_csv(tmp_path / "estimates.csv", index=False)
    scores = results["scorecard"].assign(ours=None, reason="No tax ever changes.")
    scores.to_csv(tmp_path / "scorecard.csv", index=False)
    taxed = ("ledger", "taxes", "pump_check")
    files = {name: path for name, path in small_run.files.items() if name not in taxed}
    text = prose(written(small_run, "bare.html", files | {p.stem: p for p in tmp_path.iterdir()}))
    assert "It cannot be estimated. No tax ever changes." in text
    assert "it has no ledger" in text and "no surveyed pump prices" in text


def test_the_headline_falls_back_to_the_2019_estimator(results):
    lead = headline.choose(results["estimates"].query("method != 'pciv'"), results["scorecard"])
    assert (lead.row["method"], lead.row["weighted"]) == ("pciv_detrended", True)
    assert "could not be run" in headline.opening(lead, {"frequency": "annual"})["method"]


def test_the_first_releases_other_parts_still_answer(results):
    estimates, scores = results["estimates"], results["scorecard"]
    lead = headline.choose(estimates, scores)
    twin = headline.leave_own_out(lead, estimates)["estimate"].item()
    assert f"it is {twin:.2f}" in prose(headline.neighbours(lead, results)[0])
    assert "Published" in headline.beside(estimates, scores).to_text()
    assert f"of the {len(scores):,} published" in comparison.summary(scores, estimates, lead)[0]
    name, published, *_ = comparison.details(scores).body[0]
    assert name.startswith("table2, just, fd") and published == f"{scores['published'][0]:.3f}"


def test_each_doubt_follows_its_evidence(results):
    estimates, sensitivity = results["estimates"], results["sensitivity"]
    own = estimates.query(HEADLINE).index
    estimates.loc[own, ["estimate", "std_error", "ci_low", "ci_high"]] = [-0.6, 0.1, -0.8, -0.4]
    twin = estimates["exhibit"] == "leave_own_out"
    sensitivity["estimate"] = estimates.loc[twin, "estimate"] = -0.6
    results["state_slopes"] = results["state_slopes"].assign(
        first_stage_f=50.0, constant_instrument=False
    )
    warnings, results["warnings"] = results["warnings"], results["warnings"][:0]
    assert doubts(results) == {}

    sensitivity.loc[sensitivity["variant"] == "TX", "estimate"] = 0.1
    assert "to 0.10 (without TX)" in doubts(results)["Single states"]
    estimates.loc[twin, "estimate"] = -0.9
    assert "from −0.60 to −0.90, by 3.0 times" in doubts(results)["Own first stages"]
    sensitivity.loc[sensitivity["method"] == "fd", "estimate"] = 0.3
    estimates.loc[own, "ci_high"] = 0.1
    assert "includes zero" in doubts(results)["Precision"]
    results["state_slopes"]["first_stage_f"] = 10.0
    assert "in 0 of 12 states" in doubts(results)["Instrument strength"]
    results["warnings"] = warnings
    assert {"Warnings", "Estimators"} < set(doubts(results))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("/home/a b/tax.csv", "tax.csv"),
        ("See (C:\\Users\\Ann Lee\\tax.csv, line 3).", "See (tax.csv, line 3)."),
        ("\\\\server\\share\\tax.csv", "tax.csv"),
        ("config/taxes/changes.csv, 1/7/2010, and / or https://a.gov/b/c", None),
    ],
)
def test_only_absolute_paths_lose_their_folders(text, shown):
    assert without_folders(text) == (shown or text)


def test_an_unknown_tax_leaves_a_gap_in_its_chart():
    heights = np.array([50, 50, 40, np.nan, np.nan, 30, 30, 30, 30, 30])
    x = y = None
    strokes = []
    for command, numbers in re.findall(r"([MHV])([^MHV]+)", step_path(heights)):
        values = [float(value) for value in numbers.split()]
        if command == "H":
            strokes.append((x, values[0], y))
        x, y = {"M": values, "H": (values[0], y), "V": (x, values[0])}[command]
    middles = np.linspace(LEFT, RIGHT, 2 * len(heights) + 1)[1::2]
    drawn = [next((y for a, b, y in strokes if a < at < b), np.nan) for at in middles]
    np.testing.assert_array_equal(drawn, heights)


@pytest.mark.parametrize("seed", range(5))
def test_the_graph_keeps_every_dependency_and_no_boxes_meet(seed):
    rng = np.random.default_rng(seed)
    edges = np.tril(rng.random((18, 18)) < 0.2, -1)
    needs = {f"rule{i}": [f"rule{j}" for j in np.flatnonzero(row)] for i, row in enumerate(edges)}
    direct = graph.direct_needs(needs)
    reduced = np.array([[name in direct[user] for name in needs] for user in needs])
    paths, kept = (np.linalg.inv(np.eye(18) - each).round() for each in (edges, reduced))
    assert ((paths > 0) == (kept > 0)).all() and (kept[reduced] == 1).all()

    drawn = graph.layout([{"name": n, "purpose": "", "needs": v} for n, v in needs.items()])
    boxes = {box["name"]: box for box in drawn["boxes"]}
    assert len(drawn["edges"]) == reduced.sum()
    assert all(boxes[need]["y"] < boxes[user]["y"] for user in needs for need in needs[user])
    for a, b in combinations(boxes.values(), 2):
        assert a["y"] != b["y"] or abs(a["x"] - b["x"]) > (a["width"] + b["width"]) / 2
