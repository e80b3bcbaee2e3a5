"""Charts drawn by Matplotlib, with fixed margins because layout passes are slow."""

import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from smokefit.reporting.elements.blocks import (
    BANDS,
    FanChart,
    IntervalChart,
    LegendKey,
    Panel,
    legend,
)
from smokefit.reporting.elements.colours import GRID, INK, MUTED
from smokefit.reporting.elements.plot_settings import PlotSettings
from smokefit.reporting.elements.scales import Scale, interval_scale, time_scale, value_scale
from smokefit.reporting.elements.style import empty_figure, new_figure, save_figure, styled
from smokefit.reporting.figures.frames import LETTER, Frame

WIDTH = 8.0  # inches, as are all margins


def save_chart(chart: FanChart | IntervalChart, folder: Path, plots: PlotSettings) -> list[Path]:
    figure = fan_figure(chart) if isinstance(chart, FanChart) else interval_figure(chart)
    return save_figure(figure, folder / chart.name, plots)


def panel_grid(
    count: int, columns: int, panel_height: float, title: str, below: float = 0.55
) -> tuple[Figure, list[Any]]:
    """``count`` axes under one title, with ``below`` inches left at the foot."""
    rows = math.ceil(count / columns)
    above = 0.8 if count > 1 else 0.55
    height = above + rows * panel_height + (rows - 1) * 0.7 + below
    margins = {"left": 0.1, "right": 0.975, "top": 1 - above / height, "bottom": below / height}
    gaps = {"hspace": 0.7 / panel_height, "wspace": 0.1 * columns}
    options = {"squeeze": False, "gridspec_kw": margins | gaps}
    figure, grid = new_figure(rows, columns, (WIDTH, height), None, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    add_title(figure, title)
    return figure, list(grid.flat[:count])


def add_title(figure: Figure, title: str) -> None:
    place = 1 - 0.15 / figure.get_figheight()
    size = 12 if len(title) < 72 else 10
    figure.text(0.015, place, _short(title, 90), va="top", size=size, weight="bold")


@styled()
def fan_figure(chart: FanChart) -> Figure:
    count = len(chart.panels)
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    figure, panels = panel_grid(count, columns, 3.4 if count == 1 else 2.0, chart.title, 1.05)
    for index, (axes, panel) in enumerate(zip(panels, chart.panels, strict=True)):
        _draw_panel(axes, panel, chart)
        if count > 1:
            axes.set_title(_short(panel.title, 90 // columns), size=9, y=1.0)
        if index >= count - columns:
            axes.set_xlabel(chart.time_label, size=9)
    middle = (panels[0].get_position().y1 + panels[-1].get_position().y0) / 2
    figure.text(0.012, middle, chart.unit, rotation=90, va="center", size=9)
    handles = [_handle(key) for key in legend(chart)]
    figure.legend(
        handles=handles, loc="lower center", ncols=len(handles) if len(handles) <= 4 else 3
    )
    return figure


def _draw_panel(axes: Any, panel: Panel, chart: FanChart) -> None:
    times, values = time_scale(panel, chart.time_label == "Year"), value_scale(panel, chart.percent)
    for fan in panel.fans:
        table = fan.table
        for low, high, opacity, _ in BANDS:
            if fan.bands and low in table:
                band = table["time"], table[low], table[high]
                axes.fill_between(*band, color=fan.colour, alpha=opacity, linewidth=0)
        style = "--" if fan.dashed else "-"
        axes.plot(table["time"], table["q50"], style, color=fan.colour, linewidth=1.8)
    if panel.points is not None:
        rows = panel.points
        axes.vlines(rows["time"], rows["low"], rows["high"], color=MUTED, linewidth=0.8)
        faces = np.where(rows["hollow"], "white", INK)
        axes.scatter(
            rows["time"], rows["value"], 18, faces, edgecolors=INK, zorder=3, clip_on=False
        )
    if panel.level:
        axes.axhline(panel.level[0], color=INK, linewidth=0.9, linestyle=":")
    if panel.forecast_from is not None:
        axes.axvspan(panel.forecast_from, times.high, color=GRID, alpha=0.4, zorder=0, linewidth=0)
    _apply(axes, "x", times)
    _apply(axes, "y", values)
    axes.grid(axis="y")


def _handle(key: LegendKey) -> Any:
    label = " " + _short(key.label, 34)  # a leading underscore would hide it
    if key.shape == "band":
        return Patch(color=key.colour, alpha=key.opacity, linewidth=0, label=label)
    if key.shape in ("filled", "hollow"):
        face = key.colour if key.shape == "filled" else "white"
        return Line2D([], [], marker="o", ms=4.5, ls="", color=key.colour, mfc=face, label=label)
    return Line2D([], [], color=key.colour, linestyle=key.shape, label=label)


@styled()
def interval_figure(chart: IntervalChart) -> Figure:
    rows, scale = chart.rows, interval_scale(chart)
    labels = [_short(row.label.text, 34) + _bracketed(row.label.flag) for row in rows]
    values = [row.value.text + (f"\n{row.value.tag}" if row.value.tag else "") for row in rows]
    step = 0.42 if any(row.value.tag for row in rows) else 0.3 if len(rows) < 30 else 0.17
    height = 1.2 + step * len(rows)
    left = 0.3 + LETTER * max(map(len, labels))
    right = 0.3 + LETTER * max(len(line) for text in values for line in text.split("\n"))
    width = max(WIDTH, left + right + 3)
    figure = empty_figure((width, height))
    add_title(figure, chart.title)
    across = Scale(0, 100, {float(scale.place(tick)): text for tick, text in scale.ticks.items()})
    box = (left, 0.65, width - left - right, height - 1.2)
    frame = Frame(figure, box, across, Scale(len(rows) - 0.5, -0.5, {}), upright=False)
    whole, plain = [-0.5, len(rows) - 0.5], {"solid_capstyle": "butt"}
    for tick in across.ticks:
        frame.line([tick, tick], whole, color=GRID, linewidth=0.7)
    for place, (row, label, value) in enumerate(zip(rows, labels, values, strict=True)):
        low, middle, high = scale.place(row.ends)
        if row.prior:
            frame.line(scale.place(row.prior), [place] * 2, color=GRID, linewidth=9, **plain)
        frame.line([low, high], [place] * 2, color=row.colour, linewidth=2.5, **plain)
        dot = {"marker": "o", "markeredgecolor": "white", "zorder": 3, "clip_on": False}
        frame.line([middle], [place], color=row.colour, **dot)
        level = frame.box.y1 - step * (place + 0.5)
        frame.text(frame.box.x0 - 0.15, level, label, ha="right", va="center")
        frame.text(frame.box.x1 + 0.15, level, value, va="center")
    frame.line([scale.place(chart.reference)] * 2, whole, color=INK, linewidth=0.8, clip_on=False)
    frame.label_across(chart.unit)
    return figure


def _apply(axes: Any, side: str, scale: Scale) -> None:
    getattr(axes, f"set_{side}ticks")(list(scale.ticks), list(scale.ticks.values()))
    axes.set(**{f"{side}lim": (scale.low, scale.high)})


def _bracketed(text: str) -> str:
    return f" ({text})" if text else ""


def _short(text: str, most: int) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= most else textwrap.wrap(text, most - 1)[0] + "…"
