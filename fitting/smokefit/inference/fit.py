"""One model fitted to one data set: least squares, then MCMC."""

import logging
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path

import numpy as np
from threadpoolctl import ThreadpoolController

from smokefit.arrays import Array
from smokefit.dynamics.solving.second_solve import unreliable
from smokefit.errors import ComputationError
from smokefit.inference.fit_settings import FitSettings
from smokefit.inference.least_squares import Optimum, find_optima, has_start
from smokefit.inference.problem import Problem, problem_inputs
from smokefit.inference.safeguards.misfit import misfit, unexplained
from smokefit.inference.safeguards.solver_error import CHECKED_DRAWS, refinements, solver_doubt
from smokefit.inference.sampler.checkpoint import Checkpoints
from smokefit.inference.sampler.sampling import Samples, sample
from smokefit.inference.seeds import generator
from smokefit.resources import version
from smokefit.storage import digest
from smokefit.warning_kinds import Caution

logger = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Fit:
    problem: Problem
    optimum: Optimum
    samples: Samples

    @property
    def name(self) -> str:
        return self.problem.model.name

    @property
    def converged(self) -> bool:
        return self.samples.diagnostics.converged

    @cached_property
    def misfit(self) -> Caution | None:
        """The warning of gross misfit, if there is one."""
        return misfit(self.problem, self.points(CHECKED_DRAWS))

    def rows(self, count: int | None = None) -> np.ndarray:
        """Positions among the stored draws: all, or ``count`` spread evenly through them."""
        total = self.samples.heights.size
        count = min(count or total, total)
        return np.arange(count) * total // count

    def points(self, count: int | None = None) -> Array:
        """The draws at ``rows(count)``, as (draws, parameters)."""
        return self.samples.points.reshape(-1, self.samples.points.shape[-1])[self.rows(count)]

    def prior_points(self, count: int) -> Array:
        return self.random("prior").standard_normal((count, len(self.problem.names)))

    def random(self, *purpose: str | int) -> np.random.Generator:
        return generator(self.problem.settings.seed, self.name, *purpose)


def problem_key(problem: Problem, settings: FitSettings | None = None) -> str:
    """Changes whenever the draws would. ``settings`` stand in for the problem's own."""
    return digest([problem_inputs(problem, settings), version("smokefit")])


def fit_problem(
    problem: Problem, checkpoint_folder: Path | None = None, progress: bool = False
) -> Fit:
    """If a second solve disagrees, it fits again, and the fit's problem has the finer settings."""
    problem.compile()
    if found := unexplained(problem):
        message, fatal = found
        # The rows were tried against few draws, and the search for a start tries far more.
        if fatal and not has_start(problem, generator(problem.settings.seed, "any start")):
            raise ComputationError(message)
        logger.warning("%s", message)
    cause = None
    for settings in refinements(problem.settings):
        if cause:
            name, rtol = problem.model.name, settings.sampler.rtol
            logger.warning("%s: %s. Fitting again with sampler.rtol %g.", name, cause, rtol)
            problem = Problem(problem.original, problem.table, settings)
        fit = _fit_once(problem, checkpoint_folder, progress)
        if not (cause := solver_doubt(problem, fit.points(CHECKED_DRAWS))):
            return fit
    raise ComputationError(f"In the posterior of {problem.model.name}, {unreliable(cause)}")


@cache
def _thread_pools() -> ThreadpoolController:
    import_module("scipy.linalg")  # which has a BLAS of its own
    return ThreadpoolController()


def _fit_once(problem: Problem, checkpoint_folder: Path | None, progress: bool) -> Fit:
    settings = problem.settings
    checkpoints = (
        Checkpoints(checkpoint_folder, problem_key(problem)) if checkpoint_folder else None
    )
    # Threads would make sums, and so the draws, depend on the number of cores.
    with _thread_pools().limit(limits=1):
        optima = find_optima(problem, generator(settings.seed, "least squares"))
        label = problem.model.name if progress else None
        samples = sample(problem, optima, settings.sampler, settings.seed, checkpoints, label)
    return Fit(problem, optima[0], samples)
