import shutil

import pytest
import yaml

from gasoline._vintages.definition import load_vintage, vintage_names
from gasoline._vintages.selection import tidy_path
from gasoline.errors import InputError
from gasoline.workflow.configuration import checked_config, named_vintages

CHILD = "format_version: 1\nextends: public-monthly\n"
OWN_VOLUME = "sources:\n  volume:\n    reader: user_table\n    files: "


@pytest.fixture
def root(tmp_path, project_root):
    for folder in ("config/vintages", "workflow/schemas"):
        shutil.copytree(project_root / folder, tmp_path / folder)
    shutil.copy(project_root / "config/config.yaml", tmp_path / "config")
    return tmp_path


@pytest.fixture
def load(root):
    def write_and_load(text, name="mine", encoding="utf-8"):
        (root / f"config/vintages/{name}.yaml").write_bytes(text.encode(encoding))
        return load_vintage(name, root)

    return write_and_load


def test_every_shipped_vintage_loads_and_names_real_readers(root):
    names = vintage_names(root)
    assert {"public-monthly", "public-annual", "synthetic", "authors", "eia"} <= set(names)
    for vintage in (load_vintage(name, root) for name in names):
        assert all(tidy_path(vintage, role).endswith("tidy.csv") for role in vintage.sources)
        assert vintage.synthetic == (vintage.name == "synthetic")
        assert vintage.paper_data == (vintage.name == "authors")


def test_the_worked_example_shares_every_source_but_one(root):
    base, example = (load_vintage(n, root) for n in ("public-monthly", "public-monthly-bls2026"))
    differing = [role for role, s in base.sources.items() if s.key != example.sources[role].key]
    assert differing == ["unemployment"]


def test_a_child_replaces_one_end_the_tax_rules_and_a_source(load):
    mine = load(CHILD + "window: {end: 2008-03}\ntax_rules: my\\rules\nsources: {cpi: null}")
    assert (mine.start, mine.end, mine.tax_rules) == ("2001-01", "2008-03", "my/rules")
    assert "cpi" not in mine.sources and "volume" in mine.sources


def test_changed_data_are_not_the_papers_and_one_generated_file_makes_a_vintage_synthetic(load):
    assert not load("format_version: 1\nextends: authors").paper_data
    assert load(CHILD + "synthetic_seed: 1\n" + OWN_VOLUME + "[generated: volume.csv]").synthetic


@pytest.mark.parametrize(
    ("typed", "start", "end"),
    [("2005", "2005-01", "2005-12"), ("'2005'", "2005-01", "2005-12")]
    + [
        (typed, "2005-03", "2005-03")
        for typed in (
            "2005-03",
            "2005-3",
            "2005-03-01",
            "2005-03-31",
            "2005/03",
            "2005m3",
            "200503",
        )
    ],
)
def test_spellings_of_the_window(load, typed, start, end):
    mine = load(f"{CHILD}window:\n  start: {typed}\n  end: {typed}\n")
    assert (mine.start, mine.end) == (start, end)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(load, encoding):
    text = (CHILD + "description: Données\n").replace("\n", "\r\n")
    assert load(text, encoding=encoding).description == "Données"


def test_a_legacy_code_page_is_named(load):
    with pytest.raises(InputError, match="mine.yaml is not UTF-8"):
        load(CHILD + "description: Données\n", encoding="cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "key: value"),
        ("extends: public-monthly", "needs the key `format_version`"),
        ("format_version: 2\nnew_key: 1", "line 1: `format_version` must be 1"),
        (CHILD + "windows: {}", "line 3: there is no key 'windows'. Did you mean 'window'"),
        (CHILD + "frequency: annual\nfrequency: monthly", "line 4: the key 'frequency' appears"),
        (CHILD + "frequency: Monthly", "line 3.*Did you mean 'monthly'"),
        (CHILD + "window:\n\tend: 2010", "line 4.*not tabs"),
        (CHILD + "description: BLS: new", "line 3.*quotes"),
        (CHILD + "window: {end: 2010.10}", "`window.end` must be a month"),
        (CHILD + "window: {end: 2010-13}", "`window.end` is '2010-13'"),
        (CHILD + "window: {end: 01/02/2010}", "Write a month as"),
        (CHILD + "window: {end: 1999}", "ends .* before it starts"),
        (CHILD + "frequency: annual\nwindow: {end: 2008-03}", "whole years"),
        (CHILD + "sources:\n  unemployement: null", "line 4.*Did you mean 'unemployment'"),
        (CHILD + "sources: {volume: null}", "needs volume"),
        (CHILD + "sources: {panel: {reader: user_table, files: x}}", "`volume: null`"),
        (CHILD + OWN_VOLUME + "[]", "line 6"),
        (CHILD + OWN_VOLUME + "[pth: a.csv]", "line 6: there is no key 'pth'"),
        (CHILD + OWN_VOLUME + '[path: "C:\\data\\a.csv"]', "forward slashes"),
        (CHILD + OWN_VOLUME + "[generated: ../a.csv]", "plain file name"),
        (CHILD + "sources: {cpi: {reader: ../os, files: x}}", "name of a module"),
        ("format_version: 1\nextends: public-montly", "Did you mean 'public-monthly'"),
        ("format_version: 1\nextends: ../config", "cannot name a vintage"),
        ("format_version: 1\nextends: mine", "circle: mine -> mine"),
    ],
)
def test_a_fault_is_named_with_its_file(load, text, message):
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        load(text)


def test_a_longer_circle(load, root):
    (root / "config/vintages/other.yaml").write_text("format_version: 1\nextends: mine")
    with pytest.raises(InputError, match="mine -> other -> mine"):
        load("format_version: 1\nextends: other")


def test_an_unknown_reader_gets_a_suggestion(load):
    mine = load(CHILD + "sources: {cpi: {reader: fred_cip, files: bls/CPIAUCNS.csv}}")
    with pytest.raises(InputError, match="Did you mean 'fred_cpi'"):
        tidy_path(mine, "cpi")


@pytest.mark.parametrize(
    "name",
    ["..", "../x", "a/b", "/tmp/x", "a\\b", "_shared", "a b", "", "simulation", "Simulation"],
)
def test_a_name_cannot_reach_another_folder(root, name):
    with pytest.raises(InputError, match="cannot name a vintage"):
        load_vintage(name, root)


def test_several_vintages_in_one_setting():
    assert named_vintages("a, b,a,") == named_vintages(["a", "b"]) == ["a", "b"]
    assert named_vintages(2019) == ["2019"]
    assert named_vintages(None) == []


def test_settings_typed_on_the_command_line_take_their_types(root):
    config = yaml.safe_load((root / "config/config.yaml").read_text())
    config |= {"offline": "false", "mirrors": "my data", "bootstrap": {"draws": "9", "seed": 1}}
    checked = checked_config(config, root)
    assert checked["offline"] is False
    assert (checked["mirrors"], checked["bootstrap"]["draws"]) == (["my data"], 9)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"vintages": "eia"}, "Did you mean 'vintage'"),
        ({"offline": "maybe"}, "true or false"),
        ({"bootstrap": {"draws": 0, "seed": 1}}, "bootstrap.draws"),
    ],
)
def test_a_bad_setting_is_named(root, setting, message):
    config = yaml.safe_load((root / "config/config.yaml").read_text())
    with pytest.raises(InputError, match=message):
        checked_config(config | setting, root)
