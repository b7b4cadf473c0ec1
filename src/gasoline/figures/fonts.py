"""A copy of matplotlib's STIX cut down to Latin text, since each PDF parses its fonts anew."""

from functools import cache
from pathlib import Path

import matplotlib
from fontTools import subset
from matplotlib.font_manager import FontEntry, fontManager

from gasoline.files import replacing

_FAMILY = "Gasoline Latin"
_FACES = {400: "STIXGeneral", 700: "STIXGeneralBol"}
_CHARACTERS = [*range(0x20, 0x100), *map(ord, "−–—‘’“”…≤≥†")]


@cache
def families() -> list[str]:
    """The value for `font.family`. DejaVu supplies any character that the first font lacks."""
    for weight, face in _FACES.items():
        path = Path(matplotlib.get_cachedir(), f"gasoline-3-{matplotlib.__version__}-{face}.ttf")
        if not path.is_file():
            _trim(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{face}.ttf"), path)
        fontManager.ttflist.append(
            FontEntry(fname=str(path), name=_FAMILY, weight=weight, size="scalable")
        )
    return [_FAMILY, "DejaVu Sans"]


def _trim(whole: Path, trimmed: Path) -> None:
    options = subset.Options(glyph_names=True, notdef_outline=True, hinting=False)
    # Kerning costs a fourteenth of a figure's time.
    options.drop_tables += ["FFTM", "GSUB", "GPOS", "GDEF"]
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=_CHARACTERS)
    with subset.load_font(whole, options) as font, replacing(trimmed) as draft:
        cutter.subset(font)
        font.save(draft)
