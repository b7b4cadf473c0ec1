"""The manual's links and length, its map of the exhibits, and the number that it follows."""

import ast
import re
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from manual import links_in, names_in, prose_of, sections_of
from workflow_build import shared_build

from gasoline.figures.catalog import OWN_FIGURE_IDS, PAPER_FIGURE_IDS
from gasoline.figures.simulation_catalog import SIMULATION_FIGURE_IDS
from gasoline.tables.catalog import COMPARISON, OWN_TABLE_IDS, SIMULATION_TABLE_IDS, TABLE_IDS
from gasoline.workflow.records import Records

OUTPUTS = {
    "VINTAGE/tables": (*TABLE_IDS, COMPARISON, *OWN_TABLE_IDS),
    "VINTAGE/figures": (*PAPER_FIGURE_IDS, *OWN_FIGURE_IDS),
    "simulation/tables": SIMULATION_TABLE_IDS,
    "simulation/figures": SIMULATION_FIGURE_IDS,
}


@pytest.fixture(scope="module")
def exhibit_map(project_root):
    """Each exhibit's output, steps and function."""
    sections = sections_of(project_root / "docs/replication.md")
    rows = next(section.rows for section in sections if section.heading == "Exhibits")
    return [
        (f"{folder.strip('`')}/{name}", names_in(steps), code.strip("`"))
        for exhibits, folder, steps, code in rows
        for name in names_in(exhibits)
    ]


@pytest.fixture(scope="module")
def built(tmp_path_factory, project_root):
    return shared_build(tmp_path_factory, project_root)[1]


def step_calls(step, place):
    """Whether the step's own text calls the function at `gasoline/a/b.py:name`."""
    file, name = place.split(":")
    wanted = getattr(import_module(file.removesuffix(".py").replace("/", ".")), name)
    module = import_module(step)
    nodes = ast.walk(ast.parse(Path(module.__file__).read_text(encoding="utf-8")))
    called = [ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)]
    return any(eval(text, vars(module)) is wanted for text in called if text.endswith(name))


def test_every_relative_link_leads_to_a_file_and_a_heading(project_root):
    pages = [project_root / "README.md", *(project_root / "docs").rglob("*.md")]
    links = [(page, link) for page in pages for link in links_in(prose_of(page)) if ":" not in link]
    broken = []
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (
            anchor and anchor not in [s.anchor for s in sections_of(target)]
        ):
            broken.append(f"{page.name}: {link}")
    assert links and broken == []


def test_the_map_has_each_exhibit_of_the_catalogs_once(exhibit_map):
    catalogued = [f"{folder}/{name}" for folder, names in OUTPUTS.items() for name in names]
    assert sorted(output for output, *_ in exhibit_map) == sorted(catalogued)


def test_the_map_has_the_papers_16_tables_and_14_figures(exhibit_map):
    papers = {f"table{n}" for n in range(1, 17)} | {f"figure{n}" for n in range(1, 15)}
    assert papers <= {Path(output).name for output, *_ in exhibit_map}


def test_every_exhibit_has_expected_numbers(project_root):
    for folder, names in OUTPUTS.items():
        for vintage in ("public-monthly", "public-annual"):
            kept = (project_root / "config/expected" / folder.replace("VINTAGE", vintage)).iterdir()
            assert {path.stem for path in kept} == set(names)


@pytest.mark.slow
def test_the_map_names_the_steps_and_the_function_that_made_each_exhibit(exhibit_map, built):
    with chdir(built):
        records = Records()
    for output, (computing, printing), function in exhibit_map:
        printer = records.maker[f"results/{output}.csv".replace("VINTAGE", "synthetic")]
        suppliers = {records.maker[name].step for name in printer.inputs if name in records.maker}
        assert printer.step == f"gasoline.steps.{printing}", output
        assert f"gasoline.steps.{computing}" in suppliers, output
        assert step_calls(f"gasoline.steps.{computing}", function), output


@pytest.mark.slow
def test_each_rule_on_the_way_to_table_2_calls_the_function_named(project_root, built):
    with chdir(built):
        makers = {Path(name).name: record.step for name, record in Records().maker.items()}
    way = sections_of(project_root / "docs/follow.md")[0].rows
    for _, function, files, _ in way[2:]:  # Fetching and reading choose their functions by name.
        step = makers[Path(names_in(files)[0]).name]
        assert step_calls(step, f"gasoline/{function.strip('`')}"), function


@pytest.mark.slow
def test_the_plain_pandas_lines_give_table_2s_cell(project_root, built, capsys):
    page = (project_root / "docs/follow.md").read_text(encoding="utf-8")
    (lines,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    with chdir(built):
        exec(lines.replace("public-monthly", "synthetic"), {})
    table = pd.read_csv(built / "results/synthetic/tables/table2.csv", index_col=[0, 2])
    cell = table.loc["Just-identified"].loc[["estimate", "std_error"], "Volume-weighted PCIV"]
    assert [*map(float, capsys.readouterr().out.split())] == pytest.approx(list(cell), rel=1e-8)
