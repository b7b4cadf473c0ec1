"""Labels of groups, in which a slip would quietly make a new group."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pciv.errors import DataError, MissingIdentifierError

_TOTAL = re.compile(r"((grand|sub|u\.?s\.?|national)[- ]?)?(totals?|sum|average|mean)\b[ :*]*")
_TOTAL_WORDS = ("total", "sum", "average", "mean")
MISSING_WORDS = frozenset(
    ("N/A", "n/a", "N.A.", "n.a.", "(NA)", "<NA>", "#N/A", "NaN", "nan", "NaT", "NULL", "null")
    + ("None", ".", "..", "...", "-", "--", "\u2013", "\u2014")
)
"""Text that stands for no value. `NA` is not among them, since it is also Namibia."""
_REMEDY = "set exact_labels=True"


def is_total(label: str) -> bool:
    """Whether the label heads a row that sums or averages the others, as `U.S. average` does.

    Args:
        label: The text of a cell.

    Examples:
        >>> is_total("Grand total"), is_total("Totnes")
        (True, False)
    """
    return _TOTAL.fullmatch(label.casefold()) is not None


def spelling_key(label: str) -> str:
    """What is left of a label without case, spacing, a final stop and leading zeros."""
    key = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
    return re.sub(r"^0+(?=\d+$)", "", key) if key.startswith("0") else key


def second_spelling(texts: Sequence[str]) -> tuple[int, int] | None:
    """The positions of the first two labels that differ only in spelling."""
    joined = "\n".join(["", *texts, ""])
    oddities = ("  ", " \n", "\n ", ".\n", "\n0", "\t", "\r")
    if joined.isascii() and not any(oddity in joined for oddity in oddities):
        # The usual case takes no pass over the labels in Python.
        keys = joined.lower().split("\n")[1:-1]
        if len(set(keys)) == len(keys):
            return None
    seen: dict[str, int] = {}
    for position, text in enumerate(texts):
        if (earlier := seen.setdefault(spelling_key(text), position)) != position:
            return earlier, position
    return None


def distinct_labels(codes: Sequence[float], labels: dict[float, str]) -> list[str]:
    """Each code's value label, followed by the code where several codes share the label."""
    numbers = [f"{code:.15g}" if code % 1 else str(int(code)) for code in codes]
    texts = [
        labels.get(code, "").strip() or number for code, number in zip(codes, numbers, strict=True)
    ]
    uses = Counter(map(spelling_key, texts))
    return [
        text if uses[spelling_key(text)] == 1 else f"{text} ({number})"
        for text, number in zip(texts, numbers, strict=True)
    ]


def check_identifiers(labels: pd.Index) -> list[str]:
    """Refuse a marker of a missing value, a total, and one label spelled in two ways.

    Returns warnings about what may be such a fault.
    """
    name = labels.name
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.astype(labels.categories.dtype)
    if labels.dtype.kind == "f":
        return _check_floats(np.sort(labels.to_numpy()), name)
    if labels.dtype.kind != "O" or isinstance(labels, pd.PeriodIndex):
        return []
    values = labels.tolist()
    texts = values if labels.dtype == "str" else [str(value) for value in values]
    if markers := MISSING_WORDS.intersection(texts):
        raise MissingIdentifierError(
            f"Column {name!r} has {min(markers)!r}, which marks a missing value. Fill it in or "
            f"drop the rows. If it is a name, {_REMEDY}."
        )
    folded = "\n".join(texts).casefold()
    if any(word in folded for word in _TOTAL_WORDS):
        for text in filter(is_total, map(str.strip, texts)):
            raise DataError(
                f"Column {name!r} has {text!r}: these are total rows. Drop them. "
                f"If it is a name, {_REMEDY}."
            )
    if pair := second_spelling(texts):
        raise _spelled_twice(name, values[pair[0]], values[pair[1]])
    if "NA" in texts:
        return [
            f"'NA' in {name!r} was taken as a name. If it marks a missing value, drop its rows."
        ]
    return []


def _merged_codes(values: np.ndarray, name: object) -> list[str]:
    """A warning if floats that serve as labels are too long for their type."""
    exact_below = 2.0 ** (np.finfo(values.dtype).nmant + 1)
    if not (np.abs(values[np.isfinite(values)]) > exact_below).any():
        return []
    return [
        f"{name!r} is stored as {values.dtype}, which cannot tell whole numbers above "
        f"{exact_below:,.0f} apart. Different codes may have become one."
    ]


def _check_floats(values: np.ndarray, name: object) -> list[str]:
    if warnings := _merged_codes(values, name):
        return warnings
    gaps = np.diff(values.astype(float))
    if (alike := gaps < np.minimum(1e-13 * np.abs(values[1:].astype(float)), 1e-6)).any():
        raise _spelled_twice(name, *values[alike.argmax() :][:2].tolist())
    return []


def _spelled_twice(name: object, first: object, second: object) -> DataError:
    return DataError(
        f"Column {name!r} has both {first!r} and {second!r}. Spell them alike, or if they "
        f"differ, {_REMEDY}."
    )
