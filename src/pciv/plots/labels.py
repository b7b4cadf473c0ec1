"""Name the points of a scatter plot without printing one name over another."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from pciv.plots.style import GREY, INK, LABEL_POINTS, plain

_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)], float)
_GAPS_POINTS = (1, 8, 16, 25, 35, 46, 58, 72, 88)


class PointLabels(Artist):
    """Names placed when the figure is drawn, since only then is the size of the axes known.

    Names take their turn in the order given. The first `required` always appear, at the end of a
    leader line if need be. The others appear where there is room beside their point, clear
    of the axes' straight lines. An empty name marks a point that names must only avoid.
    """

    zorder = 2.5  # Over lines, under points.

    def __init__(
        self, ax: Axes, points: np.ndarray, radii: np.ndarray, names: Sequence[str], required: int
    ) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._ax, self._points, self._radii = ax, points, radii
        self._names, self._required = names, required

    def draw(self, renderer: RendererBase) -> None:
        """Place the names for this renderer, and draw them."""
        point = float(np.asarray(renderer.points_to_pixels(1.0)))
        centres = self._ax.transData.transform(self._points)
        radii = self._radii[:, None] * point
        marks = np.hstack([centres - 0.8 * radii, centres + 0.8 * radii])
        taken, lines = np.empty((0, 4)), self._along_lines()
        placed = []
        for i, name in enumerate(self._names):
            if not name:
                continue
            required = i < self._required
            text = Text(text=plain(name), size=LABEL_POINTS, ha="center", va="center_baseline")
            self._adopt(text)
            half = np.array([text.get_window_extent(renderer).width, LABEL_POINTS * point]) / 2
            half += np.array([1.2, 0.5]) * point
            gaps = np.repeat(_GAPS_POINTS if required else _GAPS_POINTS[:1], len(_SIDES))[:, None]
            sides = np.resize(_SIDES, (len(gaps), 2))
            outward = sides / np.linalg.norm(sides, axis=1, keepdims=True)
            anchors = centres[i] + outward * (radii[i] + (gaps - 1) * point)
            spots = anchors + sides * half
            boxes = np.hstack([spots - half, spots + half])
            faults = 4 * _touches(boxes, taken) + 2 * self._leaves_axes(boxes)
            faults += _touches(boxes, np.delete(marks, i, axis=0))
            faults += 0 if required else _touches(boxes, lines)
            best = int(faults.argmin())
            if faults[best] and not required:
                continue
            if best >= len(_SIDES):
                ends = np.array([centres[i], anchors[best]])
                self._adopt(Line2D(*ends.T, color=GREY, linewidth=0.4)).draw(renderer)
            text.set(position=tuple(spots[best]), color=INK if required else GREY)
            taken = np.vstack([taken, boxes[best]])
            if required:
                text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.2})
            placed.append(text)
        # Drawn last, so that no leader runs through a name.
        for text in placed:
            text.draw(renderer)

    def _along_lines(self) -> np.ndarray:
        """Points on the axes' straight lines, as boxes of no size."""
        ends = [line.get_transform().transform(line.get_xydata()) for line in self._ax.lines]
        points = [np.linspace(pair[0], pair[1], 200) for pair in ends if len(pair) == 2]
        return np.tile(np.vstack([np.empty((0, 2)), *points]), 2)

    def _adopt(self, artist: Artist) -> Artist:
        artist.set_figure(self._ax.figure)
        artist.set_transform(IdentityTransform())
        return artist

    def _leaves_axes(self, boxes: np.ndarray) -> np.ndarray:
        frame = self._ax.bbox
        return np.any((boxes[:, :2] < frame.min) | (boxes[:, 2:] > frame.max), axis=1)


def _touches(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each box (left, bottom, right, top), whether it overlaps any of `others`."""
    apart = (boxes[:, None, :2] >= others[:, 2:]) | (boxes[:, None, 2:] <= others[:, :2])
    return np.any(~np.any(apart, axis=2), axis=1)
