import re
import shutil
from dataclasses import replace
from datetime import date
from pathlib import PureWindowsPath

import pytest
from tax_samples import build, write_rules

from gasoline.errors import InputError
from gasoline.taxes import RULE_FILES
from gasoline.taxes.rules import COLUMNS, load_rules, read_rows
from pciv.reading import read_table

REPORTS = [(2001, 20, "1990-07-01"), (2002, 23, "2002-03-01"), (2003, 23, "2002-03-01")]


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("corrections", ["OH,2002,,19,20,,rounding"], "matches nothing.*give 23, not 19"),
        ("corrections", ["OH,2002,,,22,,rounding", "OH,2001,2002,23,,1,rounding"], "line 2: both"),
        ("corrections", ["OH,2002,,23,22,1,rounding"], "not both"),
        ("corrections", ["OH,2002,2001,,22,,rounding"], "before `first_year`"),
        ("corrections", ["OH,02,,,22,,rounding"], "not a year"),
        ("changes", ["OH,2001-05-01,20,legislated,"], "changes nothing"),
        ("changes", ["OH,2002-03-01,24,legislated,"], "contradicts the 23 of rates.csv, line 3"),
        ("changes", ["OH,2002-09-01,24,legislated,"], "contradicts the 23 of rates.csv, line 4"),
        ("changes", ["OH,2002-01-01,21,indexed,", "Ohio,2002-01-01,22,indexed,"], "one day"),
        ("changes", ["OH,2002-03,23,legislated,"], "Write the day too"),
        ("changes", ["OH,2002-03-01,0.23,legislated,"], "dollars"),
        ("changes", ["OH,2002-03-01,,legislated,"], "`rate` is empty"),
        ("changes", ["OH,2002-03-01,23,voted,"], "must be one of legislated"),
        ("changes", ["PR,2002-03-01,23,legislated,"], "not one of the 50 states"),
        ("variable_rates", ["OH,2003-01-01,2003-12-31,indexed,,"], "matches nothing"),
        ("variable_rates", ["OH,,2002-06-01,indexed,,", "OH,2002-06-01,,indexed,,"], "overlap"),
        ("variable_rates", ["OH,,,indexed,10,"], "belongs to a price_linked rule"),
        ("variable_rates", ["OH,,,indexed,,1.5"], "not a month"),
        ("ad_valorem", ["OH,2003-01-01,2002-01-01,5,price,"], "ends .* before it starts"),
        ("ad_valorem", ["OH,,,500,price,"], "from 0 to 50"),
        ("ad_valorem", ["OH,,,0.06,price,"], "looks like a fraction"),
        ("ad_valorem", ["OH,,,5,price,2"], "looks like dollars"),
        ("ad_valorem", ["OH,,,5,pump,"], "must be one of price"),
        ("federal", ["2001-06-01,10"], "the window opens on 2001-01-01"),
    ],
)
def test_a_faulty_row_is_named_by_its_line(tmp_path, table, rows, message):
    with pytest.raises(InputError, match=rf"{table}.csv, line {len(rows) + 1}: .*{message}"):
        build(tmp_path, REPORTS, **{table: rows})


def test_rules_outside_the_tables_years_are_idle(tmp_path):
    tables = build(
        tmp_path,
        REPORTS,
        corrections=["OH,1995,,19,20,,rounding"],
        changes=["OH,1995-01-01,5,legislated,", "OH,2010-01-01,50,legislated,"],
        variable_rates=["OH,2010-01-01,,price_linked,,"],
    )
    assert list(tables.ledger.new_rate) == [20, 23]


def test_an_instrument_below_zero_is_refused(tmp_path):
    with pytest.raises(InputError, match="instrument of -10 cents in 2002-03"):
        build(tmp_path, REPORTS, changes=["OH,2002-03-01,23,legislated,-40"])


def test_a_rule_needs_its_source(tmp_path):
    write_rules(tmp_path)
    (tmp_path / "federal.csv").write_text("date,rate,source,verified\n1950-01-01,10,,true\n")
    with pytest.raises(InputError, match="line 2: `source` is empty"):
        load_rules(tmp_path)


def test_a_newer_format_is_refused(tmp_path):
    (write_rules(tmp_path) / "rules.yaml").write_text("format_version: 2\n")
    with pytest.raises(InputError, match="format_version"):
        load_rules(tmp_path)


def test_a_table_saved_by_a_spreadsheet_gives_the_same_rule(tmp_path):
    (write_rules(tmp_path) / "changes.csv").write_text(
        "State;Date;Rate;Kind;Fixed change;Reason;Source;Verified;Mine\r\n"
        "Ohio;22.03.2002;23,5;Price-linked;0,5;Café;A source;FALSE;x\r\n;;;;;;;;\r\n",
        encoding="utf-8-sig",
    )
    (rule,) = load_rules(tmp_path).changes
    assert (rule.state, str(rule.day), rule.rate) == ("OH", "2002-03-22", 23.5)
    assert (rule.kind, rule.fixed_change, rule.citation.verified) == ("price_linked", 0.5, False)


def test_the_workflow_watches_every_table():
    assert set(RULE_FILES) == {"rules.yaml", *COLUMNS}


def test_no_shipped_rule_from_memory_is_marked_verified(project_root):
    rules = load_rules(project_root / "config/taxes")
    tables = (rules.corrections, rules.changes, rules.variable_rates, rules.ad_valorem)
    citations = [rule.citation for table in tables for rule in table]
    recalled = [citation for citation in citations if "recollection" in citation.source]
    assert recalled and not any(citation.verified for citation in recalled)
    assert all(citation.reason for citation in citations)


def facts_of(rules):
    tables = (rules.federal, rules.changes, rules.variable_rates, rules.ad_valorem)
    return [replace(rule, citation=None) for table in tables for rule in table]


@pytest.mark.parametrize("spelling", ["{m}/{d}/{Y}", "{d:02}/{m:02}/{Y}", "{m}/{d}/{y:02}"])
def test_the_shipped_rules_are_read_as_a_spreadsheet_saves_them(tmp_path, project_root, spelling):
    def respelled(date):
        year, month, day = map(int, date.groups())
        return spelling.format(Y=year, y=year % 100, m=month, d=day)

    folder = shutil.copytree(project_root / "config/taxes", tmp_path / "rules")
    for path in folder.glob("*.csv"):
        text = re.sub(r"(?<![^,\n])(\d{4})-(\d\d)-(\d\d)(?=,)", respelled, path.read_text())
        path.write_bytes(text.replace(",true\n", ",TRUE\r\n").encode("cp1252"))
    assert facts_of(load_rules(folder)) == facts_of(load_rules(project_root / "config/taxes"))


@pytest.mark.parametrize(("order", "day"), [("mdy", date(2002, 3, 1)), ("dmy", date(2002, 1, 3))])
def test_a_date_that_nothing_settles_gets_advice_that_works(tmp_path, order, day):
    folder = write_rules(tmp_path, changes=["OH,3/1/2002,23,legislated,"])
    with pytest.raises(ValueError, match="changes.csv, line 2.*`date_order` in rules.yaml"):
        load_rules(folder)
    (folder / "rules.yaml").write_text(f"format_version: 1\ndate_order: {order}\n")
    assert load_rules(folder).changes[0].day == day


def test_no_message_advises_an_option_that_rules_lack(tmp_path):
    with pytest.raises(ValueError, match="line 2.*'none'") as caught:
        load_rules(write_rules(tmp_path, changes=["OH,2002-03-01,23,legislated,none"]))
    assert "option" not in str(caught.value)


def test_a_rules_place_has_forward_slashes_on_windows_too(tmp_path, monkeypatch):
    table = read_table(write_rules(tmp_path) / "federal.csv")
    path = PureWindowsPath("config/taxes/federal.csv")
    table.attrs["origin"]["path"] = str(path)
    monkeypatch.setattr("gasoline.taxes.rules.read_table", lambda *_, **__: table)
    assert next(read_rows(path, ["rate"])).place == "config/taxes/federal.csv, line 2"
