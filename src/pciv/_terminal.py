"""Keep printed text readable in any encoding. A lost minus sign would turn an answer round."""

import codecs
import io
import unicodedata

_HANDLER = "pciv_plain"
_PLAIN = dict(zip("−–—×·‘’“”≤≥±≈→", [*"---x*''\"\"", "<=", ">=", "+/-", "~", "->"], strict=True))


def survive_encoding(*streams: object) -> None:
    """Have `streams` spell in ASCII each character that their encoding lacks."""
    codecs.register_error(_HANDLER, _spelt_out)
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    # A letter may lose its accent, but a superscript must not become a digit.
    letter = unicodedata.normalize("NFD", character).encode("ascii", "ignore").decode()
    escape = character.encode("ascii", "backslashreplace").decode()
    return _PLAIN.get(character) or (letter if letter.isalpha() else escape), error.start + 1
