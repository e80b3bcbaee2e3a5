"""Small panels whose scales are known, drawn straight onto a figure.

Matplotlib's axes take five times as long to make and to draw.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Bbox, BboxTransform, TransformedBbox

from smokefit.reporting.elements.colours import COLOURS, MUTED
from smokefit.reporting.elements.scales import Scale

LETTER = 0.072  # the mean width of a letter at 9 points, in inches
_TICK, _BESIDE = 0.05, 0.09  # inches: a tick's length, and from the frame to its label


class Frame:
    """``box`` is its left, bottom, width and height in inches. Both scales are linear.

    Without ``upright``, it has no line up its left side.
    """

    def __init__(
        self,
        figure: Figure,
        box: tuple[float, float, float, float],
        across: Scale,
        up: Scale,
        upright: bool = True,
    ) -> None:
        self.figure, self.across, self.box = figure, across, Bbox.from_bounds(*box)
        self._shown = TransformedBbox(self.box, figure.dpi_scale_trans)
        limits = Bbox.from_extents(across.low, up.low, across.high, up.high)
        self._data = BboxTransform(limits, self._shown)
        left, bottom, width, height = box
        strokes = [(left + width, bottom), (left, bottom)]
        if upright:
            strokes.append((left, bottom + height))
        taken = -np.inf  # how far the labels reach so far
        for tick, label in sorted(across.ticks.items()):
            place = left + width * (tick - across.low) / (across.high - across.low)
            strokes += [(np.nan, np.nan), (place, bottom), (place, bottom - _TICK)]
            if place - (half := LETTER * (len(label) + 1) / 2) >= taken:
                self.text(place, bottom - _BESIDE, label, color=MUTED, ha="center", va="top")
                taken = place + half
        for tick, label in up.ticks.items():
            place = bottom + height * (tick - up.low) / (up.high - up.low)
            strokes += [(np.nan, np.nan), (left, place), (left - _TICK, place)]
            self.text(left - _BESIDE, place, label, color=MUTED, ha="right", va="center_baseline")
        style: dict[str, Any] = {"color": MUTED, "linewidth": 0.7, "snap": True}
        figure.add_artist(Line2D(*np.array(strokes).T, transform=figure.dpi_scale_trans, **style))

    def line(self, across: Any, up: Any, **style: Any) -> None:
        style.setdefault("color", COLOURS[0])
        line = Line2D(across, up, transform=self._data, **style)
        self.figure.add_artist(line).set_clip_box(self._shown)

    def band(self, low: float, high: float, **style: Any) -> None:
        corner, width = (self.across.low, low), self.across.high - self.across.low
        self.figure.add_artist(Rectangle(corner, width, high - low, transform=self._data, **style))

    def text(self, across: float, up: float, words: str, **style: Any) -> None:
        """At a place in inches."""
        self.figure.text(across, up, words, size=9, transform=self.figure.dpi_scale_trans, **style)

    def title(self, words: str) -> None:
        self.text(self.box.x0, self.box.y1 + _BESIDE, words, weight="bold")

    def label_across(self, words: str) -> None:
        self.text(self.box.x0 + self.box.width / 2, self.box.y0 - 0.3, words, ha="center", va="top")

    def label_up(self, words: str) -> None:
        """At the figure's edge, clear of any tick's label."""
        self.text(0.1, self.box.y0 + self.box.height / 2, words, rotation=90, va="center")
