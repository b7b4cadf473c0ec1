"""Turn bytes into text by what the file marks."""

import codecs
import re
from pathlib import Path

from pciv.errors import FileFormatError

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
