"""Named errors. Each message says what is wrong, where, and what to do."""

import difflib
import re
from collections.abc import Iterable, Mapping


def _brief(text: object) -> str:
    """A user's text, short enough to quote."""
    whole = str(text)
    return whole if len(whole) <= 120 else f"{whole[:70]} ... {whole[-30:]}"


class PCIVError(ValueError):
    """Base of every error that bad input raises."""

    def __str__(self) -> str:
        message = super().__str__()
        return message if len(message) <= 1_500 else f"{message[:500]} ... {message[-500:]}"


class FileFormatError(PCIVError):
    """A file cannot be read, or can be read in more than one way."""


class SpecificationError(PCIVError):
    """The arguments do not describe a model."""


class UnknownColumnError(SpecificationError):
    """A named column is not in the data."""

    @classmethod
    def among(cls, name: object, columns: Iterable[object]) -> "UnknownColumnError":
        """The error for `name`, with the nearest of `columns` as a suggestion."""
        known = {str(column).casefold(): str(column) for column in columns}
        text = _brief(name)
        name = text if isinstance(name, str) else name
        if (ours := _in_our_spelling(text, known)) is not None:
            return cls(f"There is no column {name!r}. For Stata's operators, write {ours}.")
        nearest = difflib.get_close_matches(text.casefold(), known, n=1, cutoff=0.5)
        # `w` for `w*` or `1.w` would be another model.
        parts = re.split(r"\W", text.strip().casefold())
        if nearest and not (len(parts) > 1 and nearest[0] in parts):
            return cls(f"There is no column {name!r}. Did you mean {known[nearest[0]]!r}?")
        return cls(f"There is no column {name!r}. The columns are {list(known.values())[:30]}.")


def _in_our_spelling(text: str, known: Mapping[str, str]) -> str | None:
    """`'lag(w)'` for `L.w`, and `'C(a):b'` for `a#c.b`, if these are columns."""
    factors, ours = re.split(r"\s*##?\s*", text.strip()), []
    for factor in factors:
        written = re.fullmatch(r"(?:(c|i|i?b\d+)\.)?((?:[lfds][lfds\d]*\.)*)([^.]+)", factor, re.I)
        if not written or written[3].casefold() not in known:
            return None
        kind, term = (written[1] or "").lower(), known[written[3].casefold()]
        for letter, count in reversed(re.findall(r"([lfds])(\d*)", (written[2] or "").lower())):
            function = {"l": "lag", "f": "lead"}.get(letter, "diff")
            # D2 is the difference of the difference, and S2 the difference over two periods.
            for _ in range(min(int(count or 1), 9) if letter == "d" else 1):
                term = f"{function}({term}{f', {count}' if count and letter != 'd' else ''})"
        if kind != "c" and (kind or len(factors) > 1):
            term = f"C({term}, base={kind.lstrip('ib')})" if "b" in kind else f"C({term})"
        ours.append(term)
    product = repr(":".join(ours))
    if {term.startswith("C(") for term in ours} == {True, False}:
        product += " (slopes belong among the regressors or controls, and cannot be absorbed)"
    if "##" in text:
        return f"the terms {', '.join(map(repr, ours))} and {product}"
    if len(factors) > 1 and "." not in text:
        return f"{product}, or {':'.join(factors)!r} for a product of numbers"
    return product if "." in text else None


class DataError(PCIVError):
    """A value in the data cannot be used."""


class NonNumericError(DataError):
    """A column of numbers holds something else."""


class NonFiniteError(DataError):
    """A column holds an infinity."""


class MissingIdentifierError(DataError):
    """A row has no cluster or no period."""


class DuplicateRowError(DataError):
    """A cluster has two rows for one period."""


class WeightError(DataError):
    """A weight is negative, or all are zero."""


class CalendarError(DataError):
    """The periods have no order or spacing that leads, lags and differences could follow."""


class IdentificationError(PCIVError):
    """The data do not determine the coefficients."""


class TooFewInstrumentsError(IdentificationError):
    """There are fewer instruments than regressors."""


class CollinearityError(IdentificationError):
    """A column is a combination of the others, or the effects absorb it."""

    def __init__(self, message: str = "", column: str | None = None) -> None:
        super().__init__(message)
        self.column = column


class TooFewClustersError(IdentificationError):
    """There are not enough usable clusters for the estimate or the test."""


class PanelWarning(UserWarning):
    """What a fit would list in `warnings`, from a function that returns plain columns."""
