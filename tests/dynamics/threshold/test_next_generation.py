import numpy as np
import pytest
import sympy

from smokefit.dynamics.threshold.next_generation import spectral_radius


@pytest.mark.parametrize(("size", "recruiting"), [(1, [0]), (3, [1]), (4, [0, 3]), (5, [0, 2, 3])])
def test_the_radius_is_that_of_numpy(size, recruiting):
    matrices = np.random.default_rng(size).normal(size=(2, size, size, 50))
    matrices[0, np.setdiff1d(range(size), recruiting)] = 0
    matrices[1, 0, 0, 2:9] *= size == 1  # a pivot must be sought
    matrices[1, :, 0, 0], matrices[1, -1, -1, 1] = 0, np.inf
    values = {f"x{index}": row for index, row in enumerate(matrices.reshape(-1, 50))}
    entries = [sympy.Symbol(name) if row.any() else 0 for name, row in values.items()]
    halves = entries[: size**2], entries[size**2 :]
    found = spectral_radius(*(sympy.Matrix(size, size, half) for half in halves))(values)
    recruitment, transition = matrices[..., 2:].transpose(0, 3, 1, 2)
    expected = np.abs(np.linalg.eigvals(recruitment @ np.linalg.inv(transition))).max(axis=1)
    assert np.isnan(found[:2]).all() and found[2:] == pytest.approx(expected)
