"""Colours, symbols and scales that every plot shares.

The colours are from Okabe and Ito's palette for colour-blind readers. No series is told apart by
colour alone: each also has its own symbol and dashes, so the plots survive a grey printer.
"""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

INK = "#1a1a1a"
GREY = "#6b6b6b"
FAINT = "#e9e9e9"
BLUE = "#0072b2"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
LABEL_POINTS = 7.5
MOST_NAMES = 60
NORMAL_95 = NormalDist().inv_cdf(0.975)


class Look(NamedTuple):
    """How one series is drawn."""

    colour: str
    marker: str
    dashes: Any
    fill: str

    def symbol(self, **changes: Any) -> dict[str, Any]:
        """The arguments of `Axes.plot` for this series' points."""
        shape = {"marker": self.marker, "markerfacecolor": self.fill, "markersize": 4}
        return {"color": self.colour, **shape, **changes}

    def line(self, **changes: Any) -> dict[str, Any]:
        """The same, with its dashes."""
        return self.symbol(linestyle=self.dashes, **changes)


LOOKS = (
    Look(BLUE, "o", "-", BLUE),
    Look(VERMILION, "s", (0, (4, 2)), "white"),
    Look(INK, "x", (0, (1, 1.5)), "none"),
)


def plain(text: object) -> str:
    """Text that matplotlib prints as it is spelled, where `$` would start a formula."""
    return str(text).replace("$", r"\$")


def short_number(value: float) -> str:
    """About three significant digits, with a true minus sign."""
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:z.3g}"
    return text.replace("-", "−")


def readable_limits(values: ArrayLike, include: ArrayLike = ()) -> tuple[float, float]:
    """Axis limits that hold `include` and all values within Tukey's far fences.

    The fences lie three interquartile ranges beyond the quartiles. One weak first stage can give
    a slope a hundred times the others, and a scale that held it would show nothing else.
    """
    kept = _finite(values)
    if kept.size >= 5:
        lower, upper = np.quantile(kept, [0.25, 0.75])
        if reach := 3 * (upper - lower):
            kept = kept[(kept >= lower - reach) & (kept <= upper + reach)]
    return full_limits(np.concatenate([kept, _finite(include)]))


def full_limits(values: ArrayLike) -> tuple[float, float]:
    """Axis limits that hold every finite value, with a margin."""
    kept = _finite(values)
    low, high = (kept.min(), kept.max()) if kept.size else (0.0, 0.0)
    # Values that differ only by rounding get the scale of a single value.
    margin = 0.09 * (max(high - low, 0.01 * abs(high)) or 1.0)
    return float(low - margin), float(high + margin)


def pinned(
    values: ArrayLike, low: float, high: float, inset: float = 0.025
) -> tuple[np.ndarray, np.ndarray]:
    """Values with those off the scale moved just inside its edge, and the side each lies on."""
    numbers = np.asarray(values, dtype=float)
    sides = (numbers > high).astype(int) - (numbers < low)
    edges = np.where(sides > 0, high, low) - sides * inset * (high - low)
    return np.where(sides == 0, numbers, edges), sides


def _finite(values: ArrayLike) -> np.ndarray:
    flat = np.asarray(values, dtype=float).ravel()
    return flat[np.isfinite(flat)]
