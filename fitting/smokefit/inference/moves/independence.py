"""A Metropolis-Hastings move whose proposals ignore where a walker is."""

from typing import Any

import numpy as np
from emcee.moves import Move

from smokefit.inference.mixture import Mixture
from smokefit.inference.moves.metropolis import update


class IndependenceMove(Move):
    """Proposes from a frozen mixture, so one accepted step gives a fresh draw."""

    def __init__(self, mixture: Mixture, random: np.random.Generator) -> None:
        # A Generator draws normals several times faster than emcee's RandomState.
        self.mixture, self.random = mixture, random

    def propose(self, model: Any, state: Any) -> tuple[Any, np.ndarray]:
        count = len(state.coords)
        proposed = self.mixture.draw(count, self.random)
        factors = self.mixture.log_density(state.coords) - self.mixture.log_density(proposed)
        return state, update(model, state, np.arange(count), proposed, factors)
