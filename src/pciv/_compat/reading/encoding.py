"""Now part of `pciv.reading.code_page`."""

from pciv.reading.code_page import ASSUMED_CHARACTERS, ASSUMED_CODE_PAGE, decode, decode_or_assume

__all__ = ["ASSUMED_CHARACTERS", "ASSUMED_CODE_PAGE", "decode", "decode_or_assume"]
