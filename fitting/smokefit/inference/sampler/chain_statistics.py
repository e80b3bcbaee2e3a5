"""R-hat and effective sizes of (chains, draws), as ArviZ computes them, and tested against it.

The method is that of Vehtari et al. (2021), doi:10.1214/20-BA1221. ArviZ finds every
autocorrelation where only the first few are used, which would take longer than sampling.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from smokefit.arrays import Array
from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Floats1, Floats2, Integers1, in_lanes

_LANES = 8


def normal_scores(chains: Array) -> Array:
    """Of the ranks among all draws. Ties share their mean rank."""
    flat, scores = np.ascontiguousarray(chains, float).ravel(), np.empty(chains.shape)
    _score(flat, np.argsort(flat), _scores_by_half_rank(flat.size), scores.ravel())
    return scores


@lru_cache(maxsize=4)
def _scores_by_half_rank(count: int) -> Array:
    return ndtri((1 + np.arange(2 * count - 1) / 2 - 3 / 8) / (count + 1 / 4))


@Kernel
def _score(values: Floats1, order: Integers1, table: Floats1, scores: Floats1) -> None:
    first = 0
    for last in range(len(order)):
        if last == len(order) - 1 or values[order[last + 1]] != values[order[last]]:
            for tied in range(first, last + 1):
                scores[order[tied]] = table[first + last]
            first = last + 1


def _halves(chains: Array) -> Array:
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]], dtype=float)


def split_r_hat(chains: Array) -> float:
    halves = _halves(chains)
    length, within = halves.shape[1], halves.var(axis=1, ddof=1).mean()
    with np.errstate(all="ignore"):
        return float(np.sqrt(halves.mean(axis=1).var(ddof=1) / within + (length - 1) / length))


def split_ess(chains: Array) -> float:
    """For the mean."""
    halves, time = _halves(chains), np.empty(1)
    if np.ptp(halves) < np.finfo(float).resolution:
        return float(halves.size)
    means = halves.mean(axis=1, keepdims=True)
    centred = np.zeros((len(halves), 2 * halves.shape[1] + _LANES))
    centred[:, : halves.shape[1]] = halves - means
    _correlation_time(centred, halves.shape[1], means.var(ddof=1), time)
    return float(halves.size / max(time[0], 1 / np.log10(halves.size)))


@Kernel
def _correlation_time(centred: Floats2, length: int, between: float, time: Floats1) -> None:
    """By Geyer's initial monotone sequence. Each chain is followed by zeros."""
    sums = np.zeros(_LANES)
    variance = _covariance(centred, length, 0, sums)
    within, total = variance * length / (length - 1), variance + between
    even, odd = 1.0, 1 - (within - _covariance(centred, length, 1, sums)) / total
    lag, least, pairs = 1, np.inf, 0.0
    while lag < length - 3 and even + odd > 0:
        least = min(least, even + odd)
        pairs += least
        even = 1 - (within - _covariance(centred, length, lag + 1, sums)) / total
        odd = 1 - (within - _covariance(centred, length, lag + 2, sums)) / total
        lag += 2
    time[0] = 2 * pairs - 1 + (even if even > 0 or even + odd >= 0 else 0.0)


def _covariance(centred: Floats2, length: int, lag: int, sums: Floats1) -> float:
    for lane in in_lanes(_LANES):
        sums[lane] = 0.0
    for chain in range(len(centred)):
        for first in range(0, length - lag, _LANES):
            for lane in in_lanes(_LANES):
                sums[lane] += centred[chain, first + lane] * centred[chain, first + lane + lag]
    total = 0.0
    for lane in range(_LANES):
        total += sums[lane]
    return total / (len(centred) * length)


def interpolated(values: Array, knots: Array, levels: Array) -> Array:
    """As ``np.interp``, for 64 knots at most, in a fifth of its time on unordered ``values``."""
    flat, result = np.ascontiguousarray(values, float).ravel(), np.empty(values.shape)
    edges, slopes = np.full(64, np.inf), np.zeros(64)
    edges[: len(knots)] = knots
    np.divide(
        np.diff(levels), np.diff(knots), out=slopes[: len(knots) - 1], where=np.diff(knots) > 0
    )
    _interpolate(flat, edges, levels, slopes, result.ravel())
    return result


@Kernel
def _interpolate(
    values: Floats1, knots: Floats1, levels: Floats1, slopes: Floats1, result: Floats1
) -> None:
    for place in range(len(values)):
        value, below = values[place], 0
        for halving in range(6):
            below += (32 >> halving) * (knots[below + (32 >> halving)] <= value)
        result[place] = levels[below] + slopes[below] * max(value - knots[below], 0.0)
