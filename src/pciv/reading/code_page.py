"""Decode by what the file marks, or else as Western Windows, unless that choice could matter."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from pciv.errors import FileFormatError
from pciv.labels import spelling_key
from pciv.reading.cells import Grid, TextColumn, among, mask, trimmed

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
ASSUMED_CODE_PAGE = "cp1252"
ASSUMED_CHARACTERS = "".join(
    bytes([byte]).decode(ASSUMED_CODE_PAGE, "ignore") or chr(byte) for byte in range(256)
)
"""A distinct character for each byte, also for the five that the code page leaves undefined."""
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


def decode(path: Path, content: bytes, encoding: str | None) -> str:
    """The text, with plain line ends. A byte-order mark overrides `encoding`."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_encoding(content)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise FileFormatError(
            f"{path}: the option `encoding` is {encoding!r}, which is no known encoding. "
            "Usual ones are utf-8, cp1252, cp1251 and gbk."
        ) from None
    except UnicodeDecodeError as error:
        raise _undecodable(path, content, chosen, error.start) from None
    return _with_plain_line_ends(text.removeprefix("\ufeff"))


def decode_or_assume(path: Path, content: bytes, encoding: str | None) -> tuple[str, bool]:
    """`decode`, with `ASSUMED_CODE_PAGE` for unmarked text that is not UTF-8, and whether so."""
    try:
        return decode(path, content, encoding), False
    except FileFormatError:
        if encoding or content.startswith(tuple(_MARKS)) or b"\0" in content.rstrip(b"\0"):
            raise
        if _is_damaged_utf8(content):
            raise
    return _with_plain_line_ends(content.decode("latin-1").translate(ASSUMED_CHARACTERS)), True


def _is_damaged_utf8(content: bytes) -> bool:
    """Text in a code page seldom has more valid UTF-8 characters beyond ASCII than stray bytes."""
    text = content.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > stray


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unmarked_encoding(content: bytes) -> str:
    """UTF-16 shows without a mark too: every other byte of digits and Latin letters is zero."""
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _undecodable(path: Path, content: bytes, encoding: str, offset: int) -> FileFormatError:
    before = content[:offset].decode(encoding, errors="replace")
    line = len(re.findall(r"\r\n?|\n", before)) + 1
    if encoding.startswith(("utf-16", "utf-32")):
        return FileFormatError(f"{path}, line {line}: the {encoding} text is damaged or cut off.")
    start = re.split(r"[\r\n]", before[-20:])[-1]
    rest = re.split(rb"[\r\n]", content[offset : offset + 20])[0]
    return FileFormatError(
        f"{path}, line {line}: byte 0x{content[offset]:02X} is not {encoding} text, and the file "
        "does not say which code page it uses. Save it as UTF-8, or set the option `encoding`. "
        f"In cp1252 (Western Windows) it reads {start + rest.decode('cp1252', 'replace')!r}."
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
