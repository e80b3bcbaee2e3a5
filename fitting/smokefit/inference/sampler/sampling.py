"""Independent ensembles, run in rounds of doubling length until one round has converged.

Every earlier round is warm-up. The draws come from the last alone, whose proposal was frozen.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from tqdm.auto import tqdm

from smokefit.arrays import Array, to_bits
from smokefit.inference.fit_settings import SamplerSettings
from smokefit.inference.least_squares import Optimum
from smokefit.inference.sampler.checkpoint import Checkpoints
from smokefit.inference.sampler.convergence import (
    Diagnostics,
    as_chains,
    diagnose,
    diagnose_fewer,
    has_mixed,
)
from smokefit.inference.sampler.rounds import Target
from smokefit.inference.seeds import generator

WARM_UP = (16, 32)
FIRST_ROUND = 64
SNAPSHOTS = 32
KEPT = 8  # draws judged from each walker, unless the ESS asked for needs more
FEWEST_DRAWS = 2048
"""That a fit keeps in all."""
SIGNIFICANT_BITS = (16, 24)  # the second is single precision
ROUNDING = 0.01  # the most that rounding may change the log posterior of any draw


@dataclass(frozen=True)
class Samples:
    points: Array
    """(chains, draws, parameters). A chain is an ensemble, one walker after another."""
    heights: Array
    """(chains, draws): log posteriors."""
    walkers: int
    diagnostics: Diagnostics
    steps: int
    """For each ensemble, warm-up included."""
    final_steps: int
    failed_solves: int
    """Among the proposals of the final round."""
    seconds: float


def round_lengths(first: int, budget: int) -> Iterator[int]:
    yield from WARM_UP
    spent, steps = sum(WARM_UP) + first, first
    yield first
    while spent + (steps := 2 * steps) <= budget:
        spent += steps
        yield steps


def sample(
    target: Target,
    optima: Sequence[Optimum],
    settings: SamplerSettings,
    seed: int,
    checkpoints: Checkpoints | None = None,
    label: str | None = None,
) -> Samples:
    """With a ``label``, progress is shown."""
    from smokefit.inference.sampler.walkers import run_round

    size = len(optima[0].point)
    walkers = max(settings.walkers, 4 * size)
    needed = 3 * settings.ess / (settings.ensembles * walkers)
    kept = max(KEPT, 2 ** math.ceil(math.log2(needed)))
    snapshots = max(SNAPSHOTS, kept)
    lengths = list(round_lengths(max(FIRST_ROUND, snapshots), settings.max_steps))
    ensembles = range(settings.ensembles)
    latest = [checkpoints.load(index) if checkpoints else None for index in ensembles]
    judging = 0.0
    with tqdm(desc=label, unit=" steps", disable=None if label else True, leave=False) as progress:
        for number, steps in enumerate(lengths):
            rounds = []
            for index in ensembles:
                current = latest[index]
                if current is None or current.number < number:
                    shape = (steps, min(steps, snapshots), walkers)
                    random = generator(seed, "round", index, number)
                    current = latest[index] = run_round(target, optima, current, shape, random)
                    if checkpoints:
                        checkpoints.save(index, current)
                rounds.append(current)
                progress.update(steps)
            # An ensemble that resumed from a later round shows that this one did not converge.
            if number < len(WARM_UP) or any(item.number > number for item in rounds):
                continue
            began = time.perf_counter()
            points = np.array([item.points for item in rounds])
            heights = np.array([item.heights for item in rounds])
            diagnostics = None
            if number == len(lengths) - 1 or has_mixed(points, kept, number == len(WARM_UP)):
                flat = target.quantities(points.reshape(-1, size))
                quantities = {name: value.reshape(heights.shape) for name, value in flat.items()}
                diagnostics = diagnose(quantities, heights, kept, size, settings)
            judging += time.perf_counter() - began
            if diagnostics and diagnostics.converged:
                break
    assert diagnostics is not None
    if diagnostics.converged:
        kept, diagnostics = _fewest(quantities, diagnostics, kept, settings)
    points, heights = _rounded(target, as_chains(points, kept), as_chains(heights, kept), walkers)
    return Samples(
        points=points,
        heights=heights,
        walkers=walkers,
        diagnostics=diagnostics,
        steps=sum(lengths[: number + 1]),
        final_steps=steps,
        failed_solves=sum(item.failed_solves for item in rounds),
        seconds=judging + sum(item.seconds for item in rounds),
    )


def _fewest(
    quantities: dict[str, Array], whole: Diagnostics, judged: int, settings: SamplerSettings
) -> tuple[int, Diagnostics]:
    """The fewest draws from each walker that meet the limits on R-hat and ESS by themselves."""
    ensembles, _, walkers = next(iter(quantities.values())).shape
    kept = 2
    while kept < judged:
        if ensembles * walkers * kept >= max(FEWEST_DRAWS, settings.ess):
            fewer = diagnose_fewer(quantities, whole, kept, settings)
            if fewer.converged:
                return kept, fewer
        kept *= 2
    return judged, whole


def _rounded(target: Target, points: Array, heights: Array, walkers: int) -> tuple[Array, Array]:
    """To few digits, which shrinks a stored fit, unless the posterior is too narrow for that."""
    for bits in SIGNIFICANT_BITS:
        rounded = to_bits(points, bits)
        batches = rounded.reshape(-1, walkers, points.shape[-1])
        found = np.reshape([target.log_posterior(batch) for batch in batches], heights.shape)
        with np.errstate(invalid="ignore"):
            if np.abs(found - heights).max() < ROUNDING:
                return rounded, found
    return points, heights
