"""A hand edit of any CSV file that a rule reads flows on or is refused by name, never crashes."""

import csv
import io
import json
import re
import shutil
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from workflow_build import shared_build

from gasoline.workflow import execution
from gasoline.workflow.records import Records
from gasoline.workflow.run_step import order_of

pytestmark = pytest.mark.slow


def as_text(rows, **options):
    text = io.StringIO()
    csv.writer(text, **({"lineterminator": "\n"} | options)).writerows(rows)
    return text.getvalue().encode()


def broken_forms(content):
    header, *rows = table = list(csv.reader(io.StringIO(content.decode(), newline="")))
    yield "empty", b""
    yield "a lost column", as_text(row[1:] for row in table)
    yield "cut off", content[:-2]
    yield "semicolons", as_text(table, delimiter=";")
    yield "UTF-16", content.decode().encode("utf-16")
    if rows:
        yield "no rows", as_text([header])
        if len(set(map(tuple, rows))) == len(rows):
            yield "a repeated row", as_text([*table, rows[0]])
        for form, wrong in ((r"-?\d+\.\d{6,}", "n/a"), (r"\d{4}-\d\d", "Jul-15")):
            for at in range(len(header)):
                if all(re.fullmatch(form, row[at]) for row in rows):
                    first = [*rows[0][:at], wrong, *rows[0][at + 1 :]]
                    yield f"{wrong} in {header[at]}", as_text([header, first, *rows[1:]])
                    break


def well_formed(content):
    """One number changed, and the file saved as Excel's CSV UTF-8."""
    table = list(csv.reader(io.StringIO(content.decode(), newline="")))
    last = table[-1]
    for at in reversed(range(len(last))):
        if re.fullmatch(r"-?\d+\.\d{6,}", last[at]):
            last[at] = f"{float(last[at]):.4f}"
            break
    rows = [[cell.upper() if cell in ("true", "false") else cell for cell in row] for row in table]
    return b"\xef\xbb\xbf" + as_text(rows, lineterminator="\r\n")


def cpu_seconds(job):
    return pd.read_csv(job.log.with_suffix(".benchmark.tsv"), sep="\t")["cpu_time"].fillna(0).item()


@pytest.fixture
def readers(tmp_path, tmp_path_factory, project_root, monkeypatch):
    """In a copy of the build: jobs and tables, with each table under its quickest reader."""
    monkeypatch.setattr(execution, "_start_logging", lambda log: None)
    built = shared_build(tmp_path_factory, project_root)[1]
    shutil.copytree(built, tmp_path / "copy", ignore=shutil.ignore_patterns("src", "metadata"))
    with chdir(tmp_path / "copy"):
        records, found = Records(), []
        for record in reversed(records.behind(["results/synthetic/report.html"])):
            orders = (Path(order_of(name)) for name in record.outputs)
            job = execution.Job(*json.loads(next(filter(Path.exists, orders)).read_bytes()))
            names = [name for name in record.inputs if name in records.maker]
            # Generated raw files are read as a publisher's are, through a receipt.
            if record.step != "gasoline.steps.fetch":
                found.append((job, [Path(name) for name in names if name.endswith(".csv")]))
        found.sort(key=lambda reader: cpu_seconds(reader[0]), reverse=True)
        quickest = {table: job for job, tables in found for table in tables}
        yield {job: [t for t in quickest if quickest[t] is job] for job in quickest.values()}


def test_each_broken_table_is_refused_by_name(readers, caplog, monkeypatch):
    reader_of = {table: job for job, tables in readers.items() for table in tables}
    records = Records()
    monkeypatch.setattr("gasoline.workflow.records._read_all", lambda: records.all)
    assert len(reader_of) > 50
    for table, job in reader_of.items():
        content = table.read_bytes()
        for form, broken in broken_forms(content):
            table.write_bytes(broken)
            caplog.clear()
            assert job.run() == 1, (table, form)
            error = caplog.records[-1]
            assert error.message.startswith(f"{table.as_posix()} was edited by hand, and "), form
            assert not error.exc_info
        table.write_bytes(content)


def test_each_well_formed_edit_flows_on_and_is_marked(readers, caplog):
    for job, tables in readers.items():
        saved = {path: path.read_bytes() for path in [*tables, *map(Path, job.planned().outputs)]}
        record = Records().maker[min(job.planned().outputs)]
        for table in tables:
            table.write_bytes(well_formed(saved[table]))
        assert job.run() == 0, caplog.records[-1].message
        marked = Records().maker[min(record.outputs)].edits_used
        assert marked == sorted(table.as_posix() for table in tables)
        for path, content in saved.items():
            path.write_bytes(content)
        Records().save(record)


def test_an_edit_that_only_its_step_finds_fault_with_is_named_too(readers, caplog, monkeypatch):
    job, (table, *_) = next(iter(readers.items()))
    table.write_bytes(well_formed(table.read_bytes()))
    monkeypatch.setattr(f"{job.module}.run", lambda **_: {}["TX"])
    assert job.run() == 1
    error = caplog.records[-1]
    assert table.as_posix() in error.message and "TX" in error.message and not error.exc_info
