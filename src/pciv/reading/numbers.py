"""Read numbers in either convention, 1,234.5 or 1.234,5, by what the file itself shows."""

import unicodedata
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pciv.errors import FileFormatError, NonNumericError
from pciv.reading.cells import TextColumn, among, bytes_of, mask, matches, rewritten

_EXPONENT = r"([eE][+-]?\d+)?"
_SPACED = r"\d{1,3}([ ']\d{3})+"
_NUMBER = {
    # The middle form is India's, 12,34,567.
    ".": rf"[+-]?((\d+|[1-9]\d{{0,2}}(,\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}}|{_SPACED})(\.\d*)?|\.\d+)"
    + _EXPONENT,
    ",": rf"[+-]?((\d+|[1-9]\d{{0,2}}(\.\d{{3}})+|{_SPACED})(,\d*)?|,\d+)" + _EXPONENT,
}
_EITHER_WAY = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_INFINITY = r"(?i)[+-]?inf(inity)?"
_TRUTH = {"true": 1.0, "false": 0.0}
# So few cells nearly always show a column's decimal mark.
_SAMPLE_CELLS = 2000


def marks_shown(column: TextColumn, cells: int | None = _SAMPLE_CELLS) -> dict[str, np.ndarray]:
    """For each decimal mark, the cells that are numbers under it alone, if there are any."""
    text = _without_decoration(column.text[:cells])
    written = ~column.is_exact[:cells]
    point, comma = (matches(text, _NUMBER[mark]) & written for mark in ".,")
    shown = {".": point & ~comma, ",": comma & ~point}
    return {mark: where for mark, where in shown.items() if where.any()}


def mostly_numbers(column: TextColumn, is_missing: np.ndarray, cells: int | None = None) -> bool:
    """Whether most of the values, or of the first `cells`, are numbers in either convention."""
    text = column.text[:cells].filter(pa.array(~is_missing[:cells]))
    return 2 * int(look_like_numbers(text).sum()) > len(text)


def look_like_numbers(text: pa.ChunkedArray) -> np.ndarray:
    """Which cells are numbers in either convention."""
    return matches(_without_decoration(text), "|".join(_NUMBER.values()))


def truth_values(column: TextColumn, is_missing: np.ndarray) -> np.ndarray | None:
    """1 and 0 for a column of `true` and `false`; None for any other."""
    if is_missing.all() or column.text[int(np.argmin(is_missing))].as_py().lower() not in _TRUTH:
        return None
    lower = pc.utf8_lower(column.text)
    if not (among(lower, list(_TRUTH)) | is_missing).all():
        return None
    return np.where(is_missing, np.nan, among(lower, ["true"]))


def to_numbers(
    column: TextColumn,
    is_missing: np.ndarray,
    decimal: str | None,
    mark_of_table: Callable[[str], str | None],
) -> np.ndarray:
    """Floats. The decimal mark is `decimal`, else the column's own, else the other columns'."""
    if (truth := truth_values(column, is_missing)) is not None:
        return truth
    mark = decimal or _own_mark(column) or _borrowed_mark(column, mark_of_table)
    if mark == ".":
        try:
            return _cast(column.text, is_missing)
        except pa.ArrowInvalid:
            pass
    _check_percent_signs(column, is_missing)
    text = _without_decoration(column.text)
    readable = matches(text, f"{_NUMBER[mark]}|{_INFINITY}") | is_missing
    if column.is_exact.any():
        readable |= column.is_exact & matches(text, _NUMBER["."])
    if not readable.all():
        raise _not_a_number(column, ~readable, mark, is_chosen=decimal is not None)
    plain = pc.replace_substring_regex(text, "[ ',]" if mark == "." else "[ '.]", "")
    plain = pc.if_else(column.is_exact, column.text, pc.replace_substring(plain, ",", "."))
    return _cast(plain, is_missing)


def _cast(text: pa.ChunkedArray, is_missing: np.ndarray) -> np.ndarray:
    if is_missing.any():
        text = pc.if_else(is_missing, "nan", text)
    return np.require(text.cast(pa.float64()).to_numpy(), requirements="W")


def _own_mark(column: TextColumn) -> str | None:
    # A wide character may stand for a mark.
    if not any(((c == ord(".")) | (c == ord(",")) | (c < 0)).any() for c in bytes_of(column.text)):
        return "."
    shown = marks_shown(column) or marks_shown(column, None)
    return max(shown, key=lambda mark: shown[mark].sum(), default=None)


def _borrowed_mark(column: TextColumn, mark_of_table: Callable[[str], str | None]) -> str:
    doubtful = matches(_without_decoration(column.text), _EITHER_WAY) & ~column.is_exact
    if not doubtful.any():
        return "."
    if mark := mark_of_table("," if matches(column.text, ".*,.*").any() else "."):
        return mark
    raise FileFormatError(
        f"{column.quote(doubtful)}, whose mark may be a decimal one or separate thousands, and "
        "nothing else in the file tells which. Set the option `decimal` to '.' or ','."
    )


def _without_decoration(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Plain digits, signs and spaces, with no currency or percent sign."""
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        text = rewritten(text, _plain_characters)
    if not pc.any(pc.match_substring_regex(text, "[$€£¢%]"), min_count=0).as_py():
        return text
    return pc.replace_substring_regex(text, "^([+-]?)[$€£] *| *[$€£¢%]$", r"\1")


def _plain_characters(value: str) -> str:
    # NFKC would also turn the footnote mark of 12² into a digit.
    wide = (unicodedata.normalize("NFKC", c) if c.isspace() or c > "\uff00" else c for c in value)
    return "".join(wide).replace("\u2212", "-").replace("\u2013", "-").replace("\u2019", "'")


def _check_percent_signs(column: TextColumn, is_missing: np.ndarray) -> None:
    has_sign = mask(pc.ends_with(column.text, "%"))
    if has_sign.any() and not (has_sign | is_missing).all():
        raise NonNumericError(
            f"{column.quote(has_sign)}, but other cells have no percent sign, so the unit is "
            "unclear. Write them all alike."
        )


def _not_a_number(
    column: TextColumn, where: np.ndarray, mark: str, is_chosen: bool
) -> NonNumericError:
    other = "," if mark == "." else "."
    if matches(column.text[int(np.argmax(where)) :][:1], _NUMBER[other])[0]:
        source = "the option `decimal`" if is_chosen else "the rest of the column"
        return NonNumericError(
            f"{column.quote(where)}, but by {source} the decimal mark is {mark!r}."
        )
    advice = "Correct it, or if it marks a missing value, list it in the option `missing`."
    if where[0] and where.sum() == 1 < len(where):
        advice += " A row of units under the header must be deleted."
    others = f" ({where.sum()} cells are not)" if where.sum() > 1 else ""
    return NonNumericError(f"{column.quote(where)}, which is not a number{others}. {advice}")
