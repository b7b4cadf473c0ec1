"""Note the layout of each table that a job writes, and hold a hand edit of it to that layout."""

import csv
import io
import re
from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

# Where `write_csv` leaves each file's layout while a job runs.
written: ContextVar[dict[Path, dict[str, Any]] | None] = ContextVar("written", default=None)

_NUMBER = "a number"
_TEXT = "text"
_KINDS = {
    "true or false": r"true|false|True|False|TRUE|FALSE",
    "a month such as 2015-07": r"\d{4}-(0[1-9]|1[0-2])",
    "a day such as 2015-07-31": r"\d{4}-\d\d-\d\d",
    "a year": r"\d{4}",
}
_PATTERNS = _KINDS | {_NUMBER: r" *[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|inf) *", _TEXT: ".*"}


def layout_of(fields: Mapping[str, list[str]], dtype_kinds: Mapping[str, str]) -> dict[str, Any]:
    """What each of the `columns` holds, which labels are `filled`, and the `key` of a row."""
    labels = [name for name in fields if dtype_kinds[name] != "f"]
    rows = len(next(iter(fields.values()), []))

    def tells_rows_apart(key: list[str]) -> bool:
        return len(set(zip(*map(fields.__getitem__, key), strict=True))) == rows

    return {
        "columns": {name: _kind_of(fields[name], dtype_kinds[name]) for name in fields},
        "filled": [name for name in labels if rows and all(fields[name])],
        "key": next(filter(tells_rows_apart, (labels, list(fields))), []),
        "rows": rows,
    }


def _kind_of(fields: list[str], dtype_kind: str) -> str:
    if not any(fields):
        return _TEXT
    if dtype_kind in "fiu":
        return _NUMBER
    values = set(fields) - {""}
    fitting = (kind for kind, form in _KINDS.items() if all(re.fullmatch(form, v) for v in values))
    return next(fitting, _TEXT)


def fault_in(content: bytes, layout: Mapping[str, Any]) -> str | None:
    """Why `content` is no table of this layout, or None. Rows may go, and columns may be added."""
    try:
        text = content.decode("utf-8-sig")
        reader = csv.reader(io.StringIO(text, newline=""), strict=True)
        rows = {reader.line_num: row for row in reader if row}  # noqa: B035
    except UnicodeError:
        return "it is not UTF-8 text. In Excel, save it as CSV UTF-8"
    except csv.Error as error:
        return f"line {reader.line_num} is cut off or garbled ({error})"
    header = rows.pop(min(rows, default=0), [])
    if not header or (layout.get("rows") and not rows):
        return "it is empty"
    if len(header) == 1 and re.search("[;\t]", header[0]):
        return "its columns are not parted by commas"
    for name in [*layout.get("columns", ()), *header]:
        if header.count(name) != 1:
            return f"the column `{name}` {'stands twice' if name in header else 'is gone'}"
    seen: dict[tuple[str, ...], int] = {}
    for line, row in rows.items():
        if len(row) != len(header):
            return f"line {line} has {len(row)} cells, and the header {len(header)}"
        cells = dict(zip(header, row, strict=True))
        for name, kind in layout.get("columns", {}).items():
            if not cells[name] and name in layout["filled"]:
                return f"line {line} has no `{name}`"
            if cells[name] and not re.fullmatch(_PATTERNS[kind], cells[name], re.DOTALL):
                return f"`{name}` in line {line} is {cells[name]!r}, which is not {kind}"
        key = tuple(cells[name] for name in layout.get("key", ()))
        if key and seen.setdefault(key, line) != line:
            return f"line {line} repeats line {seen[key]}"
    if not text.endswith(("\n", "\r")):
        return "its last line seems cut off. If it is whole, end it with a line break"
    return None
