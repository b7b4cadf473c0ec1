"""Put a chart on a page with its title, data line and note, and write PNG, PDF and CSV."""

import gc
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from gasoline.figures.exhibit import Drawn, Exhibit, Unsupported
from gasoline.figures.fonts import families
from gasoline.files import replacing, write_csv
from gasoline.tables.notes import index_row
from pciv.plots.style import GREY, INK, plain

DOTS_PER_INCH = 200
_MARGIN_INCHES = 0.08
_TITLE_INCHES = 0.27
_DATA_LINE_INCHES = 0.2
_LEGEND_INCHES = 0.22
_NOTE_POINTS = 8.5
_NOTE_LINE_INCHES = 1.25 * _NOTE_POINTS / 72
_ALERT = "#a32000"

# Applied over matplotlib's defaults, so a user's own matplotlibrc cannot change a figure.
_STYLE: dict[Any, Any] = {
    "text.hinting": "no_hinting",  # Slow, and of no use at this resolution.
    "font.size": 9.5,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "legend.borderaxespad": 0.25,
    "legend.fontsize": 9,
    "lines.linewidth": 1.1,
    "lines.markeredgewidth": 0.8,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
}


def publish(
    exhibits: Sequence[Exhibit],
    charts: Mapping[str, Callable[..., Drawn]],
    saved: object,
    index: Path,
    data_line: str,
    alert: bool = False,
    folder: Path | None = None,
) -> None:
    """Write each figure into `folder`, by default named like `index`, then list them in `index`.

    A figure that the data cannot support still gets its three files, which give the reason.
    """
    folder, rows = folder or index.with_suffix(""), []
    for exhibit in exhibits:
        line = f"{data_line}, {exhibit.span}" if exhibit.span else data_line
        line += "; EDITED BY HAND" if exhibit.edits else ""
        with style.context(["default", _STYLE, {"font.family": families()}]), _no_collections():
            figure, numbers, row = compose(exhibit, charts[exhibit.chart], saved, line, alert)
            _save(figure, folder / exhibit.id, exhibit.title)
        write_csv(numbers.assign(data=line), folder / f"{exhibit.id}.csv")
        rows.append(row)
    write_csv(pd.DataFrame(rows), index)


def compose(
    exhibit: Exhibit, chart: Callable[..., Drawn], saved: object, data_line: str, alert: bool
) -> tuple[Figure, pd.DataFrame, dict[str, Any]]:
    """The finished figure, its numbers, and its row of the index."""
    figure = Figure(dpi=DOTS_PER_INCH)
    FigureCanvasAgg(figure)
    alert = alert or bool(exhibit.edits)
    sentences = [exhibit.edits, *re.split(r"(?<=\.) (?=[A-Z])", exhibit.note.strip())]
    try:
        numbers, remarks = chart(figure, saved, **exhibit.options)
        sentences += remarks
        reason, chart_inches = "", exhibit.height_inches
    except Unsupported as error:
        figure.clear()
        reason, chart_inches = str(error), 0.0
        numbers = pd.DataFrame({"reason": [reason]})

    width = exhibit.width_inches
    row = index_row(exhibit.id, exhibit.title, sentences, reason)
    lines = _wrapped(f"Not drawn. {reason}" if reason else row["notes"], width)
    footer = len(lines) * _NOTE_LINE_INCHES + 2 * _MARGIN_INCHES
    height = _TITLE_INCHES + _DATA_LINE_INCHES + chart_inches + footer
    figure.set_size_inches(width, height)
    if not reason:
        for legend in figure.legends:
            legend.set_bbox_to_anchor((0, footer / height, 1, chart_inches / height))
        axes_inches = chart_inches - _LEGEND_INCHES * len(figure.legends)
        _lay_out(figure, (0, footer / height, 1, axes_inches / height))

    def write(text: str, inches_up: float, **font: Any) -> None:
        place = (_MARGIN_INCHES / width, inches_up / height)
        figure.text(*place, plain(text), va="top", **font)

    write(exhibit.title, height - _MARGIN_INCHES, size=11, weight="bold")
    stress = {"color": _ALERT, "weight": "bold"} if alert else {"color": GREY}
    # A long name of a vintage must not push the span off the page.
    points = min(9, 0.9 * _NOTE_POINTS * 72 * width / sum(map(_width_points, data_line or " ")))
    write(data_line, height - _TITLE_INCHES - 0.03, size=points, **stress)
    for i, line in enumerate(lines):
        write(line, footer - _MARGIN_INCHES - i * _NOTE_LINE_INCHES, size=_NOTE_POINTS)
    # The report shows these rows, and says the rest in its own text. A warning stays in view.
    top = _TITLE_INCHES + (0 if alert else _DATA_LINE_INCHES)
    figure.set_gid(json.dumps([round(x * DOTS_PER_INCH) for x in (top, height - footer)]))
    return figure, numbers, row


@contextmanager
def _no_collections() -> Iterator[None]:
    """A figure is thousands of linked objects, which Python would search for garbage many times."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _lay_out(figure: Figure, area: tuple[float, float, float, float]) -> None:
    # These never reach beyond the axes and their ticks, and measuring them is slow.
    for ax in figure.axes:
        for artist in (*ax.spines.values(), *ax.lines, *ax.collections, *ax.patches):
            artist.set_in_layout(False)
        # To place a label, even an empty one, matplotlib measures every tick at every drawing.
        for axis in (ax.xaxis, ax.yaxis):
            if not axis.get_label_text():
                axis.set_label_coords(0, 0)
    ConstrainedLayoutEngine(rect=area, w_pad=0.06, h_pad=0.05).execute(figure)
    # The solver's last digits vary from run to run, which can move a label by a whole pixel.
    for ax in figure.axes:
        ax.set_position(Bbox(ax.get_position(original=True).get_points().round(9)))


def _save(figure: Figure, stem: Path, title: str) -> None:
    """Neither file records a date or a version, so equal figures are equal bytes."""
    with replacing(stem.with_suffix(".pdf")) as draft:
        unsigned = {"Creator": None, "Producer": None, "CreationDate": None}
        figure.savefig(draft, metadata={"Title": title, **unsigned})
    details = PngInfo()
    details.add_text("Title", title)
    details.add_text("Chart rows", figure.get_gid() or "")
    with replacing(stem.with_suffix(".png")) as draft:
        _in_few_colours(figure).save(draft, pnginfo=details, dpi=(DOTS_PER_INCH, DOTS_PER_INCH))


def _in_few_colours(figure: Figure) -> Image.Image:
    """The figure's pixels with a palette, which takes a third of the bytes and of the time."""
    canvas = cast(FigureCanvasAgg, figure.canvas)
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    small = pixels.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    # The octree averages the paper with the greys next to it.
    palette = np.reshape(small.getpalette() or [], (-1, 3))
    palette[cast(int, small.getpixel((0, 0)))] = 255
    small.putpalette(palette.ravel().tolist())
    return small


def _wrapped(text: str, width_inches: float) -> list[str]:
    room = 72 * (width_inches - 3 * _MARGIN_INCHES)
    lines = [""]
    for word in text.split():
        longer = f"{lines[-1]} {word}".lstrip()
        if lines[-1] and sum(map(_width_points, longer)) > room:
            lines.append(word)
        else:
            lines[-1] = longer
    return lines


@cache
def _width_points(character: str) -> float:
    font = FontProperties(size=_NOTE_POINTS)
    framed, frame = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return framed - frame
