"""The spectral radius of F V^-1, for many draws at once. LAPACK is slow on matrices so small."""

from collections.abc import Callable

import numpy as np
import sympy

from smokefit.arrays import Array, Values
from smokefit.dynamics.solving.source_code import evaluator
from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Floats1, Floats3, Integers1, in_lanes

SQUARINGS, BLOCK = 44, 32  # for twelve digits; draws at once


def spectral_radius(
    recruitment: sympy.Matrix, transition: sympy.Matrix
) -> Callable[[Values], Array]:
    """As a function of values. It is NaN where an entry is not finite, or V is singular."""
    size = recruitment.rows
    rows = np.array([row for row in range(size) if any(recruitment.row(row))] or [0])
    evaluate = evaluator([*transition, *recruitment[rows.tolist(), :]])

    def radius(values: Values) -> Array:
        entries = np.array(np.broadcast_arrays(*evaluate(values)), dtype=float, order="C")
        generation = np.empty((len(rows), len(rows), entries[0].size))
        _generation(entries.reshape(-1, size, entries[0].size), rows, generation)
        _largest_eigenvalue(generation, result := np.zeros(entries[0].size))
        usable = np.isfinite(entries).all(axis=0).ravel() & np.isfinite(result)
        return np.where(usable, result, np.nan).reshape(entries.shape[1:])

    return radius


@Kernel
def _largest_eigenvalue(matrices: Floats3, sizes: Floats1) -> None:
    """In size, from (rows, rows, draws), by Gelfand's formula: the nth root of the nth power's."""
    count, _, draws = matrices.shape
    powers, norms = np.zeros((2, count, count, BLOCK)), np.zeros((SQUARINGS, BLOCK))
    scale = np.zeros(BLOCK)
    for first in range(0, draws, BLOCK):
        filled = min(BLOCK, draws - first)
        for row in range(count):
            for column in range(count):
                for draw in in_lanes(filled):
                    powers[0, row, column, draw] = matrices[row, column, first + draw]
        for turn in range(SQUARINGS if count > 1 else 1):
            _scale_and_square(powers[turn & 1], norms[turn], scale, powers[1 - (turn & 1)])
        for draw in in_lanes(filled):
            sizes[first + draw] = 1.0
        for turn in range(SQUARINGS - 1 if count > 1 else 0, -1, -1):
            for draw in in_lanes(filled):
                sizes[first + draw] = norms[turn, draw] * np.sqrt(sizes[first + draw])


def _scale_and_square(matrix: Floats3, norm: Floats1, scale: Floats1, square: Floats3) -> None:
    for draw in in_lanes(BLOCK):
        norm[draw] = 0.0
    for row in range(len(matrix)):
        for column in range(len(matrix)):
            for draw in in_lanes(BLOCK):
                norm[draw] += abs(matrix[row, column, draw])
    for draw in in_lanes(BLOCK):
        scale[draw] = 1 / (norm[draw] + 1e-300)
    for row in range(len(matrix)):
        for column in range(len(matrix)):
            for draw in in_lanes(BLOCK):
                matrix[row, column, draw] *= scale[draw]
                square[row, column, draw] = 0.0
    for row in range(len(matrix)):
        for inner in range(len(matrix)):
            for column in range(len(matrix)):
                for draw in in_lanes(BLOCK):
                    square[row, column, draw] += (
                        matrix[row, inner, draw] * matrix[inner, column, draw]
                    )


@Kernel
def _generation(entries: Floats3, rows: Integers1, generation: Floats3) -> None:
    """F V^-1 among ``rows``. ``entries`` are V's rows and then those of F, by column and draw.

    Operations on columns, with pivoting, turn V into the identity, and F with it.
    """
    height, size, draws = entries.shape
    matrix = np.zeros((size, height))
    for draw in range(draws):
        for row in range(height):
            for column in range(size):
                matrix[column, row] = entries[row, column, draw]
        for pivot in range(size):
            best = pivot
            for column in range(pivot + 1, size):
                if abs(matrix[column, pivot]) > abs(matrix[best, pivot]):
                    best = column
            scale = 1 / matrix[best, pivot]
            for row in range(pivot, height):
                matrix[best, row], matrix[pivot, row] = (
                    matrix[pivot, row],
                    matrix[best, row] * scale,
                )
            for column in range(size):
                factor = matrix[column, pivot]
                for row in range(pivot + 1, height if column != pivot else 0):
                    matrix[column, row] -= factor * matrix[pivot, row]
        for row in range(len(rows)):
            for column in range(len(rows)):
                generation[row, column, draw] = matrix[rows[column], size + row]
