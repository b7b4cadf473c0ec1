"""Read one table from a file of any supported format."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pciv.errors import FileFormatError, UnknownColumnError
from pciv.reading import code_page, limits
from pciv.reading.cells import BLANKS, Grid, Origin, TextColumn, among, matches
from pciv.reading.columns import MISSING, Converter, spreadsheet_errors
from pciv.reading.dates import DATE_ORDERS
from pciv.reading.delimited import choose_delimiter, plain_content, split_rows, split_text
from pciv.reading.formats import format_of, unpacked_bytes
from pciv.reading.header import data_rows, find_header, name_columns
from pciv.reading.numbers import marks_shown, mostly_numbers
from pciv.reading.typed import read_parquet, read_stata, text_column
from pciv.reading.workbooks import choose_sheet, open_workbook, sheet_grid

Conversion = Callable[[Converter, TextColumn], Any]
_CELLS_THAT_NEED = {"decimal": r".*[.,\x{ff0c}\x{ff0e}].*", "date_order": r"(\pN\pN?\PN+){2}\pN.*"}


@dataclass(frozen=True)
class _Cells:
    """A table's columns under their final names, before conversion."""

    origin: Origin
    index: np.ndarray
    columns: dict[str, TextColumn | pd.Series]
    delimiter: str | None = None
    value_labels: dict[str, list[list[Any]]] = field(default_factory=dict)
    untrimmed: dict[str, TextColumn] = field(default_factory=dict)
    """The same columns as `code_page` judges them, if the encoding is a guess."""

    def decimal_mark(self, in_doubt: str) -> str | None:
        """The table's, for a column that shows none."""
        marks: set[str] = set()
        for name, column in self.columns.items():
            if isinstance(column, TextColumn):
                marks.update(marks_shown(column))
            elif column.dtype.kind == "O":
                marks.update(marks_shown(text_column(column, name, self.origin)))
        point_is_usual = self.delimiter == "," or self.origin.unit == "observation"
        if not marks and in_doubt == "." and point_is_usual:
            return "."
        return marks.pop() if len(marks) == 1 else None


@limits.within_memory
def read_table(
    path: str | os.PathLike[str],
    columns: Iterable[str] | None = None,
    *,
    numeric: Iterable[str] = (),
    text: Iterable[str] = (),
    dates: Iterable[str] = (),
    labels: Iterable[str] = (),
    periods: Iterable[str] = (),
    others: bool = True,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    missing: Iterable[str] = (),
    variables: Iterable[str] = (),
    stored: bool = False,
    names: Iterable[str] = (),
    exact_labels: bool = False,
    lenient: bool = False,
) -> pd.DataFrame:
    """Read CSV, TSV, Excel, Stata or Parquet, compressed or not.

    Args:
        path: The file. Its first bytes decide the format.
        columns: Columns that must be in the file. They are matched without regard to case, spaces
            and underscores, and come back as spelled here. A column named only under a type is
            optional, unless this is None.
        numeric: Columns of finite floats.
        text: Columns kept as text, with leading zeros and `NA`.
        dates: Columns given as `YYYY`, `YYYY-Qn`, `YYYY-MM` or `YYYY-MM-DD`.
        labels: Identifiers, as integers or text. A gap, a total row or a second spelling is an
            error.
        periods: Dates where the column has dates, else its numbers or names.
        others: Whether to infer the remaining columns, or leave them out.
        sheet: The sheet, where several have the columns.
        encoding: The code page of text that is not Unicode. Without it cp1252 is assumed, unless
            that could change a number or merge labels.
        delimiter: One character, or `tab`, where it is not a usual one.
        decimal: `.` or `,`, where the file does not show its decimal mark.
        date_order: `mdy`, `dmy` or `ymd`, where the dates do not show it.
        missing: Further markers of a missing value.
        variables: Columns that are `numeric` if most of their cells are numbers, else names.
        stored: Keep for `pciv.fit` what the file stores: its types, codes like `01`, every digit
            of a long integer, periods as written, and Stata's codes in place of labels.
        names: Columns of text in which `NA` and its like are missing, unless `stored` keeps a type.
        exact_labels: Take `labels` and names as they are written, even `NA` or `Total`.
        lenient: Leave bad labels, and text or infinity among numbers, to `pciv.fit`, which refuses
            them only in the rows that it uses.

    Returns:
        The table, indexed by each row's line or row in the file. `attrs["notes"]` says what was
        assumed. With `stored`, `attrs["value_labels"]` has each labelled column's `[code, label]`.

    Raises:
        PCIVError: It names the place at fault, and the option that settles any doubt.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "prices.csv")
        ...     _ = path.write_text("Month;Price\\nJan 2001;1,45\\nFeb 2001;#DIV/0!\\n")
        ...     table = read_table(path, periods=["month"], numeric=["price"])
        >>> table.to_dict("index")
        {2: {'month': '2001-01', 'price': 1.45}, 3: {'month': '2001-02', 'price': nan}}
        >>> table.attrs["notes"]
        ["Column 'price': #DIV/0! was read as a missing value, on line 3."]
    """
    path = Path(path)
    _check_choice(path, "decimal", decimal, (".", ","))
    _check_choice(path, "date_order", date_order, DATE_ORDERS)
    numeric, variables, declared = list(numeric), list(variables), list(map(str, missing))
    by_type = {
        Converter.variables: variables,
        Converter.names: names,
        Converter.text: text,
        Converter.labels: labels,
        Converter.dates: dates,
        Converter.periods: periods,
        Converter.numeric: numeric,
    }
    types = {name: convert for convert, listed in by_type.items() for name in listed}
    required = list(types if columns is None else columns)
    kind = format_of(path)
    if kind in ("stata", "parquet"):
        frame = read_stata(path, numeric, stored) if kind == "stata" else read_parquet(path)
        cells = _typed_cells(path, frame, required, list(types))
    elif kind == "workbook":
        with open_workbook(path) as workbook:
            wanted = required or list(types)
            chosen = choose_sheet(path, workbook, sheet, wanted, bool(required), variables)
            cells = _text_cells(sheet_grid(path, chosen), required, list(types))
    else:
        cells = _delimited_cells(path, required, list(types), encoding, delimiter)

    markers = ["", *MISSING, *declared]
    mark_of_table = cache(cells.decimal_mark)
    converter = Converter(
        markers, decimal, date_order, mark_of_table, stored, exact_labels, lenient, declared
    )
    converted, texts = {}, []
    notes = [code_page.NOTE] if cells.untrimmed else []
    for name, column in cells.columns.items():
        if not (others or name in required or name in types):
            continue
        convert = types.get(name, Converter.inferred)
        if not isinstance(column, TextColumn):
            values = converter._without_conversion(column, convert)
            if values is not None:
                converted[name] = values
                continue
            column = text_column(column, name, cells.origin)
        if not column.is_padding():
            converted[name], assumed = _converted(column, convert, converter, cells)
            notes += assumed
            texts.append(column)
    notes += _idle_options(texts, converter) if stored else []
    table = pd.DataFrame(converted, index=pd.RangeIndex(len(cells.index)), copy=not stored)
    table.index = pd.Index(cells.index, name=cells.origin.unit)
    # Plain values, since pandas saves `attrs` as JSON in a Parquet file.
    positions = {name: position for position, name in enumerate(cells.columns)}
    table.attrs = {"origin": asdict(cells.origin) | {"positions": positions}, "notes": notes}
    if stored:
        table.attrs["value_labels"] = {
            name: pairs for name, pairs in cells.value_labels.items() if name in converted
        }
    return table


@limits.within_memory
def read_grid(
    path: str | os.PathLike[str], sheet: str | None = None, encoding: str | None = None
) -> list[list[Any]]:
    """The raw cells of a sheet or a delimited file: `grid[0][0]` is A1.

    Args:
        path: A workbook or a text file, compressed or not.
        sheet: The sheet's name; by default the first visible one that has a value.
        encoding: Of a text file that is not Unicode; by default cp1252.

    Returns:
        Rows of one length, in which an empty cell is `""`. Text files give text, and workbooks
        text, numbers and dates. Row `i` starts on line `i + 1`: a row that spans lines is followed
        by empty ones.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = (path := pathlib.Path(folder, "p.csv")).write_text("Prices\\nOH;2,5\\n")
        ...     read_grid(path)
        [['Prices', ''], ['OH', '2,5']]
    """
    path = Path(path)
    kind = format_of(path)
    if kind == "workbook":
        with open_workbook(path) as workbook:
            return choose_sheet(path, workbook, sheet).to_python(skip_empty_area=False)
    if kind != "text" or sheet is not None:
        raise FileFormatError(f"{path} is not a workbook.")
    text = code_page.decode_or_assume(path, unpacked_bytes(path), encoding)[0]
    rows, starts = split_rows(path, text, choose_delimiter(path, text, None, ()))
    width, by_line = max(map(len, rows), default=0), dict(zip(starts, rows, strict=True))
    limits.check_table(path, max(starts, default=0), width, bytes_per_cell=16)
    lines = (by_line.get(line, []) for line in range(1, max(starts, default=0) + 1))
    return [row + [""] * (width - len(row)) for row in lines]


def _converted(
    column: TextColumn, convert: Conversion, converter: Converter, cells: _Cells
) -> tuple[Any, list[str]]:
    """The column's values, and notes on the cells that were taken as missing."""
    errors = [] if convert is Converter.text else spreadsheet_errors(column)
    converter = replace(
        converter, missing=[*converter.missing, *errors], declared=[*converter.declared, *errors]
    )
    if cells.untrimmed:
        holds_numbers = convert is Converter.numeric or (
            convert not in (Converter.text, Converter.labels, Converter.names)
            and mostly_numbers(column, among(column.text, converter.missing))
        )
        code_page.check_code_page(cells.untrimmed[column.name], holds_numbers, errors)
    values = convert(converter, column)
    are_names = convert in (Converter.variables, Converter.names) and values.dtype.kind == "O"
    return values, converter._notes(column, values, are_names, errors)


def _idle_options(columns: Sequence[TextColumn], converter: Converter) -> list[str]:
    """Name the options that were given, and that bear on none of the cells."""
    return [
        f"The option `{option}` has no effect, since no cell that was read depends on it."
        for option, pattern in _CELLS_THAT_NEED.items()
        if getattr(converter, option) is not None
        and not any((matches(column.text, pattern) & ~column.is_exact).any() for column in columns)
    ]


def _check_choice(path: Path, option: str, value: str | None, choices: Sequence[str]) -> None:
    if value is not None and value not in choices:
        raise FileFormatError(
            f"{path}: the option `{option}` is {value!r}, and must be one of {list(choices)}."
        )


def _delimited_cells(
    path: Path,
    required: list[str],
    optional: list[str],
    encoding: str | None,
    delimiter: str | None,
) -> _Cells:
    is_assumed = False
    if encoding is not None or not (content := plain_content(path)):
        text, is_assumed = code_page.decode_or_assume(path, unpacked_bytes(path), encoding)
        content = (code_page.with_blanks_kept(text) if is_assumed else text).encode()
        del text
    grid = split_text(path, content, delimiter, required or optional)
    del content  # It is as large as the file.
    if not is_assumed:
        return _text_cells(grid, required, optional)
    try:
        cells = _text_cells(code_page.with_blanks_trimmed(grid), required, optional)
    except (FileFormatError, UnknownColumnError) as error:
        raise type(error)(f"{error} {code_page.ADVICE}") from None
    body = grid.keep(np.isin(grid.numbers, cells.index))
    untrimmed = {name: body.column(position, name) for position, name in enumerate(cells.columns)}
    return replace(cells, untrimmed=untrimmed)


def _text_cells(grid: Grid, required: list[str], optional: list[str]) -> _Cells:
    head = grid.head()
    if not any(map(any, head)):
        raise FileFormatError(f"{grid.origin} has no header: its first rows are empty.")
    row = find_header(head, required or optional)
    names = name_columns(head[row], required, optional, grid.origin.at(grid.numbers[row]))
    body = data_rows(grid, row)
    columns = {name: body.column(position, name) for position, name in enumerate(names)}
    return _Cells(grid.origin, body.numbers, dict(columns), grid.delimiter)


def _typed_cells(
    path: Path, frame: pd.DataFrame, required: list[str], optional: list[str]
) -> _Cells:
    origin = Origin(str(path), "observation")
    header = [str(name).strip(BLANKS) for name in frame.columns]
    names = name_columns(header, required, optional, str(path))
    of_file, frame.attrs = frame.attrs.get("value_labels", {}), {}
    renamed = zip(frame.columns, names, strict=True)
    value_labels = {name: of_file[old] for old, name in renamed if of_file.get(old)}
    index = np.arange(1, len(frame) + 1)
    columns = dict(frame.set_axis(names, axis="columns").set_axis(index).items())
    return _Cells(origin, index, columns, value_labels=value_labels)
