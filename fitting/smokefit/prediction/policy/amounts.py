"""Draws of a scenario's amounts, the same wherever the same amount is named."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from smokefit.arrays import Array
from smokefit.dynamics.runs.changes import Change, exposure
from smokefit.inference.seeds import generator
from smokefit.prediction.policy.policy_plan import Dates
from smokefit.prediction.policy.policy_settings import Amount


def draw_amount(amount: Amount, count: int, seed: int) -> Array:
    """(count,), or (1,) if it is fixed. One draw comes from each of ``count`` equal slices.

    An amount and its negative are one uncertainty: a campaign that cuts initiation much also
    raises cessation much.
    """
    points = amount.points()
    if len(points) == 1:
        return np.array(points)
    mirrored = sum(points) < 0
    sizes = sorted(0.0 - point if mirrored else point + 0.0 for point in points)
    levels = draw_levels(count, seed, "amount", repr(sizes))
    return amount_at(amount, 1 - levels if mirrored else levels)


@lru_cache(maxsize=128)
def draw_levels(count: int, seed: int, *purpose: str) -> Array:
    """The middles of ``count`` equal slices of probability, shuffled."""
    levels = (generator(seed, *purpose).permutation(count) + 0.5) / count
    levels.flags.writeable = False
    return levels


def amount_at(amount: Amount, levels: Array, floor: float = -1.0) -> Array:
    """Its quantiles. With a median and an interval, it stays above ``floor``."""
    points = np.array(amount.points())
    if not amount.interval:
        return points[0] + (points[-1] - points[0]) * levels
    # Normal in the log of the factor, with a spread on each side to meet all three quantiles.
    low, median, high = np.log(points - floor)
    scores = ndtri(levels) / ndtri(0.95)
    return floor + np.exp(median + scores * np.where(scores < 0, median - low, high - median))


def dated_change(lever: str, amounts: Array, dates: Dates) -> Change:
    times, levels = exposure(*dates)
    return Change(lever, times, 1 + levels[:, None] * amounts)
