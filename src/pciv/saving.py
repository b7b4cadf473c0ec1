"""Write tables to files, whole or not at all."""

import csv
import io
import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from pciv._disk import replacing
from pciv.errors import FileFormatError
from pciv.markup import Table

FORMATS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".csv": "csv", ".html": "html"}


def format_for(path: Path, formats: Mapping[str, str] = FORMATS) -> str:
    """The format that a file's ending asks for."""
    if path.suffix.lower() not in formats:
        raise FileFormatError(f"{path} must end in one of {', '.join(formats)}.")
    return formats[path.suffix.lower()]


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows with numbers in full. Text that a spreadsheet would run stands behind an apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def for_strict_json(content: object) -> Any:
    """Lists, dicts, text and numbers, with None for a missing or infinite number."""
    return json.loads(json.dumps(content, default=str), parse_constant=lambda _: None)


def frame_as_csv(frame: pd.DataFrame) -> str:
    """The columns of a DataFrame, without its index."""
    return csv_text([frame.columns, *frame.itertuples(index=False)])


def frame_as_table(frame: pd.DataFrame, title: str, digits: int, text_columns: int = 1) -> Table:
    """The columns of a DataFrame, rounded for reading."""

    def shown(value: object) -> str:
        if _is_missing(value):
            return ""
        return _rounded(value, digits) if isinstance(value, float) else str(value)

    body = [list(map(shown, row)) for row in frame.itertuples(index=False)]
    return Table([list(map(str, frame.columns))], body, title, text_columns=text_columns)


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, and move them there once all are written."""
    try:
        with ExitStack() as drafts:
            for path, content in contents.items():
                if path.is_dir():
                    raise IsADirectoryError(0, "it is a folder")
                drafts.enter_context(replacing(path, FileFormatError)).write_bytes(content)
    except OSError as error:
        failed = error.filename2 or path  # Only a move has a second name.
        raise FileFormatError(f"{failed} cannot be written: {error.strerror}.") from None


def _rounded(value: float, digits: int) -> str:
    """With these decimals, or with three significant digits where they would show only zeros."""
    return f"{value:#.3g}" if 0 < abs(value) < 0.5 * 10.0**-digits else f"{value:z.{digits}f}"


def _is_missing(value: object) -> bool:
    return value is None or value is pd.NA or value != value


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if _is_missing(value) else value
