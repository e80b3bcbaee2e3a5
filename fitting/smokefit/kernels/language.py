"""What a kernel may hold. It is also valid Python, with the same meaning, which tests rely on.

- Values are numbers and C-ordered arrays. A variable keeps the type of its first value, and the
  name of an array is bound once in a block. Names from the module are constants.
- Statements are assignments, ``if``, ``while``, ``for`` over ``range`` or ``in_lanes``, ``break``,
  ``continue`` and ``return``. Functions of the same module are written out where they are called.
- An index is never checked, and is negative only as a constant. Fewer indices give a view.
- ``np.zeros`` makes scratch arrays, outside any loop. Results go into arguments, and an argument
  that is written overlaps no other.

A kernel uses only the constants of its own module and of NumPy, as that source keys the cache.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Layout(NamedTuple):
    dtype: np.dtype[Any]
    dimensions: int


Floats1 = Annotated[NDArray[np.float64], Layout(np.dtype(np.float64), 1)]
Floats2 = Annotated[NDArray[np.float64], Layout(np.dtype(np.float64), 2)]
Floats3 = Annotated[NDArray[np.float64], Layout(np.dtype(np.float64), 3)]
Floats4 = Annotated[NDArray[np.float64], Layout(np.dtype(np.float64), 4)]
Singles2 = Annotated[NDArray[np.float32], Layout(np.dtype(np.float32), 2)]
Singles3 = Annotated[NDArray[np.float32], Layout(np.dtype(np.float32), 3)]
Singles4 = Annotated[NDArray[np.float32], Layout(np.dtype(np.float32), 4)]
"""Stored in single precision. Arithmetic is always in double."""
Integers1 = Annotated[NDArray[np.int64], Layout(np.dtype(np.int64), 1)]
Integers2 = Annotated[NDArray[np.int64], Layout(np.dtype(np.int64), 2)]
Flags1 = Annotated[NDArray[np.bool_], Layout(np.dtype(np.bool_), 1)]


def in_lanes(*limits: int) -> range:
    """A ``range`` in which no turn reads what another writes, so that several may go at once."""
    return range(*limits)


def bits_of(value: float) -> int:
    return int(np.float64(value).view(np.int64))


def from_bits(bits: int) -> float:
    return float(np.uint64(bits % 2**64).view(np.float64))
