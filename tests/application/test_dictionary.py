"""docs/dictionary.md against its descriptions, and those against the files of a whole run."""

import json
import re
import shutil

import pandas as pd
import pytest
from manual import links_in, names_in, sections_of
from workflow_build import shared_build

from gasoline.dictionary.entries import FOLDER, load
from gasoline.dictionary.page import page
from gasoline.figures.exhibit import Exhibit, Unsupported
from gasoline.figures.page import compose
from gasoline.files import SYNTHETIC_COLUMN
from gasoline.panel.schema import OPTIONAL
from gasoline.sources import eia_seds
from gasoline.tables.catalog import OWN_TABLE_IDS, OWN_TABLES, SIMULATION_TABLES, VINTAGE_TABLES
from gasoline.tables.render import fill
from gasoline.variables import ROLES

HEADINGS = {
    layout.exhibit: {" ".join(column.labels) for column in layout.columns}
    for layout in VINTAGE_TABLES + SIMULATION_TABLES
}
HEADINGS["comparison"] = HEADINGS["table2"]


def pattern_of(name):
    """A word in capitals stands for any one name."""
    return re.sub(r"[A-Z]{2,}", "(?!simulation/|_)[^/]+", re.escape(name))


@pytest.fixture(scope="module")
def written(tmp_path_factory, project_root):
    _, folder = shared_build(tmp_path_factory, project_root)
    paths = (path for name in ("data/processed", "results") for path in (folder / name).rglob("*"))
    files = (path for path in paths if path.is_file() and path.parent.name != ".stamps")
    return {path.relative_to(folder).as_posix(): path for path in files}


@pytest.fixture(scope="module")
def entries(written):
    """Each entry, with the built files under each name that it gives."""

    def matching(entry, name):
        pattern = "|".join(pattern_of(folder + name) for folder in entry.folder.split(" and "))
        return [path for place, path in written.items() if re.fullmatch(pattern, place)]

    return [(e, {name: matching(e, name) for name in e.files}) for e in load().entries]


def paths_in(files):
    return [path for paths in files.values() for path in paths]


def columns_of(path):
    if path.suffix == ".json":
        return set(json.loads(path.read_bytes()))
    printed = HEADINGS.get(path.stem, ()) if path.parent.name == "tables" else ()
    names = set(pd.read_csv(path, nrows=0)) - {SYNTHETIC_COLUMN}
    return {"HEADING" if name in printed else name for name in names}


def columns_of_other_vintages(folder):
    """What the code writes for sources and failures that the synthetic vintage does not have."""

    def unsupported_chart(figure, saved):
        raise Unsupported("No data.")

    (folder / "seds.csv").write_text("State,MSN,2003\nOH,MGTCD,12\n")
    seds = eia_seds.read([folder / "seds.csv"], "price_with_tax")
    of_users = {name for role in ROLES.values() for name in (*role.values, *role.optional)}
    _, no_figure, _ = compose(Exhibit("id", "", "", 1, ""), unsupported_chart, None, "", False)
    return {
        "ROLE-HASH/tidy.csv": {*seds, *of_users, *OPTIONAL, "CONTROL", "replaces"},
        "panel.csv": {*OPTIONAL, "control_NAME"},
        "detrended.csv": {"control_NAME"},
        "tables/ID.csv": set(fill(VINTAGE_TABLES[0], {}, [], "No data.").values),
        "figures/ID.csv": set(no_figure),
    }


def is_answer_table(path):
    return path.parent.name == "tables" and path.stem in OWN_TABLE_IDS


def test_the_page_is_current(project_root):
    saved = (project_root / "docs/dictionary.md").read_text(encoding="utf-8")
    assert saved == page(), "Run: python -m gasoline.dictionary > docs/dictionary.md"


@pytest.mark.parametrize(
    ("line", "message"),
    [("estimate", "needs a unit and a meaning"), ("nob | as in estimates.csv", r"no \['nob'\]")],
)
def test_a_column_that_is_described_nowhere_is_refused(tmp_path, line, message):
    folder = shutil.copytree(FOLDER, tmp_path / "dictionary")
    entry = f"- folder: results/VINTAGE/\n  files: [new.csv]\n  columns: '{line}'\n"
    (folder / "new.yaml").write_text(entry)
    with pytest.raises(ValueError, match=message):
        load(folder)


@pytest.mark.slow
def test_every_file_is_documented_and_every_documented_file_is_written(entries, written):
    documented = {path for _, files in entries for path in paths_in(files)}
    assert [place for place, path in written.items() if path not in documented] == []
    assert [name for _, files in entries for name, paths in files.items() if not paths] == []


@pytest.mark.slow
def test_only_the_synthetic_raw_files_lack_a_list_of_columns(entries):
    unlisted = [path for entry, files in entries if not entry.rows for path in paths_in(files)]
    tables = [path for path in unlisted if path.suffix in (".csv", ".json")]
    assert tables and all(path.parent.name.startswith("synthetic-") for path in tables)
    assert not any(path.name.startswith("true_") for path in tables)


@pytest.mark.slow
def test_the_documented_columns_are_the_written_ones(entries, tmp_path):
    elsewhere, documented, found = columns_of_other_vintages(tmp_path), [], []
    for entry, files in entries:
        if entry.rows:
            name = entry.files[0]
            paths = [p for p in paths_in(files) if p.suffix != ".tex" and not is_answer_table(p)]
            built = set().union(*map(columns_of, paths))
            documented += [(name, column) for row in entry.rows for column in row.columns]
            found += [(name, column) for column in built | elsewhere.get(name, set())]
            unmarked = {column for row in entry.rows for column in row.names if column[-1] != "†"}
            assert unmarked <= built, name
    assert sorted(documented) == sorted(found)


@pytest.mark.slow
def test_an_answer_table_has_the_columns_of_its_results_file(written):
    for table in OWN_TABLES:
        printed = written[f"results/synthetic/tables/{table.id}.csv"]
        source = written[f"results/synthetic/{table.source}.csv"]
        assert columns_of(printed) == columns_of(source) | {"data"}


@pytest.mark.slow
def test_coded_columns_hold_only_the_documented_values(entries, project_root):
    linked = {f"#{s.anchor}": s.text for s in sections_of(project_root / "docs/dictionary.md")}
    faults, checked = [], 0
    for entry, files in entries:
        coded = [row for row in entry.rows if row.unit in ("code", "flag")]
        for path in (path for path in paths_in(files) if coded and path.suffix == ".csv"):
            table = pd.read_csv(path, dtype=str)
            for row in coded:
                text = row.meaning + "".join(linked.get(link, "") for link in links_in(row.meaning))
                allowed = {"true", "false"} if row.unit == "flag" else set(names_in(text))
                for column in set(row.columns) & set(table):
                    checked += 1
                    if others := set(table[column].dropna()) - allowed:
                        faults.append(f"{path.name}, {column}: {sorted(others)}")
    assert faults == [] and checked > 50
