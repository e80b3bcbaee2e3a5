"""The inner loops of ``mixture``. Matrices come padded with zeros, so that no loop has a tail."""

import numpy as np

from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Floats1, Floats2, Floats3, Integers1, in_lanes

PADDING = 8  # the rows of a matrix are a multiple of this long
BLOCK = 64  # points at once, which then stay in the nearest cache
LEAST_SHARE = 0.01  # of a point that counts towards a part's shape


@Kernel
def weigh_parts(
    points: Floats2,
    whiteners: Floats3,
    centres: Floats2,
    offsets: Floats1,
    freedom: float,
    shares: Floats2,
    log_densities: Floats1,
) -> None:
    """``whiteners`` are lower triangular. ``shares`` is (parts, points)."""
    count, size = points.shape
    block, heights = np.zeros((whiteners.shape[2], BLOCK)), np.zeros((len(offsets), BLOCK))
    white, highest, total = np.zeros(BLOCK), np.zeros(BLOCK), np.zeros(BLOCK)
    for first in range(0, count, BLOCK):
        filled = min(BLOCK, count - first)
        for point in range(filled):
            for row in range(size):
                block[row, point] = points[first + point, row]
        for point in in_lanes(BLOCK):
            highest[point], total[point] = -np.inf, 0.0
        for part in range(len(offsets)):
            height = heights[part]
            _distances(block, whiteners[part], centres[part], white, height)
            for point in in_lanes(BLOCK):
                fall = 0.5 * (freedom + size) * np.log(1 + height[point] * (1 / freedom))
                height[point] = offsets[part] - fall
                highest[point] = max(highest[point], height[point])
        for part in range(len(offsets)):
            for point in in_lanes(BLOCK):
                heights[part, point] = np.exp(heights[part, point] - highest[point])
                total[point] += heights[part, point]
        for point in in_lanes(filled):
            log_densities[first + point] = highest[point] + np.log(total[point])
            total[point] = 1 / total[point]
        for part in range(len(offsets)):
            for point in in_lanes(filled):
                shares[part, first + point] = heights[part, point] * total[point]


def _distances(
    block: Floats2, whitener: Floats2, centre: Floats1, white: Floats1, squares: Floats1
) -> None:
    for point in in_lanes(BLOCK):
        squares[point] = 0.0
    for row in range(len(whitener)):
        factors, last = whitener[row], row >> 2 << 2
        for point in in_lanes(BLOCK):
            white[point] = -centre[row]
        for column in range(0, last, 4):
            for point in in_lanes(BLOCK):
                white[point] += _four_products(factors, block, column, point)
        for point in in_lanes(BLOCK):
            squares[point] += (white[point] + _four_products(factors, block, last, point)) ** 2


def _four_products(factors: Floats1, rows: Floats2, first: int, place: int) -> float:
    """Four at a time, because one is not worth its load and store."""
    total = factors[first] * rows[first, place] + factors[first + 1] * rows[first + 1, place]
    total += factors[first + 2] * rows[first + 2, place]
    return total + factors[first + 3] * rows[first + 3, place]


@Kernel
def to_normal(values: Floats2) -> None:
    """Two rows of uniform variables become standard normal ones, by Box and Muller's method."""
    for place in in_lanes(values.shape[1]):
        radius = np.sqrt(-2 * np.log(1 - values[0, place]))
        half = np.pi * (values[1, place] - 0.5)  # of the angle
        cosine = _taylor_series(half * half, 0)
        values[0, place] = radius * (2 * cosine * cosine - 1)
        values[1, place] = radius * 2 * half * _taylor_series(half * half, 1) * cosine


def _taylor_series(square: float, order: int) -> float:
    """Of cos x from order 0, and of sin x / x from order 1."""
    factor = square * (1 / ((order + 1) * (order + 2)))
    return 1 - factor * _taylor_series(square, order + 2) if order < 20 else 1.0


@Kernel
def choose_parts(shares: Floats2, chances: Floats1, parts: Integers1) -> None:
    """By uniform ``chances``, which are used up. ``shares`` is (parts, points), or (parts, 1)."""
    for part in range(len(shares) - 1):
        for point in in_lanes(len(parts)):
            chances[point] -= shares[part, point] if shares.shape[1] > 1 else shares[part, 0]
            parts[point] += chances[point] >= 0


@Kernel
def colour(
    points: Floats2, parts: Integers1, stretches: Floats1, means: Floats2, roots: Floats3
) -> None:
    """Turn standard normal ``points`` into draws. ``roots`` are upper triangular, and square."""
    count, size = points.shape
    padded = roots.shape[2]
    normal, total = np.zeros(padded), np.zeros(padded)
    for point in range(count):
        part = parts[point]
        for column in range(size):
            normal[column] = points[point, column]
        for start in range(0, padded, PADDING):
            for column in in_lanes(PADDING):
                total[start + column] = 0.0
            for first in range(0, min(size, start + PADDING), 4):
                for column in in_lanes(PADDING):
                    total[start + column] += _four_products(
                        normal, roots[part], first, start + column
                    )
        for column in range(size):
            points[point, column] = means[part, column] + stretches[point] * total[column]


@Kernel
def add_scatters(points: Floats2, shares: Floats2, means: Floats2, scatters: Floats3) -> None:
    """Each part's weighted sums of squares and products: at least the lower triangle."""
    count, size = points.shape
    held, factors = np.zeros((4, scatters.shape[2])), np.zeros(4)
    for part in range(len(shares)):
        waiting = 0
        for point in range(count):
            if shares[part, point] > LEAST_SHARE:
                root = np.sqrt(shares[part, point])
                for column in range(size):
                    held[waiting, column] = root * (points[point, column] - means[part, column])
                waiting += 1
            if waiting == 4 or point == count - 1:
                for row in range(size):
                    for turn in range(4):
                        factors[turn] = held[turn, row] if turn < waiting else 0.0
                    for start in range(0, row + 1, PADDING):
                        for column in in_lanes(PADDING):
                            gained = _four_products(factors, held, 0, start + column)
                            scatters[part, row, start + column] += gained
                waiting = 0
