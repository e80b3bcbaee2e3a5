"""The lever that a reader can move. Every position is worked out here; the page only swaps them."""

from typing import Any

import numpy as np
import pandas as pd

from smokefit.dynamics.runs.quitting import ONE_OFF
from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import BANDS, Explorer, Fan, FanChart, Panel
from smokefit.reporting.elements.colours import COLOURS, INK
from smokefit.reporting.elements.rendering import outline
from smokefit.reporting.elements.scales import time_scale, value_scale
from smokefit.reporting.figures.forecast_figures import PREVALENCE, describe, observations, timed
from smokefit.reporting.tables.policy_results import RECENT_TRENDS, Policy
from smokefit.reporting.tables.results import where

LEVELS = ("q05", "q25", "q50", "q75", "q95")
_ROLES = {"initiation": "starting", "cessation": "quitting", "relapse": "relapse"}


def lever_table(grids: dict[str, Any]) -> pd.DataFrame:
    """``levers.json`` as rows."""
    years, parts = grids["years"], []
    for name, lever in grids["levers"].items():
        columns = {
            "lever": name,
            "strength": np.repeat(lever["strengths"], len(years)),
            "year": np.tile(years, len(lever["strengths"])),
            **{level: np.array(lever[level], dtype=float).ravel() for level in LEVELS},
            "target_probability": np.array(lever["probability"], dtype=float).repeat(len(years)),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def strength_text(directions: dict[str, int], strength: float) -> str:
    changes = [
        f"{100 * strength:.4g}% of smokers quitting at once"
        if role == ONE_OFF
        else f"{100 * strength:.4g}% {'more' if direction > 0 else 'less'} {_ROLES.get(role, role)}"
        for role, direction in directions.items()
    ]
    return wording.listed(changes) if strength else "no change"


def explorer(policy: Policy) -> Explorer | None:
    results, grids = policy.results, policy.grids
    if not grids["levers"]:
        return None
    table = timed(lever_table(grids))
    table = table[table["time"] >= int(min(grids["from"], results.data["year"].max()))]
    first = where(table, lever=table["lever"].iloc[0], strength=0)
    past = timed(where(results.forecast, measure=results.measure))
    panel = Panel(
        wording.measure_name(results.measure),
        [
            Fan("Fitted", past[past["time"] <= first["time"].min()]),
            Fan(RECENT_TRENDS, first, INK, dashed=True, bands=False),
            Fan("With the lever", first, COLOURS[1]),
        ],
        observations(results.data, results.measure),
        policy.level,
        results.data["year"].max(),
        top=table["q95"].max(),
    )
    chart = FanChart(
        "levers",
        f"The forecast if the lever is moved in {wording.year(grids['from'])} and kept there",
        [panel],
        f"{panel.title}, {PREVALENCE.lower()}",
        describe(panel),
        "You choose the strength, so it is an assumption. The data do not say what a real policy "
        "would achieve.",
        ["levers.csv"],
    )
    content = {
        "forecast_label": f"{panel.title} in {grids['years'][-1]}",
        "target_label": f"Chance of {policy.target_text}",
        "levers": [
            _lever(lever, where(table, lever=name), panel)
            for name, lever in grids["levers"].items()
        ],
    }
    return Explorer(chart, content)


def _lever(lever: dict[str, Any], table: pd.DataFrame, panel: Panel) -> dict[str, Any]:
    scales = time_scale(panel, whole=True), value_scale(panel, percent=True)
    shapes = [*((low, high) for low, high, *_ in BANDS), ("q50",)]
    steps = []
    for strength in lever["strengths"]:
        fan = Fan("", where(table, strength=strength))
        last = fan.table.iloc[-1].to_dict()
        text = strength_text(lever["directions"], strength)
        steps.append(
            {
                "strength": text,
                "forecast": wording.percent(last["q50"]),
                "interval": wording.span(last, wording.percent),
                "chance": wording.chance(last["target_probability"]),
                "alt": describe(Panel(f"{panel.title} with {text}", [fan])),
                "shapes": [outline(fan, *scales, *columns) for columns in shapes],
            }
        )
    return {"title": lever["title"], "note": lever["note"], "steps": steps}
