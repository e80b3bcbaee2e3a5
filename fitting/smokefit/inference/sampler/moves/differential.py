"""The differential-evolution move, as emcee's but without its Python loop over walkers."""

from typing import Any

import numpy as np
from emcee.moves import Move

from smokefit.inference.sampler.moves.metropolis import update
from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Floats2, Integers1


class DifferentialMove(Move):
    """Each half of the walkers steps along differences between walkers of the other half.

    Step lengths vary at random, down to a fifth of the usual one, to suit curved ridges.
    """

    def __init__(self, random: np.random.Generator) -> None:
        self.random = random

    def propose(self, model: Any, state: Any) -> tuple[Any, np.ndarray]:
        (count, size), random = state.coords.shape, self.random
        halves, accepted = random.permutation(count).reshape(2, -1), np.empty(count, dtype=bool)
        half, usual = count // 2, 2.38 / np.sqrt(2 * size)
        for moving, resting in (halves, halves[::-1]):
            chances, proposed = random.random((3, half)), np.empty((half, size))
            _step(state.coords, moving, resting, chances, usual, proposed)
            update(model, state, moving, proposed, random.standard_exponential(half), accepted)
        return state, accepted


@Kernel
def _step(
    points: Floats2,
    moving: Integers1,
    resting: Integers1,
    chances: Floats2,
    usual: float,
    proposed: Floats2,
) -> None:
    """Each walker's three ``chances`` choose two different resting walkers, and a length."""
    for turn in range(len(moving)):
        first = int(chances[0, turn] * len(resting))
        second = int(chances[1, turn] * (len(resting) - 1))
        one, other = points[resting[first]], points[resting[second + (second >= first)]]
        length = usual * (0.2 + 0.9 * chances[2, turn])
        for column in range(points.shape[1]):
            difference = one[column] - other[column]
            proposed[turn, column] = points[moving[turn], column] + length * difference
