import os
import subprocess
import sys

import pytest

from gasoline.cli import main


@pytest.mark.skipif(os.name != "posix", reason="only POSIX reports a closed pipe as broken")
def test_a_reader_that_has_left_gets_no_traceback(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    code = "import sys; from gasoline.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "init", str(tmp_path / "study"), "--no-run"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")


@pytest.mark.parametrize("litter", [".DS_Store", "Thumbs.db", "desktop.ini", ".git/HEAD"])
def test_init_takes_a_folder_that_only_looks_used(tmp_path, litter):
    (tmp_path / litter).parent.mkdir(exist_ok=True)
    (tmp_path / litter).write_text("kept")
    assert main(["init", str(tmp_path), "--no-run"]) == 0
    assert (tmp_path / "Snakefile").exists() and (tmp_path / litter).read_text() == "kept"
    assert main(["init", str(tmp_path), "--no-run"]) == 2
