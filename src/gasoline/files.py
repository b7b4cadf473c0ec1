"""Write files whole or not at all, and read the project's own CSV files back exactly."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gasoline import _layouts
from gasoline.errors import InputError
from pciv import _disk
from pciv._disk import remove_drafts as remove_drafts

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet would run such text as a formula, so it is written behind one more apostrophe.
_FORMULA = re.compile(r"'*[-=+@\t\r]")
_NEEDS_QUOTES = re.compile('[,"\n\r]')
# A last column, since a comment line would break most readers' defaults.
SYNTHETIC_COLUMN = "synthetic_data"
_marks_synthetic = ContextVar("marks_synthetic", default=False)
# More than the jobs of eight cores write at once.
_SPARE_MEGABYTES = 30


@contextmanager
def marking_synthetic(synthetic: bool = True) -> Iterator[None]:
    """Within the block, `write_csv` says in every row that the data are synthetic."""
    token = _marks_synthetic.set(synthetic)
    try:
        yield
    finally:
        _marks_synthetic.reset(token)


def replacing(path: Path) -> AbstractContextManager[Path]:
    """Yield a hidden path with the same suffix, which becomes `path` if the block succeeds."""
    return _disk.replacing(path, InputError)


def require_room() -> None:
    """Refuse to go on with a disk that is all but full, on which Snakemake itself would crash."""
    if (free_megabytes := shutil.disk_usage(".").free // 10**6) < _SPARE_MEGABYTES:
        raise InputError(
            f"The disk that holds {Path.cwd()} is full: {free_megabytes} MB are left. Make room."
        )


def write_text(text: str, path: Path) -> None:
    """Write UTF-8 with the same line ends on every system."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_json(content: Any, path: Path) -> None:
    """Write indented JSON."""
    write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", path)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write full-precision numbers, `true` and `false`, and empty cells for missing values."""
    columns = [(str(name), _fields(cells)) for name, cells in table.items()]
    unmarked = [(name, fields) for name, fields in columns if name != SYNTHETIC_COLUMN]
    if (layouts := _layouts.written.get()) is not None:
        kinds = {str(name): dtype.kind for name, dtype in table.dtypes.items()}
        layouts[path] = _layouts.layout_of(dict(unmarked), kinds)
    if _marks_synthetic.get():
        columns = [*unmarked, (SYNTHETIC_COLUMN, ["true"] * len(table))]
    rows = zip(*([_field(name), *fields] for name, fields in columns), strict=True)
    # A lone empty cell is quoted, since readers skip an empty line.
    write_text("".join((",".join(row) or '""') + "\n" for row in rows), path)


def read_csv(path: Path) -> pd.DataFrame:
    """Read a file of `write_csv`, without its mark of synthetic data.

    Users' files go through `pciv.reading` instead.
    """
    import pandas as pd

    try:
        table = pd.read_csv(
            path,
            dtype={"state": "str", "period": "str"},
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        ).drop(columns=SYNTHETIC_COLUMN, errors="ignore")
    except ValueError as error:
        fault = _layouts.fault_in(Path(path).read_bytes(), {}) or error
        raise InputError(f"{Path(path).as_posix()} cannot be read: {fault}.") from None
    for name in table.select_dtypes("str"):
        if table[name].str.startswith("'").any():
            table[name] = table[name].str.replace(f"^'({_FORMULA.pattern})", r"\1", regex=True)
    return table


def _fields(column: pd.Series) -> list[str]:
    """Panels repeat their values, so each distinct one is formatted once."""
    if column.dtype == object:  # Here True and 1 would count as one value.
        cells = zip(column.tolist(), column.isna().tolist(), strict=True)
        return ["" if is_missing else _field(value) for value, is_missing in cells]
    if column.dtype == float:
        column = column + 0.0  # Turns -0.0 into 0.0, which counts as the same value.
    codes, distinct = column.factorize()
    texts = [*map(repr if column.dtype == float else _field, distinct.tolist()), ""]
    return [texts[code] for code in codes.tolist()]


def _field(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    text = str(value)
    if isinstance(value, str) and _FORMULA.match(text):
        try:
            float(text)
        except ValueError:
            text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
