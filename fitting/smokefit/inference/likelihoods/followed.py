"""Truth beside a publisher's modelled curve.

Such a curve is already an estimate that pools places, so it is not shrunk a second time. The fit
follows it, and its published error is added afterwards.
"""

import numpy as np
import pandas as pd

from smokefit.arrays import Array
from smokefit.inference.likelihoods.shares import MIN_YEARS

RECENT = 10.0  # years, whose trend goes on


def recent_years(rows: pd.DataFrame) -> Array:
    """The two years between which the curve's latest trend is taken."""
    first, last = rows["year"].to_numpy()[[0, -1]]
    return np.array([max(first, last - RECENT), last])


def goes_on(rows: pd.DataFrame) -> bool:
    """Whether the curve is long enough to have a trend."""
    return bool(np.ptp(recent_years(rows)) >= MIN_YEARS)


def followed_gap(
    rows: pd.DataFrame,
    years: Array,
    gap: Array,
    trend: Array,
    memory: float,
    random: np.random.Generator,
) -> Array:
    """The fitted ``gap`` at ``years``, which hold ``recent_years``, with the publisher's error.

    A smooth curve has no chance steps, so all of its recent drift from the model goes on, in place
    of the own ``trend`` that is in the gap. Arrays are (years, draws).
    """
    since, last = recent_years(rows)
    within = np.minimum(years, last)
    errors = random.standard_normal(gap.shape)
    for row, kept in enumerate(np.exp(-np.diff(within) / memory), 1):
        errors[row] = kept * errors[row - 1] + np.sqrt(1 - kept**2) * errors[row]
    gap = gap + np.interp(within, rows["year"], np.sqrt(rows["variance"]))[:, None] * errors
    if not goes_on(rows):
        return gap
    before, after = gap[np.searchsorted(years, [since, last])]
    return gap + np.outer(years - within, (after - before) / (last - since) - trend)
