"""Forecast draws, kept as conditional shares so that the measures always add up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.arrays import Array, sorted_quantiles
from smokefit.inference.likelihoods.shares import DAILY_SHARE, FORMER_SHARE, LEADING

LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


@dataclass(frozen=True)
class Forecast:
    years: Array
    leading: str
    """The measure in the leading channel."""
    logits: dict[str, Array]
    """By channel, (years, draws)."""

    def measures(self) -> dict[str, Array]:
        """Shares of adults by measure, each (years, draws)."""
        smoking = expit(self.logits[LEADING])
        measures = {self.leading: smoking}
        for channel, whole, part, rest in (
            (DAILY_SHARE, smoking, "daily", "occasional"),
            (FORMER_SHARE, 1 - smoking, "former", "never"),
        ):
            if channel in self.logits:
                measures[part] = whole * expit(self.logits[channel])
                measures[rest] = whole - measures[part]
        return measures

    def table(self) -> pd.DataFrame:
        return quantile_table(self.years, self.measures())


def quantiles(draws: Array, levels: Sequence[float]) -> Array:
    """(levels, rows) from (rows, draws), without the draws that failed."""
    usable = np.isfinite(draws).all(axis=0)
    if not usable.any():
        return np.full((len(levels), len(draws)), np.nan)
    return sorted_quantiles(np.sort(draws if usable.all() else draws[:, usable], axis=1), levels)


def quantile_table(times: Array, draws: Mapping[str, Array], time: str = "year") -> pd.DataFrame:
    """``time``, measure and the quantiles, from (times, draws) for each measure."""
    parts = [
        pd.DataFrame(
            {time: times, "measure": measure}
            | dict(zip(LEVELS, quantiles(values, list(LEVELS.values())), strict=True))
        )
        for measure, values in draws.items()
    ]
    return pd.concat(parts, ignore_index=True)
