"""The spectral radius of F V^-1, for many draws at once. LAPACK is slow on matrices so small."""

from collections.abc import Callable

import numpy as np
import sympy

from smokefit.arrays import Array, Values
from smokefit.dynamics.solving.source_code import evaluator
from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Floats3, Integers1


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
        usable = np.isfinite(generation).all(axis=(0, 1))
        usable &= np.isfinite(entries).all(axis=0).ravel()
        result = np.full(len(usable), np.nan)
        result[usable] = _largest_eigenvalue(generation[..., usable])
        return result.reshape(entries.shape[1:])

    return radius


def _largest_eigenvalue(matrices: Array) -> Array:
    """In size, from (rows, rows, draws)."""
    if len(matrices) == 1:
        return np.abs(matrices[0, 0])
    if len(matrices) > 2:
        return np.abs(np.linalg.eigvals(matrices.transpose(2, 0, 1))).max(axis=1)
    (first, above), (below, last) = matrices
    mean, gap = (first + last) / 2, ((first - last) / 2) ** 2 + above * below
    root = np.sqrt(np.abs(gap))
    return np.where(gap < 0, np.hypot(mean, root), np.abs(mean) + root)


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
