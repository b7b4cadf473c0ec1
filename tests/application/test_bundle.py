"""`gasoline bundle`: one archive of verified files, which serves as a mirror."""

import csv
import hashlib
import shutil
import zipfile
from pathlib import Path

import pytest

from gasoline.cli import main
from gasoline.errors import InputError
from gasoline.fetch.access import Access
from gasoline.fetch.manifest import COLUMNS, MANIFEST, read_manifest
from gasoline.fetch.pinned import obtain, why_unavailable

FILES = {"agency/panel.csv": b"state,period\n", "bls/cpi.csv": b"date,value\n"}
VINTAGE = """
format_version: 1
window: {start: 2001-01, end: 2002-12}
sources:
  panel: {reader: user_table, files: [agency/panel.csv]}
  cpi: {reader: fred_cpi, files: [bls/cpi.csv, path: mine.csv]}
"""


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch, project_root):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(project_root / "workflow/schemas", "workflow/schemas")
    Path("config/vintages").mkdir(parents=True)
    shutil.copy(project_root / "config/config.yaml", "config")
    Path("config/vintages/public-monthly.yaml").write_text(VINTAGE)
    rows = [",".join(COLUMNS)]
    for name, content in FILES.items():
        Path("data/raw", name).parent.mkdir(parents=True)
        Path("data/raw", name).write_bytes(content)
        rows.append(f"{name},Agency,,,{hashlib.sha256(content).hexdigest()},,")
    MANIFEST.write_text("\n".join(rows))


def test_the_archive_lists_its_files_and_is_the_same_each_time(capsys):
    assert main(["bundle"]) == main(["bundle", "again.zip"]) == 0
    assert "your own file: mine.csv" in capsys.readouterr().out
    assert Path("raw-data.zip").read_bytes() == Path("again.zip").read_bytes()
    with zipfile.ZipFile("raw-data.zip") as archive:
        listed = list(csv.DictReader(archive.read("MANIFEST.csv").decode().splitlines()))
        assert {row["file"]: archive.read(row["file"]) for row in listed} == FILES
    assert all(row["sha256"] == hashlib.sha256(FILES[row["file"]]).hexdigest() for row in listed)


@pytest.mark.parametrize("mirror", ["raw-data.zip", "deposit", "zipped again.zip"])
def test_the_archive_is_a_mirror_packed_or_not(mirror):
    main(["bundle"])
    shutil.rmtree("data")
    shutil.unpack_archive("raw-data.zip", "deposit")
    shutil.make_archive("zipped again", "zip", base_dir="deposit")
    access = Access(mirrors=(mirror,), offline=True)
    assert why_unavailable(list(FILES), access) is None
    for pin in read_manifest().values():
        obtain(pin, access)
        assert pin.path.read_bytes() == FILES[pin.file]


def test_a_cut_off_archive_is_named_and_is_no_reason_to_fall_back():
    main(["bundle"])
    shutil.rmtree("data")
    Path("raw-data.zip").write_bytes(Path("raw-data.zip").read_bytes()[:-40])
    access = Access(mirrors=("raw-data.zip",), offline=True)
    assert why_unavailable(list(FILES), access) is None
    with pytest.raises(InputError, match="raw-data.zip is not a whole, readable zip"):
        obtain(read_manifest()["bls/cpi.csv"], access)


def test_an_edited_file_or_an_existing_archive_stops_the_command(capsys):
    Path("raw-data.zip").write_text("kept")
    assert main(["bundle"]) == 2 and "--force" in capsys.readouterr().err
    Path("data/raw/bls/cpi.csv").write_text("edited")
    assert main(["bundle", "--force"]) == 2 and "bls/cpi.csv is damaged" in capsys.readouterr().err
    assert Path("raw-data.zip").read_text() == "kept"
