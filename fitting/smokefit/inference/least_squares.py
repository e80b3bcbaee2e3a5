"""Penalised least squares with lmfit, from many starts. Its optima seed the sampler."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from smokefit.arrays import Array
from smokefit.errors import ComputationError
from smokefit.inference.likelihoods.interface import Terms
from smokefit.inference.problem import Problem

CANDIDATES = 256  # prior draws screened for each start
WINDOWS = (1 / 8, 1 / 4, 1 / 2)  # of the data's times
PRIOR_TAIL = 2.33  # prior SDs: the last 1%
_DIFFERENCE = 1e-6
_FAILED = 1e100


@dataclass(frozen=True)
class Optimum:
    point: Array
    log_posterior: float
    covariance: Array
    """The Gauss-Newton approximation, which the prior keeps positive definite."""


class Objective:
    """Minus twice the log posterior as a sum of squares, over the ``free`` coordinates.

    The others keep their values in ``point``. ``penalised`` marks those whose prior counts, by
    ``weight``. ``terms`` stands in for the likelihood.
    """

    def __init__(
        self,
        problem: Problem,
        point: Array,
        free: np.ndarray | None = None,
        penalised: np.ndarray | None = None,
        weight: float = 1.0,
        terms: Callable[[Array], Terms] | None = None,
    ) -> None:
        everything = np.ones(len(point), dtype=bool)
        self.problem, self.best, self.least = problem, point.copy(), np.inf
        self.free = np.flatnonzero(everything if free is None else free)
        self.penalised = everything if penalised is None else penalised
        self.weight, self.terms, self.settled = weight, terms or problem.terms, False
        first = self.terms(point[None])
        # The normaliser enters as one more residual, shifted to keep its square positive.
        self.shift = float(first.normaliser[0]) + 25 * len(first.residuals)

    def residuals(self, points: Array) -> Array:
        """(residuals, walkers)."""
        terms = self.terms(points)
        with np.errstate(invalid="ignore"):
            normaliser = np.sqrt(2 * (self.shift - terms.normaliser))
        penalties = self.weight * points.T[self.penalised]
        residuals = np.concatenate([terms.residuals, penalties, normaliser[None]])
        residuals[:, ~np.isfinite(residuals).all(axis=0)] = _FAILED
        return residuals

    def jacobian(self, point: Array) -> Array:
        """(residuals, free), from one batch of solves."""
        points = np.tile(point, (len(self.free) + 1, 1))
        points[np.arange(len(self.free)), self.free] += _DIFFERENCE
        residuals = self.residuals(points)
        slopes = (residuals[:, :-1] - residuals[:, -1:]) / _DIFFERENCE
        return np.where(residuals[-1, :-1] == _FAILED, 0.0, slopes)

    def minimise(self, evaluations: int, tolerance: float = 1e-6) -> Array:
        """The best point that Levenberg-Marquardt meets."""
        from lmfit import Parameter

        parameters = [Parameter(f"z{index}", self.best[index]) for index in self.free]

        def point_of(values: tuple[float, ...]) -> Array:
            point = self.best.copy()
            point[self.free] = values
            return point

        # lmfit asks for the first and the last point several times.
        @lru_cache(maxsize=2)
        def evaluate(values: tuple[float, ...]) -> Array:
            point = point_of(values)
            residuals = self.residuals(point[None])[:, 0]
            if (total := float(residuals @ residuals)) < self.least:
                self.best, self.least = point, total
            return residuals

        slopes = lru_cache(maxsize=1)(lambda values: self.jacobian(point_of(values)))

        def on_parameters(function: Callable[..., Array]) -> Callable[[Any], Array]:
            return lambda current: function(tuple(x.value for x in current.values())).copy()

        minimiser = _minimiser()(on_parameters(evaluate), parameters, max_nfev=evaluations)
        with warnings.catch_warnings(action="ignore"):
            result = minimiser.leastsq(
                Dfun=on_parameters(slopes),
                ftol=tolerance,
                xtol=tolerance,
                diag=np.ones(len(self.free)),
                factor=1.0,
            )
        self.settled = not result.aborted
        return self.best


@cache
def _minimiser() -> Any:
    import lmfit

    class Minimiser(lmfit.Minimizer):
        def _calculate_uncertainties_correlations(self) -> None:
            """They would take longer than the search, and ``estimates`` finds better ones."""

    return Minimiser


def find_optima(problem: Problem, random: np.random.Generator) -> list[Optimum]:
    """One optimum for each start, best first."""
    prevalence = problem.model.file.fits_prevalence
    starts = problem.settings.sampler.starts or (8 if prevalence else 48)
    # A long series of cycles has an optimum for every wrong period. Its beginning has few, so
    # every other start takes the data in growing windows.
    windows = [] if prevalence else [problem.beginning(share) for share in WINDOWS]
    routes = [[problem], [*(window for window in windows if window), problem]]
    found = [
        _descend(routes[start % 2], 30 if prevalence else 150, random) for start in range(starts)
    ]
    optima = [optimum for optimum in found if optimum]
    if not optima:
        raise ComputationError(
            f"None of {starts * CANDIDATES} draws from the priors of {problem.model.name} could "
            "be solved and matched to the data. Check its rates and priors with `smokefit "
            "simulate`; if it is stiff, raise sampler.solver_steps."
        )
    optima.sort(key=lambda optimum: -optimum.log_posterior)
    polished = Objective(problem, optima[0].point)
    optima[0] = _optimum(polished, polished.minimise(200, tolerance=1e-10))
    return optima


def has_start(problem: Problem, random: np.random.Generator) -> bool:
    """Whether any of some ten thousand draws from the priors gives the data a chance."""
    batches = (random.standard_normal((CANDIDATES, len(problem.names))) for _ in range(48))
    return any(np.isfinite(problem.log_likelihood(points)).any() for points in batches)


def _descend(route: list[Problem], evaluations: int, random: np.random.Generator) -> Optimum | None:
    """From the best of many prior draws, through each problem in turn."""
    points = random.standard_normal((CANDIDATES, len(route[0].names)))
    for problem in route:
        heights = problem.log_posterior(points)
        if not np.isfinite(heights.max()):
            return None
        objective = Objective(problem, points[heights.argmax()])
        points = objective.minimise(evaluations if problem is route[-1] else 30)[None]
    return _optimum(objective, points[0])


def _optimum(objective: Objective, point: Array) -> Optimum:
    _, singular, directions = np.linalg.svd(objective.jacobian(point), full_matrices=False)
    covariance = directions.T / np.clip(singular, 0.5, 1e7) ** 2 @ directions
    return Optimum(point, float(objective.problem.log_posterior(point[None])[0]), covariance)


def estimates(problem: Problem, optimum: Optimum) -> pd.DataFrame:
    """parameter, estimate, standard_error and at_bound. An error that does not exist is NaN."""
    size = len(optimum.point)
    steps = np.vstack([np.eye(size), -np.eye(size), np.zeros(size)]) * _DIFFERENCE
    quantities = problem.quantities(optimum.point + steps)
    covariance, bounded = _curvature_covariance(problem, optimum), _at_bounds(problem, optimum)
    rows = []
    for name, value in quantities.items():
        gradient = (value[:size] - value[size:-1]) / (2 * _DIFFERENCE)
        error = np.nan
        if covariance is not None and name not in bounded:
            error = float(np.sqrt(gradient @ covariance @ gradient))
        rows.append((name, value[-1], error, name in bounded))
    return pd.DataFrame(rows, columns=["parameter", "estimate", "standard_error", "at_bound"])


def _at_bounds(problem: Problem, optimum: Optimum) -> set[str]:
    """Parameters deep in a tail of their prior, and within two standard errors of where it ends."""
    bounded = set()
    for name, score, variance in zip(
        problem.names, optimum.point, np.diag(optimum.covariance), strict=True
    ):
        scores = np.array([score, score + _DIFFERENCE, np.copysign(np.inf, score)])
        with np.errstate(all="ignore"):
            value, beside, bound = problem.priors[name].transform()(scores)
        error = (beside - value) / _DIFFERENCE * np.sqrt(variance)
        if abs(score) > PRIOR_TAIL and abs(value - bound) <= 2 * error:
            bounded.add(name)
    return bounded


def _curvature_covariance(problem: Problem, optimum: Optimum) -> Array | None:
    """The inverse Hessian. Gauss-Newton's would be wrong for the noise parameters."""
    size = len(optimum.point)
    axes = 0.05 * np.linalg.cholesky(optimum.covariance).T
    first, second = np.triu_indices(size)
    hessian = np.zeros((size, size))
    for one, other in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        heights = problem.log_posterior(optimum.point + one * axes[first] + other * axes[second])
        if not np.isfinite(heights).all():
            return None
        hessian[first, second] -= one * other * heights / 4
    hessian[second, first] = hessian[first, second]
    if np.linalg.eigvalsh(hessian)[0] <= 0:
        return None
    return axes.T @ np.linalg.solve(hessian, axes)


def residual_table(problem: Problem, optimum: Optimum) -> pd.DataFrame:
    """The observations, with the fitted value and the raw and standardised residuals."""
    values, likelihood = problem.values(optimum.point[None]), problem.likelihood
    states = problem.solve(values).states
    fitted = likelihood.expected(values, states)[:, 0]
    return likelihood.observations.assign(
        fitted=fitted,
        residual=likelihood.observations["value"] - fitted,
        standardised=likelihood.terms(values, states).residuals[:, 0],
    )
