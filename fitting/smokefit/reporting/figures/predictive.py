"""Data that a fit would expect, before and after seeing the real ones."""

import numpy as np
import pandas as pd

from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import Fan, FanChart, Panel
from smokefit.reporting.elements.colours import COLOURS, MUTED
from smokefit.reporting.figures.forecast_figures import describe

LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def predictive_table(observations: pd.DataFrame, replicates: dict[str, np.ndarray]) -> pd.DataFrame:
    """Quantiles for each observation, from (chains, draws, observations) for each stage."""
    parts = []
    for stage, draws in replicates.items():
        flat = draws.reshape(-1, draws.shape[-1])
        flat = flat[:: max(1, len(flat) // 2048)]
        levels = np.nanquantile(np.where(np.isfinite(flat), flat, np.nan), [*LEVELS.values()], 0)
        parts.append(observations.assign(stage=stage, **dict(zip(LEVELS, levels, strict=True))))
    return pd.concat(parts, ignore_index=True)


def predictive_chart(label: str, table: pd.DataFrame, stage: str, prevalence: bool) -> FanChart:
    panels = []
    for quantity, rows in table[table["stage"] == stage].groupby("quantity", sort=False):
        curve = rows.groupby("time", as_index=False)[list(LEVELS)].mean()
        points = rows[["time", "value"]].assign(
            low=np.nan, high=np.nan, label="Observed", hollow=False
        )
        fan = Fan("Median", curve, MUTED if stage == "prior" else COLOURS[0])
        title = wording.measure_name(str(quantity)) if prevalence else str(quantity)
        panels.append(Panel(title, [fan], points))
    return FanChart(
        f"{stage}_predictive",
        f"{label}: {stage} predictive check",
        panels,
        panels[0].title if len(panels) == 1 else "Share" if prevalence else "Value",
        " ".join(describe(panel, prevalence) for panel in panels),
        percent=prevalence,
        time_label="Year" if prevalence else "Time",
    )
