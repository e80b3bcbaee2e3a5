"""The array types that every package shares, and two things that NumPy lacks or is slow at."""

from collections.abc import Mapping, Sequence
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


def sorted_quantiles(ordered: Array, levels: Sequence[float]) -> Array:
    """``np.quantile`` along the last axis, which is sorted. Sort and all, it is far quicker."""
    places = np.array(levels) * (ordered.shape[-1] - 1)
    below, above = ordered[..., places.astype(int)], ordered[..., np.ceil(places).astype(int)]
    return (below + (above - below) * (places % 1)).T
