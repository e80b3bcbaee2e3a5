"""Figures of an optimal schedule, drawn from its tables."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from smokefit.prediction.optimal.strategies import EFFICIENT, NO_CONTROL
from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import Fan, FanChart, Panel
from smokefit.reporting.elements.colours import COLOURS, MUTED
from smokefit.reporting.elements.style import new_figure, styled
from smokefit.reporting.tables.results import where

MOST_PANELS = 12


def schedule_chart(name: str, summary: dict[str, Any], trajectories: pd.DataFrame) -> FanChart:
    """Each control, then what is minimised."""
    titles = {
        control: f"Multiple of {control}" if control in summary["multiples"] else control
        for control in summary["problem"]["controls"]
    }
    titles[trajectories["quantity"].iloc[0]] = f"Minimised: {summary['problem']['minimise']}"
    return _chart(name, f"The best schedule for {summary['model']}", titles, summary, trajectories)


def compartment_chart(
    name: str, compartments: list[str], summary: dict[str, Any], trajectories: pd.DataFrame
) -> FanChart:
    titles = {compartment: compartment for compartment in compartments[:MOST_PANELS]}
    title = f"The compartments of {summary['model']}, with and without control"
    return _chart(name, title, titles, summary, trajectories)


def _chart(
    name: str, title: str, titles: dict[str, str], summary: dict[str, Any], table: pd.DataFrame
) -> FanChart:
    panels, uncertain = [], bool(summary["posterior"])
    for quantity, heading in titles.items():
        rows = where(table, quantity=quantity)
        without = rows["strategy"] == NO_CONTROL
        fans = [
            Fan("Best schedule", rows[~without], bands=uncertain),
            Fan("No control", rows[without], MUTED, dashed=True, bands=uncertain),
        ]
        panels.append(Panel(heading, fans))
    ends = [(panel.title, *panel.fans[0].table["q50"].iloc[[0, -1]]) for panel in panels]
    alt = "; ".join(
        f"{heading} goes from {wording.number(first)} to {wording.number(last)}"
        for heading, first, last in ends
    )
    return FanChart(name, title, panels, "Value", alt, percent=False, time_label="Time")


@styled()
def cost_effectiveness_figure(strategies: pd.DataFrame) -> Figure:
    """Strategies are numbered, since their names would overlap where they nearly tie."""
    table = strategies.dropna(subset="cost").reset_index(drop=True)
    figure, axes = new_figure(size=(9.0, max(4.2, 1 + 0.22 * len(table))))
    frontier = where(table, status=EFFICIENT)
    axes.plot(frontier["averted"], frontier["cost"], color=COLOURS[0], linewidth=1.2)
    for number, row in enumerate(table.to_dict("records"), start=1):
        efficient, place = row["status"] == EFFICIENT, (row["averted"], row["cost"])
        face, ink, depth = (COLOURS[0], "white", 4.0) if efficient else ("white", MUTED, 3.0)
        label = f"{number}. {row['strategy']}" + ("" if efficient else f" ({row['status']})")
        depth += number / 100
        axes.plot(
            *place, "o", ms=12, mec=face if efficient else ink, mfc=face, zorder=depth, label=label
        )
        axes.text(
            *place, number, color=ink, size=7, ha="center", va="center_baseline", zorder=depth
        )
    axes.set(title="Cost-effectiveness", xlabel="Averted", ylabel="Cost")
    axes.margins(0.08)
    axes.grid()
    figure.legend(loc="outside right upper", fontsize=8, markerscale=0.6)
    return figure
