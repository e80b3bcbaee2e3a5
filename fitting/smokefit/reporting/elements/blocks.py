"""What a page is made of. Each class has a macro of its name in ``templates/blocks.html``.

A chart is described once, and drawn twice: by the page, where it fits any width, and by
Matplotlib, for the saved figure.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from smokefit.reporting.elements.colours import COLOURS, INK

NOT_CONVERGED = "not converged"
MOST_CARDS = 30
BANDS = (("q05", "q95", 0.16, "90% interval"), ("q25", "q75", 0.24, "50% interval"))


@dataclass(frozen=True)
class Text:
    text: str
    aside: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Cell:
    text: str = ""
    note: str = ""
    """A second, quieter line."""
    tag: str = ""
    """A verdict, or a basis."""
    flag: str = ""
    """A reason to distrust the number."""
    link: str = ""
    order: float | str | None = None
    """What a sortable table sorts it by."""


@dataclass(frozen=True)
class Tiles:
    """Key numbers, by label."""

    values: dict[str, Cell]


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    caption: str = ""
    sources: Sequence[str] = ()
    """The files that hold its numbers."""
    sortable: bool = False

    @property
    def cards(self) -> bool:
        """Whether each row becomes a card on a phone. Long or sortable tables scroll instead."""
        return len(self.headers) > 2 and len(self.rows) <= MOST_CARDS and not self.sortable


@dataclass(frozen=True)
class Fan:
    """``table`` has time, q05, q50, q95, and perhaps q25 and q75."""

    label: str
    table: pd.DataFrame
    colour: str = COLOURS[0]
    dashed: bool = False
    bands: bool = True


@dataclass(frozen=True)
class Panel:
    title: str
    fans: Sequence[Fan]
    points: pd.DataFrame | None = None
    """Observations: time, value, low, high, label and hollow."""
    level: tuple[float, str] | None = None
    """A labelled horizontal line."""
    forecast_from: float | None = None
    top: float | None = None
    """The least value that the vertical axis must reach, so that panels can share a scale."""


@dataclass(frozen=True)
class FanChart:
    name: str
    """Of its file in ``figures/``."""
    title: str
    panels: Sequence[Panel]
    unit: str
    alt: str
    caption: str = ""
    sources: Sequence[str] = ()
    percent: bool = True
    time_label: str = "Year"


@dataclass(frozen=True)
class Interval:
    label: Cell
    ends: Sequence[float]
    """The 5%, 50% and 95% quantiles."""
    value: Cell
    prior: tuple[float, float] | None = None
    colour: str = COLOURS[0]


@dataclass(frozen=True)
class IntervalChart:
    name: str
    title: str
    rows: Sequence[Interval]
    unit: str
    alt: str
    caption: str = ""
    sources: Sequence[str] = ()
    reference: float = 0.0
    log: bool = False
    percent: bool = False


@dataclass(frozen=True)
class Picture:
    title: str
    address: str
    """From ``pages.embedded``."""
    alt: str
    caption: str = ""
    sources: Sequence[str] = ()


@dataclass(frozen=True)
class Explorer:
    """A lever to pick and a strength to move. ``content`` goes to ``explorer.js``."""

    chart: FanChart
    content: dict[str, Any]


@dataclass(frozen=True)
class Fold:
    """Closed until the reader opens it."""

    summary: Cell
    blocks: Sequence[Any]


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Any] = field(default_factory=list)


def charts_in(blocks: Sequence[Any]) -> Iterator[FanChart | IntervalChart]:
    for block in blocks:
        if isinstance(block, FanChart | IntervalChart):
            yield block
        elif isinstance(block, Fold | Section):
            yield from charts_in(block.blocks)


class LegendKey(NamedTuple):
    label: str
    shape: str
    """solid, dashed, dotted, band, filled or hollow."""
    colour: str = INK
    opacity: float = 1.0


def legend(chart: FanChart) -> list[LegendKey]:
    """Each label once: lines, then bands, then observations and levels."""
    fans = [fan for panel in chart.panels for fan in panel.fans]
    keys = [LegendKey(fan.label, "dashed" if fan.dashed else "solid", fan.colour) for fan in fans]
    for fan in fans:
        depth = 0.0
        for low, _, opacity, label in BANDS:
            if fan.bands and low in fan.table:
                depth += opacity * (1 - depth)  # the inner band lies over the outer one
                keys.append(LegendKey(label, "band", fan.colour, round(depth, 2)))
    for panel in chart.panels:
        if panel.points is not None:
            marks = zip(panel.points["label"], panel.points["hollow"], strict=True)
            keys += [LegendKey(label, "hollow" if hollow else "filled") for label, hollow in marks]
    keys += [LegendKey(panel.level[1], "dotted") for panel in chart.panels if panel.level]
    first: dict[str, LegendKey] = {}
    for key in keys:
        first.setdefault(key.label, key)
    return list(first.values())
