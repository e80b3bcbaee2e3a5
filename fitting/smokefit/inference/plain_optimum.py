"""The best fit within the priors' bounds, with no pull to their centres: what papers print."""

from dataclasses import dataclass

import numpy as np

from smokefit.arrays import Array
from smokefit.inference.least_squares import Objective
from smokefit.inference.likelihoods.interface import Terms
from smokefit.inference.problem import Problem
from smokefit.inference.safeguards.solver_error import solver_doubt
from smokefit.inference.seeds import generator

# The priors fade in steps, because at a bound their transforms are flat and would trap the search.
# What is left of them only chooses among values that fit equally well.
WEIGHTS = (3e-2, 1e-3, 1e-6)
STARTS, CANDIDATES = 6, 256
_POINT = 0.01  # one percentage point, the scale on which prevalence is set against its priors


@dataclass(frozen=True)
class PlainOptimum:
    estimates: dict[str, float]
    """NaN throughout if a second solve does not confirm the optimum."""
    measures: dict[str, float]
    """sum_of_squares, log_likelihood, aic and bic."""
    settled: bool
    """False if the search was still improving, as when the data set no limit on a parameter."""


def plain_optimum(problem: Problem, start: Array) -> PlainOptimum:
    """Maximum likelihood for measurements; for prevalence, unweighted least squares."""
    prevalence, likelihood = problem.model.file.fits_prevalence, problem.likelihood
    free = ~np.isin(problem.names, list(likelihood.parameters))
    observed = likelihood.observations["value"].to_numpy()[:, None]

    def gaps(points: Array) -> Array:
        return observed - problem.expected(points)

    def terms(points: Array) -> Terms:
        if prevalence:
            return Terms(gaps(points) / _POINT, np.zeros(len(points)))
        return problem.terms(points)

    def descend(point: Array) -> tuple[Array, bool]:
        if not free.any():
            return point, True
        for weight in WEIGHTS:
            objective = Objective(problem, point, free, free, weight, terms)
            point = objective.minimise(25 if prevalence else 150, tolerance=1e-12)
        return point, objective.settled

    starts = [start]
    random = generator(problem.settings.seed, "plain optimum")
    for _ in range(0 if prevalence else STARTS):
        # Wider than the priors, which may have kept the posterior from a better basin.
        points = 2 * random.standard_normal((CANDIDATES, len(start)))
        if np.isfinite((heights := problem.log_likelihood(points)).max()):
            starts.append(points[heights.argmax()])
    found = [descend(point) for point in starts]
    heights = terms(np.array([point for point, _ in found])).total
    # The posterior's own basin wins a tie.
    point, settled = found[int(np.argmax(heights > np.nanmax(heights) - 1e-6))]
    if solver_doubt(problem, point[None]):
        point, settled = np.full(len(point), np.nan), False

    squares, rows, count = np.sum(gaps(point[None]) ** 2), len(likelihood.observations), free.sum()
    height = terms(point[None]).total[0]
    if prevalence:  # normal errors, whose variance is one more parameter
        height = -rows / 2 * (np.log(2 * np.pi * squares / rows) + 1) if rows > count else np.nan
        count += 1
    measures = {
        "sum_of_squares": squares,
        "log_likelihood": height,
        "aic": 2 * count - 2 * height,
        "bic": np.log(rows) * count - 2 * height,
    }
    estimates = {
        name: float(value[0])
        for name, value in problem.quantities(point[None]).items()
        if name not in likelihood.parameters
    }
    return PlainOptimum(estimates, {key: float(x) for key, x in measures.items()}, bool(settled))
