"""Write files whole or not at all, and read the project's own CSV files back exactly."""

from __future__ import annotations

import glob
import json
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from gasoline.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet would run such text as a formula, so it is written behind one more apostrophe.
_FORMULA = re.compile(r"'*[-=+@\t\r]")
# A last column, since a comment line would break most readers' defaults.
SYNTHETIC_COLUMN = "synthetic_data"
_marks_synthetic = ContextVar("marks_synthetic", default=False)
# More than the jobs of eight cores write at once.
_SPARE_MEGABYTES = 30
_Result = TypeVar("_Result")


@contextmanager
def marking_synthetic(synthetic: bool = True) -> Iterator[None]:
    """Within the block, `write_csv` says in every row that the data are synthetic."""
    token = _marks_synthetic.set(synthetic)
    try:
        yield
    finally:
        _marks_synthetic.reset(token)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden path with the same suffix, which becomes `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield draft
        with _naming_if_open(path):
            patiently(lambda: draft.replace(path))
    finally:
        draft.unlink(missing_ok=True)


def patiently(action: Callable[[], _Result]) -> _Result:
    """Try for two seconds. Windows neither replaces a file in use, nor opens one being replaced."""
    for pause_seconds in (0.01, 0.04, 0.15, 0.3, 0.5, 1):
        try:
            return action()
        except PermissionError:
            time.sleep(pause_seconds)
    return action()


def require_replaceable(path: Path) -> None:
    """Refuse a file that another program holds, as Excel does on Windows."""
    if os.access(path, os.W_OK) and path.is_file():
        with _naming_if_open(path):
            patiently(lambda: path.open("r+b").close())


def require_room() -> None:
    """Refuse to go on with a disk that is all but full, on which Snakemake itself would crash."""
    if (free_megabytes := shutil.disk_usage(".").free // 10**6) < _SPARE_MEGABYTES:
        raise InputError(
            f"The disk that holds {Path.cwd()} is full: {free_megabytes} MB are left. Make room."
        )


@contextmanager
def _naming_if_open(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InputError(
            f"{path.as_posix()} cannot be replaced. If it is open in Excel or another program, "
            "close it. Otherwise check that you may write to it."
        ) from None


def remove_drafts(path: Path) -> None:
    """Delete what a killed process left of its attempts to replace `path`."""
    for draft in path.parent.glob(glob.escape(f".{path.stem}.") + f"[0-9]*.part{path.suffix}"):
        draft.unlink(missing_ok=True)


def write_text(text: str, path: Path) -> None:
    """Write UTF-8 with the same line ends on every system."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_json(content: Any, path: Path) -> None:
    """Write indented JSON."""
    write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", path)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write full-precision numbers, `true` and `false`, and empty cells for missing values."""
    cells = table.copy()
    for name in cells.columns:
        if cells[name].dtype.kind in "bO":
            cells[name] = cells[name].astype(object).map(_as_cell, na_action="ignore")
    if _marks_synthetic.get():
        mark = {SYNTHETIC_COLUMN: "true"}
        cells = cells.drop(columns=SYNTHETIC_COLUMN, errors="ignore").assign(**mark)
    write_text(cells.to_csv(index=False, lineterminator="\n"), path)


def read_csv(path: Path) -> pd.DataFrame:
    """Read a file of `write_csv`, without its mark of synthetic data.

    Users' files go through `pciv.reading` instead.
    """
    import pandas as pd

    table = pd.read_csv(
        path,
        dtype={"state": "str", "period": "str"},
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    ).drop(columns=SYNTHETIC_COLUMN, errors="ignore")
    for name in table.select_dtypes("str"):
        if table[name].str.startswith("'").any():
            table[name] = table[name].str.replace(f"^'({_FORMULA.pattern})", r"\1", regex=True)
    return table


def _as_cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str) and _FORMULA.match(value):
        try:
            float(value)
        except ValueError:
            return "'" + value
    return value
