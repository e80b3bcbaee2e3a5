"""The array types that every package shares."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Values = Mapping[str, Any]
"""Numbers, or arrays that broadcast together, by name."""


def to_bits(values: np.ndarray, bits: int) -> np.ndarray:
    """Rounded to so many significant binary digits. The zeros after them compress to nothing."""
    fractions, exponents = np.frexp(values)
    return np.ldexp(np.rint(np.ldexp(fractions, bits)), exponents - bits)
