"""Give a column its type, and say how its markers were taken."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pciv.errors import DataError, MissingIdentifierError, NonFiniteError, PCIVError
from pciv.labels import MISSING_WORDS, is_total, spelling_key
from pciv.reading.cells import HEAD_ROWS, TextColumn, among, bytes_of, matches
from pciv.reading.dates import check_one_precision, in_known_order, iso_date, to_dates
from pciv.reading.numbers import look_like_numbers, mostly_numbers, to_numbers, truth_values

MISSING = ("NA", "na", *sorted(MISSING_WORDS), *(f".{letter}" for letter in ascii_lowercase))
# Excel's in any language, Google Sheets' and LibreOffice's. `####` is none: it hides a value.
_SPREADSHEET_ERROR = r"#[¡¿]?\pL[\pL\d/._ ]*[!?]|#(N/[ABD]|NV|Н/Д|GETTING_DATA)|Err:\d{3}"
_LONG_CODE = r"-?\d{16,}"
_PLAIN_INTEGER = r"0|-?[1-9]\d{0,38}"
_PADDED_CODE = r"0\d+"
_INTEGER = r"-?(0|[1-9]\d{0,14})(\.0+)?"
_ISO_DAY = r"\d{4}-\d\d-\d\d( [\d:.]+)?"
_THREE_NUMBERS = r"\d\d?[-/.]\d\d?[-/.]\d+( .*)?"


@dataclass(frozen=True)
class Converter:
    """One method for each kind of column, under one table's options."""

    missing: list[str]
    decimal: str | None
    date_order: str | None
    mark_of_table: Callable[[str], str | None]
    stored: bool = False
    exact_labels: bool = False
    lenient: bool = False
    declared: Sequence[str] = ()
    """The markers in `missing` that are never a name."""

    def numeric(self, column: TextColumn) -> np.ndarray:
        """Finite floats, and NaN for missing values. If `lenient`, text and infinity stay."""
        if self.lenient:
            is_text = ~(look_like_numbers(column.text) | among(column.text, self.missing))
            values = self._floats(replace(column, text=pc.if_else(is_text, "", column.text)))
            return np.where(is_text, column.text.to_numpy(), values) if is_text.any() else values
        values = self._floats(column)
        if np.isinf(values).any():
            raise NonFiniteError(f"{column.quote(np.isinf(values))}, which is not a finite number.")
        return values

    def text(self, column: TextColumn) -> pd.Series:
        """The text as it stands. Only an empty cell is missing, since `NA` may be a name."""
        return _series(column.text, [""])

    def names(self, column: TextColumn) -> pd.Series:
        """Text without the markers. In a file that has types, `None` is a name and no marker."""
        are_names = self.exact_labels or (self.stored and column.origin.unit == "observation")
        return _series(column.text, ["", *self.declared] if are_names else self.missing)

    def labels(self, column: TextColumn) -> pd.Series | np.ndarray:
        """What identifies groups: integers if all are, so that they sort as such, else text."""
        # Different integers are never two spellings of one label.
        is_plain = matches(column.distinct, _PLAIN_INTEGER).all()
        is_sound = is_plain and not among(column.distinct, self.missing).any()
        if not (is_sound or self.exact_labels or self.lenient):
            check_labels(column, self.missing)
        if matches(column.distinct, _INTEGER).all() and (is_plain or not self.exact_labels):
            return np.asarray(column.text.cast(pa.float64()).to_numpy(), dtype=np.int64)
        if self.stored and matches(column.distinct, f"{_PLAIN_INTEGER}|").all():
            return self._exact_integers(column)
        return self.text(column)

    def dates(self, column: TextColumn) -> pd.Series:
        """ISO text."""
        return _series(to_dates(column, self.missing, self.date_order))

    def periods(self, column: TextColumn) -> pd.Series | np.ndarray:
        """Numbers if all cells are. Else as written if `stored`, or else dates, names or hours."""
        values = [value for value in column.distinct.to_pylist() if value not in self.missing]
        counts = matches(pa.chunked_array([values], pa.string()), r"[+-]?[\d.,]+").all()
        if self.stored and all(value.removesuffix(".0").isdigit() for value in values):
            return _whole_if_possible(self._floats(column))
        dates = [iso_date(value, "mdy") or iso_date(value, "dmy") for value in values]
        if counts and not _are_dates(values, dates):
            return _whole_if_possible(replace(self, lenient=False).numeric(column))
        if self.stored:
            return _series(in_known_order(column, self.missing, self.date_order), self.missing)
        times_of_day = {
            value.partition(":")[0][-2:] + value.partition(":")[2]
            for value in values
            if ":" in value
        }
        if not any(dates) or (len(times_of_day) > 1 and len(set(dates)) < len(dates)):
            return self.names(column)
        iso = to_dates(column, self.missing, self.date_order)
        check_one_precision(column, iso)
        return _series(iso)

    def variables(self, column: TextColumn) -> pd.Series | np.ndarray:
        """Numbers if most cells are, so that a slip in one is an error; else names."""
        is_missing = among(column.text, self.missing)
        if is_missing.all() or truth_values(column, is_missing) is not None:
            return self.numeric(column)
        if _all_match(column, is_missing, r"-?\d+"):
            typed_as_text = column.origin.unit == "observation" and not column.is_exact.any()
            if self.stored and (typed_as_text or matches(column.distinct, _PADDED_CODE).any()):
                return self.names(column)
            if matches(column.distinct, _LONG_CODE).any():
                is_number = self.stored and _all_match(column, is_missing, _PLAIN_INTEGER)
                return self._exact_integers(column) if is_number else self.names(column)
        is_typed = self.stored and (column.is_exact | is_missing).all()
        if is_typed and _all_match(column, is_missing, _ISO_DAY):
            return pd.to_datetime(_series(column.text, self.missing), format="ISO8601")
        if self.stored and self.date_order and _all_match(column, is_missing, _THREE_NUMBERS):
            return self.periods(column)
        # Where the first cells are numbers, converting is quicker than counting the rest.
        samples = [None] if self.lenient else [HEAD_ROWS, None]
        try:
            if any(mostly_numbers(column, is_missing, cells) for cells in samples):
                return self.numeric(column)
        except PCIVError:
            if mostly_numbers(column, is_missing):
                raise
        return self.names(column)

    def inferred(self, column: TextColumn) -> pd.Series | np.ndarray:
        """Truth values or numbers where every cell is one and none is a code like `01`."""
        is_missing = among(column.text, self.missing)
        if (truth := truth_values(column, is_missing)) is not None:
            flags = pd.Series(truth == 1)
            return flags.astype(object).mask(is_missing) if is_missing.any() else flags
        if matches(column.text, f"{_PADDED_CODE}|{_LONG_CODE}").any():
            return self.text(column)
        try:
            return _whole_if_possible(self._floats(column))
        except PCIVError:
            return self.text(column)

    def _without_conversion(self, column: pd.Series, convert: object) -> Any:
        """A typed column's values, or None if they must take the path of text."""
        kind, stored = column.dtype.kind, self.stored
        keeps_type = stored and convert not in (Converter.numeric, Converter.text, Converter.dates)
        if keeps_type and (kind in "biumM" or column.dtype.name.startswith(("category", "period"))):
            return _without_markers(column, self.declared).array
        if kind not in "biuf":
            return None
        if convert is Converter.inferred and kind != "f":
            return column.array if column.hasnans else column.to_numpy()
        as_numbers = convert in (Converter.numeric, Converter.variables, Converter.inferred)
        if not (as_numbers or keeps_type) or (np.isinf(column).any() and not self.lenient):
            return None
        width = column.dtype.itemsize if kind == "f" else 8
        values = column.to_numpy(f"f{width}", na_value=np.nan, copy=True)
        values = without_codes(values, self.missing)
        if not as_numbers:
            return _whole_if_possible(values)
        return values if stored else values.astype(float, copy=False)

    def _notes(
        self, column: TextColumn, values: Any, are_names: bool, errors: list[str]
    ) -> list[str]:
        """How each marker was taken. Among names, `NA` or `None` may have been meant as one."""
        notes = []
        for marker in dict.fromkeys(filter(None, self.missing)) if are_names else errors:
            if are_names and not among(column.distinct, [marker]).any():
                continue
            rows = np.flatnonzero(among(column.text, [marker]))
            reading, advice = "a missing value", ""
            if not np.asarray(pd.isna(values))[rows[0]]:
                reading = "a name"
                advice = " If it marks a missing value, list it in the option `missing`."
            elif are_names and self.stored and marker not in self.declared:
                advice = " If it is a name, set the option `exact_labels`."
            more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
            notes.append(
                f"Column {column.name!r}: {marker} was read as {reading}, on "
                f"{column.origin.unit} {column.numbers[rows[0]]}{more}.{advice}"
            )
        return notes

    def _exact_integers(self, column: TextColumn) -> pd.Series:
        """Whole numbers that floats would round, as Python's own if they pass 64 bits."""
        values = column.distinct.to_pylist()
        integers = pd.Series([None if v in self.missing else int(v) for v in values], dtype=object)
        rows = pc.index_in(column.text, column.distinct).to_numpy()
        return _narrowest_integers(integers).iloc[rows].reset_index(drop=True)

    def _floats(self, column: TextColumn) -> np.ndarray:
        is_missing = among(column.text, self.missing)
        values = to_numbers(column, is_missing, self.decimal, self.mark_of_table)
        return without_codes(values, self.missing)


def check_labels(column: TextColumn, missing: list[str]) -> None:
    """Refuse a missing label, a total row, and a second spelling, which would make new groups."""
    spellings: dict[str, str] = {}
    if (empty := among(column.text, [""])).any():
        hint = " A row of units under the header must be deleted." if empty[0] else ""
        raise MissingIdentifierError(
            f"{column.origin.at(column.numbers[empty][0])}: column {column.name!r} is empty "
            f"({empty.sum()} of {len(empty)} cells are), and every row needs a value there.{hint}"
        )
    for label in column.distinct.to_pylist():
        if label in missing:
            raise MissingIdentifierError(
                f"{column.quote(among(column.text, [label]))}, which marks a missing value. Fill "
                "it in or delete the row. If it is a name, set the option `exact_labels`."
            )
        if is_total(label):
            raise DataError(
                f"{column.quote(among(column.text, [label]))}: this is a total row. Delete it. "
                "If it is a name, set the option `exact_labels`."
            )
        key = spelling_key(label)
        if spellings.setdefault(key, label) != label:
            earlier = column.numbers[among(column.text, [spellings[key]])][0]
            raise DataError(
                f"{column.quote(among(column.text, [label]))}, but {column.origin.unit} {earlier} "
                f"has {spellings[key]!r}. Spell them alike, or if they differ, set the option "
                "`exact_labels`."
            )


def _all_match(column: TextColumn, is_missing: np.ndarray, pattern: str) -> bool:
    """Whether all the values match. The first cells settle most columns that do not."""
    if not (matches(column.text[:HEAD_ROWS], pattern) | is_missing[:HEAD_ROWS]).all():
        return False
    values = pa.chunked_array([pc.unique(column.text.filter(~is_missing))])
    return bool(matches(values, pattern).all())


def spreadsheet_errors(column: TextColumn) -> list[str]:
    """The distinct cells such as `#DIV/0!`, which a spreadsheet saves in place of a value."""
    if not any(((c == ord("#")) | (c == ord(":"))).any() for c in bytes_of(column.text)):
        return []
    marked = pc.or_(pc.starts_with(column.text, "#"), pc.starts_with(column.text, "Err:"))
    suspects = pa.chunked_array([pc.unique(column.text.filter(marked))])
    return list(suspects.filter(pa.array(matches(suspects, _SPREADSHEET_ERROR))).to_pylist())


def without_codes(values: np.ndarray, missing: Sequence[str]) -> np.ndarray:
    """NaN in place of the markers that are numbers, so that `-999` covers -999.0 too."""
    codes = pd.to_numeric(pd.Series(missing, dtype=object), errors="coerce").dropna()
    if codes.empty:
        return values
    with np.errstate(over="ignore"):
        return np.where(np.isin(values, codes.to_numpy().astype(values.dtype)), np.nan, values)


def _without_markers(column: pd.Series, markers: Sequence[str]) -> pd.Series:
    codes = [float(code) for code in markers if re.fullmatch(r"-?\d+(\.\d*)?", code)]
    is_marker = column.isin([*markers, *codes]) if column.dtype.kind in "iuO" else False
    if not np.any(is_marker):
        return column
    return (column.convert_dtypes() if column.dtype.kind in "iu" else column).mask(is_marker)


def _are_dates(numbers: Sequence[str], dates: Sequence[str | None]) -> bool:
    """Whether numbers spell dates, as 200101 and 1.1.2001 do. A count may pass for a day number."""
    if not all(dates) or all(len(str(date)) == 4 for date in dates):
        return False
    if any(len(number) != 5 for number in numbers):
        return True
    days = pd.to_datetime(pd.Series(dates))
    return bool(days.dt.day.nunique() == 1 or days.dt.is_month_end.all())


def _whole_if_possible(values: np.ndarray) -> np.ndarray:
    """Integers if all are whole, and small enough for their floats to tell them apart."""
    is_small = np.abs(values) < 2.0 ** (np.finfo(values.dtype).nmant + 1)
    return values.astype(np.int64) if (is_small & (values == np.round(values))).all() else values


def _narrowest_integers(integers: pd.Series) -> pd.Series:
    """Python's whole numbers as 64-bit ones, if they fit."""
    try:
        return integers.astype("Int64" if integers.hasnans else np.int64)
    except (OverflowError, TypeError):
        return integers


def _series(text: pa.ChunkedArray, missing: Sequence[str] = ()) -> pd.Series:
    """Text in pandas' own type for it, which before version 3 is `object`."""
    if (is_missing := among(text.fill_null(""), missing)).any():
        text = pc.if_else(is_missing, None, text)
    return text.to_pandas().astype(pd.Series([""]).dtype)
