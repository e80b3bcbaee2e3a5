"""One emcee ensemble, advanced a round at a time.

A round depends only on the round before and on its own seed, so a run can resume after any.
"""

import time
from collections.abc import Sequence
from typing import Any

import emcee
import numpy as np

from smokefit.arrays import Array
from smokefit.inference.least_squares import Optimum
from smokefit.inference.sampler.mixture import Mixture, fit_mixture
from smokefit.inference.sampler.moves.autoregressive import AutoregressiveMove
from smokefit.inference.sampler.moves.differential import DifferentialMove
from smokefit.inference.sampler.moves.independence import IndependenceMove
from smokefit.inference.sampler.reweighting import reweight
from smokefit.inference.sampler.rounds import Round, Target, stray_depth

MOVE_SHARES = (0.45, 0.45, 0.1)  # of steps: independent, autoregressive and differential
WIDENING = 1.1  # a proposal that is too narrow costs far more than one that is too wide


class _MoveChooser(np.random.RandomState):
    def choice(self, moves: Any, p: Array) -> Any:  # type: ignore[override]
        """The same choice, without the checks that would take a tenth of each step."""
        return moves[min(p.cumsum().searchsorted(self.random_sample(), "right"), len(moves) - 1)]


class VectorSampler(emcee.EnsembleSampler):
    """Takes log probabilities as an array; emcee's own method unpacks them one by one."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._random = _MoveChooser(0)

    def compute_log_prob(self, coords: Array) -> tuple[Array, None]:
        return self.log_prob_fn(coords), None

    # emcee would copy its generator's state at every step. A round is never resumed from within.
    random_state = property(lambda _: None, emcee.EnsembleSampler.random_state.fset)


def run_round(
    target: Target,
    optima: Sequence[Optimum],
    previous: Round | None,
    shape: tuple[int, int, int],
    random: np.random.Generator,
) -> Round:
    """Adapt the proposal, freeze it, and take ``shape``: steps, snapshots and walkers."""
    began, failed_before = time.perf_counter(), target.failed_solves
    steps, snapshots, walkers = shape
    if previous is None:
        mixture, points, heights = _disperse(target, optima, walkers, random)
    else:
        mixture, points, heights = _adapt(target, previous, random)
    mixture = mixture.with_prior()
    kinds = [IndependenceMove(mixture, random), AutoregressiveMove(mixture, random)]
    moves = list(zip([*kinds, DifferentialMove(random)], MOVE_SHARES, strict=True))
    sampler = VectorSampler(*points.shape, target.log_posterior, moves=moves, vectorize=True)
    legacy = np.random.RandomState(random.integers(2**32)).get_state()
    start = emcee.State(points, log_prob=heights, random_state=legacy)
    kept: list[Any] = [
        (state.coords.copy(), state.log_prob.copy())
        for state in sampler.sample(
            start,
            iterations=snapshots,
            thin_by=steps // snapshots,
            store=False,
            skip_initial_state_check=True,
        )
    ]
    return Round(
        number=previous.number + 1 if previous else 0,
        points=np.array([points for points, _ in kept]),
        heights=np.array([heights for _, heights in kept]),
        failed_solves=target.failed_solves - failed_before,
        seconds=time.perf_counter() - began + (previous.seconds if previous else 0.0),
    )


def _disperse(
    target: Target, optima: Sequence[Optimum], walkers: int, random: np.random.Generator
) -> tuple[Mixture, Array, Array]:
    """Start around every optimum that might matter, differently in each ensemble."""
    covariances = np.array([optimum.covariance for optimum in optima])
    masses = np.array([optimum.log_posterior for optimum in optima])
    masses += 0.5 * np.linalg.slogdet(covariances)[1]
    weights = np.exp((masses - masses.max()) / 3) * random.gamma(2.0, size=len(optima)) + 1e-300
    centres = np.array([optimum.point for optimum in optima])
    mixture = Mixture(weights, centres, covariances)
    shifts = np.linalg.cholesky(covariances) @ random.standard_normal(centres.shape[1])
    points = Mixture(weights, centres + 0.5 * shifts, covariances).draw(walkers, random)
    heights = target.log_posterior(points)
    best = max(optima, key=lambda optimum: optimum.log_posterior).point
    for _ in range(60):
        if not (lost := ~np.isfinite(heights)).any():
            break
        points[lost] = (points[lost] + best) / 2
        heights[lost] = target.log_posterior(points[lost])
    return mixture, points, heights


def _adapt(
    target: Target, previous: Round, random: np.random.Generator
) -> tuple[Mixture, Array, Array]:
    """Fit the proposal to the round before, and restart its strays. That round is discarded."""
    snapshots, walkers, size = previous.points.shape
    early = previous.number < 2
    later = slice(snapshots // 2 if early else 0, None)
    points, heights = previous.points[later].reshape(-1, size), previous.heights[later].ravel()
    # The first rounds hold too few independent draws to fit a close mixture in many dimensions.
    # A posterior that needs many rounds may have narrow modes, which take long to tell apart.
    parts, iterations = (4, 2) if early and size > 8 else (6, 6 * max(previous.number - 1, 1))

    def healthy(heights: Array) -> np.ndarray:
        return heights >= np.median(heights) - stray_depth(size)

    def fitted(points: Array, count: int) -> Mixture:
        return fit_mixture(
            points[random.permutation(len(points))[:count]], random, parts, iterations
        )

    if early:
        first = fitted(points[healthy(heights)], 2048)
        points, heights = reweight(target.log_posterior, first, (points, heights), walkers, random)
    sound = healthy(heights)
    mixture = fitted(points[sound], 2048 * (previous.number + 1)).widened(WIDENING)
    last = np.arange(len(points) - walkers, len(points))
    stray = ~sound[last]
    last[stray] = random.choice(np.flatnonzero(sound), stray.sum(), replace=False)
    return mixture, points[last], heights[last]
