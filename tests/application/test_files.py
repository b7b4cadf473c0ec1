import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gasoline.errors import InputError
from gasoline.files import marking_synthetic, read_csv, replacing, write_csv, write_text
from pciv._terminal import survive_encoding


def test_a_table_comes_back_exactly_and_holds_no_formula(tmp_path):
    text = ["=1+1", "'=1+1", "-x.csv", "@home", "'quoted'", "NA", "plain"]
    numbers = np.random.default_rng(0).normal(size=7) * 10.0 ** np.arange(-9, 12, 3)
    table = pd.DataFrame({"text": text, "number": numbers, "flag": numbers > 0})
    write_csv(table, tmp_path / "table.csv")
    lines = (tmp_path / "table.csv").read_text().splitlines()
    assert not any(line.startswith(("=", "+", "-", "@")) for line in lines)
    pd.testing.assert_frame_equal(read_csv(tmp_path / "table.csv"), table, check_exact=True)


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "result.txt"
    path.write_text("earlier")
    with pytest.raises(RuntimeError), replacing(path) as draft:
        draft.write_text("half")
        raise RuntimeError
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_synthetic_tables_say_so_to_other_readers_and_come_back_unchanged(tmp_path):
    table, path = pd.DataFrame({"state": ["AK", "NY"], "price": [1.5, 2.5]}), tmp_path / "t.csv"
    with marking_synthetic():
        write_csv(table, path)
        write_csv(table[:0], tmp_path / "empty.csv")
    pd.testing.assert_frame_equal(pd.read_csv(path), table.assign(synthetic_data=True))
    pd.testing.assert_frame_equal(read_csv(path), table)
    assert (tmp_path / "empty.csv").read_text() == "state,price,synthetic_data\n"
    write_csv(table, path)
    assert "synthetic" not in path.read_text()


def test_a_file_in_use_is_tried_again_and_then_named(tmp_path, monkeypatch):
    path, replace, refusals = tmp_path / "table2.csv", Path.replace, [2]

    def as_windows_does(draft, target):
        if refusals[0]:
            refusals[0] -= 1
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_windows_does)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    write_text("earlier", path)
    refusals[0] = 100
    with pytest.raises(InputError, match="table2.csv cannot be replaced.*Excel"):
        write_text("later", path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("content", [b"", b'a,b\n1,"cut', b"a,b\n1,2\n1,2,3,4\n", b"a\n\xe9\n"])
def test_a_file_that_is_no_table_is_named(tmp_path, content):
    (tmp_path / "broken.csv").write_bytes(content)
    with pytest.raises(InputError, match="broken.csv cannot be read"):
        read_csv(tmp_path / "broken.csv")


@pytest.mark.parametrize(
    ("encoding", "printed"),
    [("cp1252", "-0.74 ± 0.2 é x² \\u4e2d"), ("ascii", "-0.74 +/- 0.2 e x\\xb2 \\u4e2d")],
)
def test_a_minus_sign_survives_any_encoding(encoding, printed):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    survive_encoding(terminal)
    print("−0.74 ± 0.2 é x² 中", end="", file=terminal, flush=True)
    assert terminal.buffer.getvalue().decode(encoding) == printed
