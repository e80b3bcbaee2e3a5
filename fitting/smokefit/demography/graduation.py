"""From age groups in some years to single ages in every year. Ages are on the last axis."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smokefit.arrays import Array

YEARS = np.arange(1950.0, 2101.0)
OLDEST = 100
AGES = np.arange(OLDEST + 1)
"""Completed years. The last stands for all who are older too."""
TINY = 1e-9  # keeps the log of an empty group finite


def split_counts(starts: Array, counts: Array) -> Array:
    """Smooth counts by single age that add up to each group's, which begin at ``starts``."""
    edges = np.append(starts, OLDEST + 1)
    running = np.concatenate([np.zeros_like(counts[..., :1]), counts.cumsum(axis=-1)], axis=-1)
    smooth = monotone_cubic(edges, running, np.append(AGES, OLDEST + 1))
    return np.maximum(np.diff(smooth, axis=-1), 0)


def monotone_cubic(knots: Array, values: Array, wanted: Array) -> Array:
    """SciPy's PCHIP through ``values`` that never fall. Importing it would delay every run."""
    widths = np.diff(knots)
    secants = np.diff(values) / widths
    slopes = np.concatenate([secants[..., :1], secants], axis=-1)
    if len(widths) > 1:
        left, right = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
        with np.errstate(divide="ignore", over="ignore"):
            slopes[..., 1:-1] = (left + right) / (
                left / secants[..., :-1] + right / secants[..., 1:]
            )
        for end, inner in ((0, 1), (-1, -2)):
            bend = (secants[..., end] - secants[..., inner]) / (widths[end] + widths[inner])
            slopes[..., end] = np.maximum(secants[..., end] + widths[end] * bend, 0)
    part = np.clip(np.searchsorted(knots, wanted, side="right") - 1, 0, len(widths) - 1)
    share, secant = (wanted - knots[part]) / widths[part], secants[..., part]
    lean = (1 - share) * (slopes[..., part] - secant) - share * (slopes[..., part + 1] - secant)
    return values[..., part] + share * widths[part] * (secant + (1 - share) * lean)


def split_rates(starts: Array, rates: Array, people: Array) -> Array:
    """Smooth rates by single age that give each group's deaths among ``people``."""
    people = people + TINY
    groups = group_of(starts)
    sizes = group_sums(starts, people)
    centres = (group_sums(starts, people * AGES) / sizes).reshape(-1, len(starts)).mean(axis=0)
    smooth = np.exp(interpolate(centres, np.log(rates + TINY).T, AGES).T)
    return smooth * (rates * sizes / group_sums(starts, smooth * people))[..., groups]


def group_of(starts: Array) -> NDArray[np.intp]:
    return np.searchsorted(starts, AGES, side="right") - 1


def group_sums(starts: Array, by_age: Array) -> Array:
    return np.add.reduceat(by_age, starts.astype(int), axis=-1)


def interpolate(knots: Array, values: Array, wanted: ArrayLike) -> Array:
    """Straight lines along the first axis, level beyond the ends."""
    places = np.interp(np.atleast_1d(wanted), knots, np.arange(len(knots)))
    below = places.astype(int)
    above = np.minimum(below + 1, len(knots) - 1)
    shares = (places - below).reshape(-1, *[1] * (values.ndim - 1))
    return values[below] + shares * (values[above] - values[below])


def every_year(years: Array, values: Array) -> Array:
    """Steady relative change between ``years``, for all of YEARS."""
    return np.exp(interpolate(years, np.log(values + TINY), YEARS))


def follow_cohorts(years: Array, people: Array, death_rates: Array) -> Array:
    """People in all of YEARS, from their counts in ``years`` and every year's ``death_rates``.

    A baby boom moves up the ages, where a line at each age would make it fade and reappear. So
    each count is carried forwards and backwards along its cohorts, and the two are blended.
    """
    filled = every_year(years, people)
    rows = np.searchsorted(YEARS, years)
    for first, last, before, after in zip(rows, rows[1:], people, people[1:], strict=False):
        hazards = death_rates[first : last + 1]
        lost = (hazards[:-1, :, : OLDEST - 1] + hazards[1:, :, 1:OLDEST]) / 2
        forwards, backwards = np.full((2, last - first + 1, *before.shape), np.nan)
        forwards[0], backwards[-1] = np.log(before + TINY), np.log(after + TINY)
        for step in range(last - first):
            forwards[step + 1, :, 1:OLDEST] = forwards[step, :, : OLDEST - 1] - lost[step]
            backwards[-step - 2, :, : OLDEST - 1] = (
                backwards[-step - 1, :, 1:OLDEST] + lost[-step - 1]
            )
        shares = np.linspace(0, 1, last - first + 1)[:, None, None]
        # Those born in between have only the later count, and the oldest only the earlier.
        for logs in (backwards, forwards, forwards + shares * (backwards - forwards)):
            np.copyto(filled[first : last + 1], np.exp(logs), where=~np.isnan(logs))
    return filled
