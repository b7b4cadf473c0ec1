"""Read text of an unknown code page as Western Windows, unless the choice could matter."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from pciv.errors import FileFormatError
from pciv.labels import spelling_key
from pciv.reading.cells import Grid, TextColumn, among, mask, trimmed
from pciv.reading.encoding import ASSUMED_CHARACTERS, ASSUMED_CODE_PAGE

ADVICE = (
    f"The file is not UTF-8 and does not say which code page it uses; {ASSUMED_CODE_PAGE} "
    "(Western Windows) was tried. Save it as UTF-8, or set the option `encoding`."
)
NOTE = (
    f"The file is not UTF-8, and was read as {ASSUMED_CODE_PAGE} (Western Windows). No number "
    "depends on that. If names look wrong, set the option `encoding`."
)
# Byte A0 is a blank in Windows' code pages, and a letter or half of one in others. A character of
# private use keeps it from being trimmed until the labels have been compared.
_BLANK, _KEPT_BLANK = "\xa0", "\uf8a0"
_BYTES = str.maketrans(
    ASSUMED_CHARACTERS + _KEPT_BLANK, bytes([*range(256), 0xA0]).decode("latin-1")
)


def with_blanks_kept(text: str) -> str:
    """The text, ready to be split into cells that `check_code_page` can judge."""
    return text.replace(_BLANK, _KEPT_BLANK)


def with_blanks_trimmed(grid: Grid) -> Grid:
    """The cells of `with_blanks_kept` as they read in the assumed code page."""
    restored = (pc.replace_substring(column, _KEPT_BLANK, _BLANK) for column in grid.columns)
    return replace(grid, columns=[trimmed(column) for column in restored])


def check_code_page(column: TextColumn, holds_numbers: bool, errors: Iterable[str]) -> None:
    """Refuse a column in which another code page could change a number, or tell labels apart.

    A spreadsheet's `errors` are missing values in any code page.
    """
    foreign = ~mask(pc.string_is_ascii(column.text)) & ~among(column.text, list(errors))
    if not foreign.any():
        return
    shown = replace(column, text=pc.replace_substring(column.text, _KEPT_BLANK, _BLANK))
    if holds_numbers:
        raise FileFormatError(
            f"{shown.quote(foreign)}, whose value depends on the encoding. {ADVICE}"
        )
    spellings: dict[str, str] = {}
    for label in column.distinct.to_pylist():
        earlier = spellings.setdefault(spelling_key(_as_utf8_if_possible(label)), label)
        if _beyond_ascii(earlier) != _beyond_ascii(label):
            first = column.numbers[np.argmax(among(column.text, [earlier]))]
            raise FileFormatError(
                f"{shown.quote(among(column.text, [label]))}, and it depends on the encoding "
                f"whether that is the label of {column.origin.unit} {first}. {ADVICE}"
            )


def _as_utf8_if_possible(label: str) -> str:
    """Files that were joined may hold one name in two encodings."""
    try:
        return label.translate(_BYTES).encode("latin-1").decode("utf-8")
    except UnicodeError:
        return label.replace(_KEPT_BLANK, _BLANK)


def _beyond_ascii(label: str) -> list[str]:
    return [character for character in label if not character.isascii()]
