import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st

from smokefit.inference.verdicts.power_scaling import POWERS, power_weights, sensitivities


@given(st.integers(0, 2**16), st.integers(20, 500), st.floats(0.1, 30))
def test_the_sensitivities_are_those_of_arviz(seed, count, steepness):
    normal, other = np.random.default_rng(seed).standard_normal((2, count))
    draws, weights = np.exp(normal), power_weights(steepness * np.array([-(normal**2), other]))
    expected = [
        float(array_stats.power_scale_sense(draws[None], lower[None], upper[None], *POWERS))
        for lower, upper in weights
    ]
    assert sensitivities(draws, weights) == pytest.approx(expected, rel=1e-4)
