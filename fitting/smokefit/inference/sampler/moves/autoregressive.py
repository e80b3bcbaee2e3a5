"""A move part of the way to an independent draw from the mixture."""

from typing import Any

import numpy as np
from emcee.moves import Move

from smokefit.inference.sampler.mixture import Mixture
from smokefit.inference.sampler.moves.metropolis import update

MEMORIES = (0.2, 0.85)


class AutoregressiveMove(Move):
    """It frees a walker from where the mixture is too thin, and independent draws are refused.

    Its steps need not shrink with the number of parameters, as those of a random walk must.
    """

    def __init__(self, mixture: Mixture, random: np.random.Generator) -> None:
        self.mixture, self.random = mixture, random

    def propose(self, model: Any, state: Any) -> tuple[Any, np.ndarray]:
        count, random = len(state.coords), self.random
        proposed, before = self.mixture.nudge(
            state.coords, random.uniform(*MEMORIES, count), random
        )
        margins = random.standard_exponential(count) + before - self.mixture.log_density(proposed)
        update(model, state, np.arange(count), proposed, margins, accepted := np.empty(count, bool))
        return state, accepted
