"""A model's flow diagram, drawn from its file."""

import re
import textwrap
import unicodedata
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from smokefit.arrays import Array
from smokefit.dynamics.model.expressions import LETTERS
from smokefit.dynamics.model.model_file import Formula
from smokefit.dynamics.model.notation import GREEK
from smokefit.dynamics.model.symbolic import Model
from smokefit.reporting.elements.colours import COLOURS, INK, MUTED
from smokefit.reporting.elements.style import new_figure, styled
from smokefit.reporting.figures.flow_layout import BOX, Arrow, Ends, place_boxes, route_arrows

LONGEST_LABEL = 26
LARGEST_SIDE = 40.0  # inches
ROLE_COLOURS = {
    "initiation": COLOURS[1],
    "progression": COLOURS[4],
    "cessation": COLOURS[2],
    "relapse": COLOURS[3],
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@styled()
def flow_diagram(model: Model) -> Figure:
    """Smokers are shaded, and what is not people has a dashed border."""
    rates: dict[Ends, list[str]] = defaultdict(list)
    roles: dict[Ends, str | None] = {}
    for flow in model.file.flows:
        rates[flow.source, flow.target].append(_written(flow.rate))
        roles[flow.source, flow.target] = roles.get((flow.source, flow.target)) or flow.role
    labels = [" + ".join(parts) for parts in rates.values()]
    notes = [f"{name} = {_written(text)}" for name, text in model.file.definitions.items()]
    for count, index in enumerate(np.flatnonzero([len(x) > LONGEST_LABEL for x in labels]), 1):
        notes.append(f"[{count}] = {labels[index]}")
        labels[index] = f"[{count}]"
    places = place_boxes(model.compartments, list(rates))
    arrows = route_arrows(places, list(rates), labels)
    figure, axes = _canvas(places, arrows, notes[:30])
    for name, centre in places.items():
        _draw_box(axes, model, name, centre)
    for arrow, label, role in zip(arrows, labels, roles.values(), strict=True):
        _draw_arrow(axes, arrow, label, ROLE_COLOURS.get(role or "", MUTED))
    shown = [role for role in ROLE_COLOURS if role in roles.values()]
    if shown:
        lines = [Line2D([], [], color=ROLE_COLOURS[role]) for role in shown]
        axes.legend(lines, shown, loc="upper left", ncols=len(shown))
    return figure


def _written(formula: Formula) -> str:
    """The file's own text, with Greek letters and without multiplication signs."""

    def letter(found: re.Match[str]) -> str:
        name, digits = found.groups()
        if name in GREEK:
            case = "CAPITAL" if name[0].isupper() else "SMALL"
            name = unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}")
        return name + digits.translate(_SUBSCRIPTS)

    text = f"{formula:g}" if isinstance(formula, float) else formula.replace("**", "^")
    text = re.sub(rf"(?<![\w.])([{LETTERS}]+)(\d*)\b", letter, text)
    return " ".join(re.sub(r"\*(?=\s*[\d.-])", "×", text).replace("*", " ").split())


def _canvas(places: dict[str, Array], arrows: list[Arrow], notes: list[str]) -> tuple[Figure, Any]:
    points = np.vstack([*places.values(), *(np.vstack([a.path, a.label_at]) for a in arrows)])
    low, high = points.min(axis=0) - [0.9, 0.55], points.max(axis=0) + np.array([0.9, 0.85])
    high[0] = max(high[0], low[0] + 5.5)
    text = "\n".join(textwrap.fill(note[:300], int(13 * (high[0] - low[0]))) for note in notes)
    low[1] -= 0.17 * len(text.splitlines())
    width, height = (high - low) * min(1.0, LARGEST_SIDE / (high - low).max())
    figure, axes = new_figure(size=(width, height), layout=None)
    axes.set(position=(0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    axes.text(*(low + 0.15), text, fontsize=9, va="bottom", color=MUTED)
    return figure, axes


def _draw_box(axes: Any, model: Model, name: str, centre: Array) -> None:
    entry = model.file.compartments[name]
    box = FancyBboxPatch(
        tuple(centre - BOX),
        2 * BOX[0],
        2 * BOX[1],
        boxstyle="round,pad=0,rounding_size=0.08",
        facecolor="#fbe3d3" if name in model.smokers else "#eef3f8",
        edgecolor=INK,
        linewidth=0.9,
        linestyle="-" if entry.population else "--",
    )
    axes.add_patch(box)
    meaning = textwrap.fill(entry.meaning, 21, max_lines=2, placeholder="…")
    options = {"ha": "center", "va": "center"}
    size = min(12.0, 120 / len(name))
    axes.text(
        centre[0], centre[1] + (0.16 if meaning else 0.0), name, size=size, weight="bold", **options
    )
    axes.text(centre[0], centre[1] - 0.12, meaning, size=7, **options)


def _draw_arrow(axes: Any, arrow: Arrow, label: str, colour: str) -> None:
    axes.plot(*arrow.path[:-2].T, color=colour, linewidth=1.2)
    head = Path(arrow.path[[-min(6, len(arrow.path)), -1]])
    axes.add_patch(FancyArrowPatch(path=head, arrowstyle="-|>", mutation_scale=12, color=colour))
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.0}
    axes.text(*arrow.label_at, label, size=9, ha="center", va="center", bbox=backing)
