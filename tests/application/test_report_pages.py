"""The pages that the workflow writes, on real and on synthetic data, against its CSV files."""

import html
import json
import os
import re
import shutil
import subprocess
from types import SimpleNamespace
from urllib.parse import unquote

import pandas as pd
import pytest
import yaml
from report_run import prose
from workflow_build import REAL, real_build, shared_build

from gasoline.tables.catalog import SIMULATION_TABLE_IDS, TABLE_IDS

pytestmark = pytest.mark.slow

METHODS = ["fd", "feiv", "pciv_detrended"]
HEADLINE = "method == 'pciv_leave_own_out'"


@pytest.fixture(scope="module", params=["synthetic", REAL])
def run(request, tmp_path_factory, project_root):
    if request.param == REAL:
        root = real_build(tmp_path_factory, project_root, request.getfixturevalue("mirror"))
    else:
        root = shared_build(tmp_path_factory, project_root)[1]
    folder = root / "results" / request.param
    return SimpleNamespace(
        name=request.param,
        root=root,
        folder=folder,
        page=(folder / "report.html").read_text("utf-8"),
        csv=lambda name: pd.read_csv(folder / f"{name}.csv"),
    )


def part(page, name, end):
    return page.split(f' id="{name}"')[1].split(">", 1)[1].split(end)[0]


def rows_in(markup):
    rows = re.findall(r"<tr.*?</tr>", markup.split("</tbody>")[0].split("<tbody>")[1])
    return [[prose(cell) for cell in re.findall(r"<td.*?</td>", row)] for row in rows]


def table2_cells(run, weightings):
    """The cells of each row of estimates, from the estimates and the published numbers alone."""
    fits = run.csv("estimates").query(
        "exhibit == 'table2' and term == 'log_price' and default_vcov"
    )
    fits = fits.set_index(["spec", "weighted", "method"])
    printed = pd.read_csv(run.root / "config/published.csv").query("exhibits == 'table2'")
    printed = printed.set_index(["spec", "weighted", "method", "statistic"])["published"]
    cells = {"Ours": [], "Published": [], "Gap": []}
    for key in [(s, w, m) for s in ("just", "over") for w in weightings for m in METHODS]:
        ours, error = fits.loc[key, ["estimate", "std_error"]]
        theirs, their_error = (printed[*key, name] for name in ("estimate", "std_error"))
        cells["Ours"].append(f"{ours:z,.3f} ({error:,.3f})")
        cells["Published"].append(f"{theirs:.3f} ({their_error:.3f})")
        cells["Gap"].append(f"{(ours - theirs) / (error**2 + their_error**2) ** 0.5:z.1f}")
    return cells


def estimates_shown(markup):
    rows = [row[row[0] in ("", "Log price") :] for row in rows_in(markup)]
    firsts = [place for place, row in enumerate(rows) if row[0] == "Ours" and "(" in row[1]]
    return {
        rows[firsts[0] + below][0]: [cell for place in firsts for cell in rows[place + below][1:]]
        for below in range(3)
    }


def test_both_pages_open_with_table2_then_the_elasticity_then_the_claims(run):
    row = run.csv("headline").query(HEADLINE).iloc[0]
    stated = f"is {row.estimate:.2f}, with a 95% interval from {row.lower:.2f} to {row.upper:.2f}."
    claims = run.csv("claims")
    for page in (run.page, (run.root / "results/index.html").read_text("utf-8")):
        assert re.findall("<h2>(.*?)</h2>", page)[:3] == [
            "Does Table 2 reproduce?",
            "What is the elasticity?",
            "Do the paper's claims hold?",
        ]
        assert estimates_shown(part(page, "reproduction", "<h2>What")) == table2_cells(run, [True])
        assert stated in prose(part(page, "elasticity", "</section>"))
        shown = part(page, "claims", "<figure")
        assert re.findall('class="verdict.*?>(.*?)<', shown) == list(claims["verdict"])
        assert all(prose(text) in prose(shown) for text in claims["evidence"])


def test_the_last_lines_give_the_same_answers_in_the_same_order(tmp_path_factory, project_root):
    root = shared_build(tmp_path_factory, project_root)[1]
    run = SimpleNamespace(root=root, csv=lambda n: pd.read_csv(root / f"results/synthetic/{n}.csv"))
    closing = (root / "first run.txt").read_text().rpartition("SYNTHETIC DATA")[2]
    lines = [prose(line) for line in closing.splitlines()]
    for source, cells in table2_cells(run, [True]).items():
        assert [line.split(source + " ")[1] for line in lines if source + " " in line] == [
            " ".join(cells[:3]),
            " ".join(cells[3:]),
        ]
    elasticity = run.csv("headline").query(HEADLINE)["estimate"].item()
    parts = ["Does Table 2 reproduce?", "Published", f"demand is {elasticity:.2f}"]
    assert sorted(parts, key=prose(closing).index) == parts


def test_the_comparison_has_table2s_whole_grid(run):
    comparison = part(run.page, "comparison", "</section>")
    assert estimates_shown(comparison) == table2_cells(run, [False, True])
    assert "wide errors make agreement cheap" in prose(comparison)
    assert ("Why they differ</h3>" in comparison) == (run.name == REAL)
    assert "18,360" in comparison and not re.search(r"\d,\d{3}\.000", run.page)


def test_the_first_screen_says_that_zero_is_included_only_where_it_is(run):
    text = prose(part(run.page, "elasticity", "</section>"))
    rows = run.csv("sensitivity").query(
        f"{HEADLINE} and choice in ['state_trends', 'region_periods']"
    )
    for row in rows.itertuples():
        assert f"{row.estimate:.2f} ({row.ci_low:.2f} to {row.ci_high:.2f}) with" in text
    with_zero = (rows["ci_low"] * rows["ci_high"] <= 0).sum()
    assert len(rows) == 2 and ("the interval includes zero" in text) == (with_zero > 0)
    assert ("With either," in text) == (with_zero == 2)
    assert "three assumptions" in text and "cannot check the second" in text
    assert not re.search("fixed in advance|times as wide|never chosen|almost none", prose(run.page))


def test_the_trends_check_stands_beside_the_state_figures(run):
    sentence = prose(run.csv("slope_check")["sentence"].item())
    for name in ("map", "slides_states"):
        assert sentence in prose(part(run.page, name, "</figure>").split("<details")[0])


def test_both_pages_give_the_verdict_on_the_expected_results(run):
    check = json.loads((run.folder / "expected_check.json").read_bytes())
    for page in (run.page, (run.root / "results/index.html").read_text("utf-8")):
        shown = f"expected results are {check['sentence']}" in prose(page)
        assert shown == (check["status"] != "no_expected")


def test_every_exhibit_is_there_with_its_saved_cells_and_every_link_leads_somewhere(run):
    ids = re.findall(r' id="([^"]+)"', run.page)
    assert len(ids) == len(set(ids))
    for folder in (run.folder, run.folder.with_name("simulation")):
        assert {path.stem for path in folder.glob("figures/*.png")} < set(ids)
        assert {path.stem for path in folder.glob("tables/*.md")} < set(ids)
        for saved in folder.glob("tables/*.json"):
            for name, table in json.loads(saved.read_bytes())["tables"].items():
                shown = part(run.page, name, "</figure>").split('class="scroll numbers"')
                cells = [
                    [prose(c if isinstance(c, str) else c[0]) for c in r] for r in table["body"]
                ]
                assert rows_in(shown[1]) == cells if shown[1:] else "Not available" in shown[0]
    for name in {*TABLE_IDS, *SIMULATION_TABLE_IDS} - {"table2", "leave_own_out"}:
        assert re.search(">Published<|Not available", part(run.page, name, "</figure>")), name

    links = set(re.findall(r'<a href="([^"]+)"', run.page))
    assert {link[1:] for link in links if link.startswith("#")} <= set(ids)
    files = {unquote(link) for link in links if not link.startswith(("#", "http"))}
    assert "tables/comparison.csv" in files
    assert [name for name in files if not (run.folder / name).is_file()] == []


def test_every_setting_of_the_config_is_listed_and_no_folder(run):
    config = yaml.safe_load((run.root / "config/config.yaml").read_text())
    shown = dict(rows_in(part(run.page, "provenance", "</section>")))
    groups = {name: group for name, group in config.items() if isinstance(group, dict)}
    assert {"placebo", "calibration", "event_study"} < set(groups)
    for name, group in groups.items():
        for key, value in group.items():
            assert shown[f"{name} {key}".replace("_", " ").capitalize()] == str(value)
    assert "shared/data" not in run.page and str(run.root) not in run.page


PROBE = """<script>
const seen = {};
function measure(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const bottom = selector => page.querySelector(selector).getBoundingClientRect().bottom;
  const folded = {
    screens: page.documentElement.scrollHeight / frame.height,
    answers: bottom('#answer'),
    open: all('[open] > figure').map(each => each.id),
  };
  all('details').forEach(each => each.open = true);
  const lines = note => note.offsetHeight / parseFloat(getComputedStyle(note).lineHeight);
  seen[frame.width] = {
    ...folded,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    broken: all('img').filter(each => !each.naturalWidth).length,
    requests: frame.contentWindow.performance.getEntriesByType('resource').length,
    charts: all('.states .netted').filter(path => path.getBBox().height).length,
    longNotes: all('.note, .notes').filter(n => lines(n) > 4.5).map(n => n.textContent),
    disclaimers: page.body.innerText.match(/not the paper's|not real demand/gi).length,
  };
  document.title = JSON.stringify(seen);
}
</script>
<iframe src="report.html" width="1280" height="800" onload="measure(this)"></iframe>
<iframe src="report.html" width="360" height="700" onload="measure(this)"></iframe>"""


def test_it_reads_on_a_laptop_and_a_phone_with_nothing_fetched(run, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    # Alone in a folder, as it would be after travelling by email.
    shutil.copy(run.folder / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--dump-dom",
    ] + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    profile, probe = f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()
    shown = subprocess.run([browser, *flags, profile, probe], capture_output=True, encoding="utf-8")
    seen = json.loads(html.unescape(re.search("<title>(.*)</title>", shown.stdout)[1]))
    laptop = seen["1280"]
    assert laptop["screens"] <= 20 and laptop["answers"] <= 800
    assert laptop["longNotes"] == [] and laptop["disclaimers"] == 1
    assert "horizons" in laptop["open"] and "event_study" not in laptop["open"]
    for each in (laptop, seen["360"]):
        assert (each["overflow"], each["requests"], each["broken"]) == (0, 0, 0)
        assert each["charts"] > 10
    assert not re.search(r'src="(?!data:)|url\((?!#)|@import|<link[^>]*href="(?!data:)', run.page)
