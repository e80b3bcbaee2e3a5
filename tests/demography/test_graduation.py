import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from smokefit.demography.graduation import monotone_cubic


@given(st.integers(0, 2**16), st.integers(2, 22))
def test_the_monotone_cubic_is_that_of_scipy(seed, count):
    random = np.random.default_rng(seed)
    knots = np.sort(random.choice(102, count, replace=False)).astype(float)
    values = (random.lognormal(0, 2, (2, 3, count)) * (random.random(count) > 0.2)).cumsum(axis=-1)
    wanted = np.arange(knots[0], knots[-1] + 1)
    expected = PchipInterpolator(knots, values, axis=-1)(wanted)
    assert monotone_cubic(knots, values, wanted) == pytest.approx(expected, rel=1e-10)
