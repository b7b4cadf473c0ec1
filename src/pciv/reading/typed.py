"""Read Stata, Parquet and Arrow tables, whose columns have names and types of their own."""

import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.io.stata import StataReader

from pciv.errors import FileFormatError
from pciv.labels import distinct_labels
from pciv.reading import limits
from pciv.reading.cells import Origin, TextColumn, _as_text, trimmed
from pciv.reading.formats import unpacked_bytes
from pciv.reading.header import fold

_STATA_PERIODS = {"tm": "M", "tq": "Q", "ty": "Y"}
_EXACT_IN_FLOATS = 2**53
_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}


@contextmanager
def _parsing(path: Path, kind: str) -> Iterator[None]:
    """On damaged bytes the libraries' parsers raise errors of any class."""
    try:
        yield
    except (FileFormatError, MemoryError):
        raise
    except pa.ArrowNotImplementedError as error:
        raise FileFormatError(
            f"{path} has a column of a type that cannot be read ({error}). Save the file without "
            "it, or with it as text."
        ) from None
    except Exception as error:
        raise FileFormatError(f"{path} is damaged, cut off, or not {kind} ({error!r}).") from error


def read_stata(path: Path, numeric: Collection[str], stored: bool = False) -> pd.DataFrame:
    """The file's variables. Value labels replace codes, except in the columns of `numeric`.

    The labels matter: `encode` numbers states alphabetically, and those codes pass for FIPS.
    With `stored` all codes stay, and `attrs["value_labels"]` holds each column's labels by code.
    """
    content = unpacked_bytes(path)
    with (
        _parsing(path, "Stata data"),
        StataReader(io.BytesIO(content), convert_categoricals=False) as reader,
    ):
        table = reader.read()
        labels = reader.value_labels()
        described = formats_and_label_names(content, len(table.columns))
    keeps_codes = {fold(name) for name in numeric}
    value_labels = {}
    for name, (display, label_name) in zip(table.columns, described, strict=True):
        values, unit = table[name], display.lstrip("%-")[:2]
        if values.dtype == object and unit.startswith("t"):
            # pandas 2 leaves some dates as objects.
            values = pd.to_datetime(values)
        if values.dtype.kind == "M":
            table[name] = _stata_periods(values, unit, stored)
        elif label_name in labels and values.dtype.kind in "iuf":
            codes, named = sorted(values.dropna().unique().tolist()), labels[label_name]
            if stored:
                value_labels[name] = [[int(code), named[code]] for code in codes if code in named]
            elif fold(name) not in keeps_codes:
                table[name] = values.map(
                    dict(zip(codes, distinct_labels(codes, named), strict=True))
                )
    table.attrs["value_labels"] = value_labels
    return table


def formats_and_label_names(content: bytes, n_variables: int) -> list[tuple[str, str]]:
    """Each variable's display format and the name of its value labels, which pandas does not give.

    In the header of a Stata file, both are fields of fixed width that end in NUL.
    """
    if content.startswith(b"<stata_dta>"):
        is_unicode = b"<release>117<" not in content[:40]
        format_width, name_width = (57, 129) if is_unicode else (49, 33)
        tags = b"</sortlist><formats>"
        formats_at = content.index(tags) + len(tags)
        names_at = formats_at + n_variables * format_width + len(b"</formats><value_label_names>")
    else:
        is_unicode, release = False, content[0]
        format_width = 49 if release >= 114 else 12 if release >= 105 else 7
        name_width = 33 if release >= 110 else 9
        preamble = {102: 40, 103: 42, 104: 42, 105: 60}.get(release, 109)
        # Before the formats come each variable's type and name, and the sort order.
        formats_at = preamble + n_variables * (1 + name_width) + 2 * (n_variables + 1)
        names_at = formats_at + n_variables * format_width

    def fields(start: int, width: int) -> list[str]:
        starts = range(start, start + n_variables * width, width)
        texts = (content[at : at + width].partition(b"\0")[0] for at in starts)
        return [text.decode("utf-8" if is_unicode else "latin-1", "replace") for text in texts]

    return list(zip(fields(formats_at, format_width), fields(names_at, name_width), strict=True))


def _stata_periods(dates: pd.Series, unit: str, stored: bool) -> pd.Series:
    """Stata has 52 weeks in every year, so that its weeks are not evenly spaced as days."""
    if stored and unit == "ty":
        return dates.dt.year
    if unit in _STATA_PERIODS:
        return dates.dt.to_period(_STATA_PERIODS[unit])
    if not stored or unit not in ("th", "tw"):
        return dates
    within = (dates.dt.month - 1) // 6 if unit == "th" else (dates.dt.day_of_year - 1) // 7
    return dates.dt.strftime(f"%Y{unit[1]}") + (within + 1).map("{:.0f}".format)


def read_parquet(path: Path) -> pd.DataFrame:
    """The file's columns, with a named pandas index among them."""
    import pyarrow.parquet

    content = unpacked_bytes(path)
    with _parsing(path, "Parquet"), pyarrow.parquet.ParquetFile(pa.BufferReader(content)) as file:
        # A number takes 8 bytes in Arrow, and again in pandas.
        limits.check_table(path, file.metadata.num_rows, file.metadata.num_columns, 16)
        table = _frame_of(file.read(use_threads=False))
    levels = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(levels) if levels else table


def _frame_of(table: pa.Table) -> pd.DataFrame:
    """With dates as dates. One null would make floats of integers, and merge their long codes."""
    for position, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            # polars' unsigned codes are beyond Arrow 17's `to_pandas`.
            signed = pa.dictionary(pa.int32(), field.type.value_type, field.type.ordered)
            table = table.set_column(position, field.name, table.column(position).cast(signed))
    has_long_codes = any(
        column.type in _NULLABLE
        and column.null_count
        and any(abs(end or 0) >= _EXACT_IN_FLOATS for end in pc.min_max(column).as_py().values())
        for column in table.columns
    )
    return table.to_pandas(
        date_as_object=False, types_mapper=_NULLABLE.get if has_long_codes else None
    )


def text_column(values: pd.Series, name: str, origin: Origin) -> TextColumn:
    """A typed column as text, which then takes the same path as a column of a CSV file."""
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        codes, distinct = pd.factorize(values.map(str, na_action="ignore"))
    # The code of a missing value is -1, which picks the empty text at the end.
    spelled = pa.chunked_array([[*map(_as_text, distinct), ""]], pa.string())
    text = pc.take(trimmed(spelled), codes % len(spelled))
    is_exact = np.append([not isinstance(value, str) for value in distinct], False).astype(bool)
    return TextColumn(name, text, is_exact[codes], values.index.to_numpy(), origin)
