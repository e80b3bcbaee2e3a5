"""A Metropolis-Hastings move whose proposals ignore where a walker is."""

from typing import Any

import numpy as np
from emcee.moves import Move

from smokefit.inference.sampler.mixture import Mixture
from smokefit.inference.sampler.moves.metropolis import update


class IndependenceMove(Move):
    """Proposes from a frozen mixture, so one accepted step gives a fresh draw."""

    def __init__(self, mixture: Mixture, random: np.random.Generator) -> None:
        # A Generator draws normals several times faster than emcee's RandomState.
        self.mixture, self.random = mixture, random

    def propose(self, model: Any, state: Any) -> tuple[Any, np.ndarray]:
        count, mixture = len(state.coords), self.mixture
        proposed, accepted = mixture.draw(count, self.random), np.empty(count, dtype=bool)
        margins = self.random.standard_exponential(count)
        margins += mixture.log_density(state.coords) - mixture.log_density(proposed)
        update(model, state, np.arange(count), proposed, margins, accepted)
        return state, accepted
