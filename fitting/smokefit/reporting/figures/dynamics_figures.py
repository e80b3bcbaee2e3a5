"""Figures of a model at given values: runs, bifurcation diagrams and phase portraits."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from smokefit.dynamics.equilibria.bifurcation import Bifurcation
from smokefit.dynamics.equilibria.portrait import Portrait
from smokefit.dynamics.model.symbolic import Model
from smokefit.errors import InputError
from smokefit.reporting.elements.colours import COLOURS, INK, MUTED
from smokefit.reporting.elements.style import new_figure, styled
from smokefit.storage import atomic_path

FORMATS = (".png", ".svg", ".pdf")
MOST_LEGEND_ENTRIES = 12
_EVENT_MARKERS = {"fold": "s", "Hopf": "D", "exchange": "o"}
_EVENT_NAMES = {"fold": "fold", "Hopf": "Hopf point", "exchange": "exchange of stability"}


def save_as(figure: Figure, path: Path) -> None:
    """Write just the one file, in the format that its suffix names."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"Cannot draw to {path}. End its name with {', '.join(FORMATS)}.")
    with styled(), atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=150)


def simulation_figure(model: Model, table: pd.DataFrame) -> Figure:
    """From the table of ``simulate``, in which any swept values come before the time."""
    columns = list(table.columns)
    swept, shown = columns[: columns.index("time")], columns[columns.index("time") + 1 :]
    if not swept:
        return runs_figure(model, {"": table}, shown)
    runs = {
        setting_label(dict(zip(swept, values, strict=True))): run
        for values, run in table.groupby(swept, sort=False)
    }
    return runs_figure(model, runs, shown)


def setting_label(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in values.items())


@styled()
def runs_figure(model: Model, runs: Mapping[str, pd.DataFrame], shown: Sequence[str]) -> Figure:
    """A panel for each of the ``shown`` columns, and in each a line for each labelled run."""
    figure, panels = _panels(len(shown))
    ordered = colormaps["viridis"](np.linspace(0, 0.85, len(runs)))
    colours = [COLOURS[0]] if len(runs) == 1 else ordered
    for axes, name in zip(panels, shown, strict=True):
        for (label, run), colour in zip(runs.items(), colours, strict=True):
            run = run.sort_values("time")
            marker = "o" if len(run) < 12 else None
            axes.plot(run["time"], run[name], color=colour, label=label, marker=marker, ms=3)
        axes.set_title(textwrap.fill(_described(model, name), 34, max_lines=2), fontsize=9)
        axes.set_xlabel("Time")
        if all((run[name] >= 0).all() for run in runs.values()):
            axes.set_ylim(bottom=0)
    if len(runs) > 1:
        lines = panels[0].get_lines()
        picked = np.unique(np.linspace(0, len(lines) - 1, MOST_LEGEND_ENTRIES).round().astype(int))
        room = int(11 * figure.get_figwidth() / (max(map(len, runs)) + 5))
        handles = [lines[index] for index in picked]
        figure.legend(handles=handles, loc="outside lower center", ncols=max(1, room))
    return figure


@styled()
def bifurcation_figure(model: Model, diagram: Bifurcation) -> Figure:
    """Prevalence against the parameter; each compartment, for a model with no smokers."""
    table, name = diagram.table, diagram.parameter
    shown = ["prevalence"] if model.smokers else [x for x in model.compartments if x in table]
    figure, panels = _panels(len(shown))
    for axes, column in zip(panels, shown, strict=True):
        for _, branch in table.groupby("branch"):
            _draw_branch(axes, branch, name, column)
        for event, rows in table[table["event"] != ""].groupby("event"):
            marker = _EVENT_MARKERS[str(event)]
            axes.plot(rows[name], rows[column], marker, color=INK, mfc="white", ms=6, zorder=4)
        if table[name].min() <= diagram.value <= table[name].max():
            axes.axvline(diagram.value, color=MUTED, linewidth=0.8, linestyle=":")
        axes.set(xlabel=_described(model, name), ylabel=f"{column} at equilibrium")
    if model.smokers:
        panels[0].set_ylabel("Prevalence at equilibrium")
        panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    _mark_threshold(panels[0], table, name)
    handles = [
        Line2D([], [], label=label, **_line(label == "stable")) for label in ("stable", "unstable")
    ]
    handles += [
        Line2D([], [], marker=marker, color=INK, mfc="white", ls="", label=_EVENT_NAMES[event])
        for event, marker in _EVENT_MARKERS.items()
        if (table["event"] == event).any()
    ]
    handles.append(Line2D([], [], color=MUTED, ls=":", label=f"{name} = {diagram.value:.4g}"))
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    return figure


def _line(stable: bool) -> dict[str, Any]:
    return {"color": COLOURS[0], "lw": 2} if stable else {"color": COLOURS[1], "ls": "--"}


def _draw_branch(axes: Any, branch: pd.DataFrame, across: str, up: str) -> None:
    for stable in (False, True):
        # An event belongs to the pieces on both sides of it.
        kept = (branch["stable"] == stable) | (branch["event"] != "")
        axes.plot(branch[across], branch[up].where(kept), **_line(stable))


def _mark_threshold(axes: Any, table: pd.DataFrame, name: str) -> None:
    if "R0" not in table:
        return
    ordered = table[np.isfinite(table["R0"])].sort_values(name)
    values, excess = ordered[name].to_numpy(), ordered["R0"].to_numpy() - 1
    for row in np.flatnonzero(np.diff(excess > 0))[:3]:
        part = excess[row] / (excess[row] - excess[row + 1])
        place = values[row] + part * (values[row + 1] - values[row])
        axes.axvline(place, color=MUTED, linewidth=0.6)
        axes.text(place, 1.01, "R0 = 1", transform=axes.get_xaxis_transform(), ha="center", size=9)


@styled()
def portrait_figure(model: Model, view: Portrait) -> Figure:
    figure, axes = new_figure(size=(6.0, 4.8))
    extent = np.nanmax(view.paths, axis=(0, 1)) - np.nanmin(view.paths, axis=(0, 1)) + 1e-300
    for index, path in reversed(list(enumerate(view.paths))):
        if np.isnan(path).any():
            continue
        colour = "#9fb3c4" if index else COLOURS[0]
        axes.plot(*path.T, color=colour, linewidth=0.9 if index else 1.8)
        travelled = np.cumsum(np.linalg.norm(np.diff(path, axis=0) / extent, axis=1))
        row = int(np.searchsorted(travelled, min(0.25, 0.4 * travelled[-1])))
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", path[row + 1], path[row], arrowprops=style)
    handles = {"start": Line2D([], [], color=COLOURS[0], label="from the given start")}
    for item in view.equilibria:
        (handles[item.stability],) = axes.plot(
            *(item.state[name] for name in view.axes),
            "s" if item.stability == "undecided" else "o",
            color=INK,
            mfc=INK if item.stable else "white",
            label=f"{item.stability} equilibrium",
            zorder=4,
        )
    axes.set(xlabel=_described(model, view.axes[0]), ylabel=_described(model, view.axes[1]))
    figure.legend(handles=list(handles.values()), loc="outside lower center", ncols=3)
    return figure


def _panels(count: int) -> tuple[Figure, list[Any]]:
    columns = count if count <= 3 else 2 if count == 4 else 3 if count in (5, 6, 9) else 4
    rows = math.ceil(count / columns)
    size = (7.2, 4.4) if count == 1 else (3.0 * columns + 0.4, 2.5 * rows + 0.6)
    figure, grid = new_figure(rows, columns, size, squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    for axes in grid.flat[:count]:
        axes.grid(axis="y")
    return figure, list(grid.flat[:count])


def _described(model: Model, name: str) -> str:
    for entries in (model.file.compartments, model.parameters, model.file.observables):
        if name in entries and entries[name].meaning:
            meaning = textwrap.shorten(entries[name].meaning, 60, placeholder="…")
            return meaning if entries is model.file.observables else f"{meaning} ({name})"
    return {"current": "Current smokers", "daily": "Daily smokers", "former": "Former smokers"}.get(
        name, name
    )
