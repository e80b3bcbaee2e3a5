"""What ``np.exp`` and ``np.log`` are in a kernel. Calls to the C library would not vectorise.

Both are good to a few units in the last place, and give NumPy's results at zero, infinity and NaN.
"""

import numpy as np

from smokefit.kernels.language import bits_of, from_bits

# The first part has trailing zeros, so that its product with an exponent is exact.
LOG_TWO_HIGH, LOG_TWO_LOW = 0.6931471803691238, 1.9082149292705877e-10
ROOT_HALF = bits_of(0.5**0.5)
SMALLEST_NORMAL = 2.0**-1022


def exp(x: float) -> float:
    x = -746.0 if x < -746.0 else 710.0 if x > 710.0 else x
    twos = np.rint(x * 1.4426950408889634)
    x = x - twos * LOG_TWO_HIGH - twos * LOG_TWO_LOW
    series = 1 / 3628800 + x * (1 / 39916800 + x * (1 / 479001600 + x * (1 / 6227020800)))
    series = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * series)))
    series = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * series)))))
    half = np.rint(0.5 * twos)  # in two factors, each within the range of normal numbers
    return series * _power_of_two(half) * _power_of_two(twos - half)


def _power_of_two(whole: float) -> float:
    return from_bits(bits_of(whole + (2.0**52 + 1023)) << 52)


def log(x: float) -> float:
    tiny = x < SMALLEST_NORMAL
    bits = bits_of(x * 2.0**54 if tiny else x)
    exponent = (bits - ROOT_HALF) >> 52
    fraction = from_bits(bits - (exponent << 52))
    twos = exponent - (54.0 if tiny else 0.0)
    ratio = (fraction - 1) / (fraction + 1)
    square = ratio * ratio
    series = 2 / 13 + square * (2 / 15 + square * (2 / 17 + square * (2 / 19 + square * (2 / 21))))
    series = 2 / 5 + square * (2 / 7 + square * (2 / 9 + square * (2 / 11 + square * series)))
    value = twos * LOG_TWO_HIGH + (
        ratio * (2 + square * (2 / 3 + square * series)) + twos * LOG_TWO_LOW
    )
    return (value if x < np.inf else x) if x > 0 else -np.inf if x == 0 else np.nan
