"""Least effective draws a second, on current smoking in Great Britain from 1992."""

import time
from collections import Counter
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import emcee
import numpy as np
import peer_solvers
from arviz_stats.base import array_stats
from timing import Row, timed

from smokefit.dynamics.model.symbolic import load_model
from smokefit.dynamics.solving.solver import Solution
from smokefit.inference.fit import Fit, fit_problem
from smokefit.inference.fit_settings import ErrorSettings, FitSettings
from smokefit.inference.problem import Problem
from smokefit.inference.sampler.convergence import ensemble_ess
from smokefit.inference.sampler.rounds import Round
from smokefit.inference.sampler.sampling import FIRST_ROUND, SNAPSHOTS
from smokefit.inference.sampler.walkers import run_round
from smokefit.resources import bundled
from smokefit.surveys.reading import read_observations

# Without the allowance for unflagged steps, the peers' likelihood is one plain Gaussian.
SETTINGS = FitSettings(turnover=0.015, errors=ErrorSettings(surprise=None))
STEPS = 1024
REPEATS = 7  # taken in turns, as one chain's least ESS can be twice another's
STRETCH_WALKERS, STRETCH_STEPS, STRETCH_THINNING = 64, 20_000, 10


def measure() -> list[Row]:
    from peer_nuts import run_nuts

    table = read_observations(bundled("data", "great_britain.csv")).table
    table = table.query("measure == 'current' and year >= 1992").assign(series_break=False)
    rows = []
    for name in ("media", "education"):
        problem = Problem(load_model(name), table, SETTINGS)
        fit_problem(problem)  # loads the libraries and the compiled code
        seconds, fit = timed(lambda problem=problem: fit_problem(problem))
        assert fit.converged
        overall = min(fit.samples.diagnostics.ess_bulk.values()) / seconds
        stretch, chain, rates = stretch_move(fit), run_nuts(problem, fit.points(8)), []
        for seed in range(1, REPEATS + 1):
            draws, seconds = next(chain)
            nuts = array_stats.ess(draws.T[:, None, :]).min() / seconds
            rates.append((after_warm_up(fit, seed), nuts))
        ours, nuts = np.median(rates, axis=0)
        print(f"{name}: each turn against NUTS:", *(f"{own / peer:.0f}" for own, peer in rates))
        require_agreement("NUTS", draws, fit)
        print(
            f"{name}: ESS a second {ours:.0f} after warm-up and {overall:.0f} overall; "
            f"solve_ivp with the stretch move {stretch:.2f}; NUTS {nuts:.1f}"
        )
        rows += [
            Row(
                f"ESS a second after warm-up, {name}, against solve_ivp with emcee",
                ours / stretch,
                6000,
            ),
            Row(f"The same with least squares and warm-up counted, {name}", overall / stretch, 200),
            Row(f"ESS a second after warm-up, {name}, against NUTS with Diffrax", ours / nuts, 120),
        ]
    return rows


def least_ess(points: np.ndarray) -> float:
    """From (steps, walkers, parameters), by the same estimator for every ensemble sampler."""
    return min(ensemble_ess(points[None, :, :, index]) for index in range(points.shape[2]))


def require_agreement(peer: str, draws: np.ndarray, fit: Fit) -> None:
    gap = (np.abs(draws.mean(axis=0) - fit.points().mean(axis=0)) / fit.points().std(axis=0)).max()
    print(f"{fit.name}: posterior means from {peer} are within {gap:.2f} SD of ours")
    assert gap < 0.25


class Stopwatch:
    """Stands in for an object, and times one of its methods."""

    def __init__(self, inner: Any, method: str, totals: Counter) -> None:
        self.inner, self.method, self.totals = inner, method, totals

    def __getattr__(self, name: str) -> Any:
        return self._timed if name == self.method else getattr(self.inner, name)

    def _timed(self, *arguments: Any) -> Any:
        began = time.perf_counter()
        result = getattr(self.inner, self.method)(*arguments)
        self.totals[self.method] += time.perf_counter() - began
        return result


def after_warm_up(fit: Fit, seed: int) -> float:
    """One more round of one ensemble, keeping every step. Fitting its proposal is counted."""
    samples, problem, totals = fit.samples, fit.problem, Counter()
    random, points = np.random.default_rng(seed), samples.points.reshape(-1, len(problem.names))
    points = points.reshape(-1, samples.walkers, points.shape[1])
    stored = Round(1, points, samples.heights.reshape(points.shape[:2]), 0, 0.0)
    # A fit keeps fewer draws than a round passes on to the next.
    before = run_round(problem, [], stored, (FIRST_ROUND, SNAPSHOTS, samples.walkers), random)
    solver = Stopwatch(problem.solver, "integrate", totals)
    target, shape = Stopwatch(problem, "log_posterior", totals), (STEPS, STEPS, samples.walkers)
    with patch.object(problem.fused, "_solver", solver):
        result = run_round(target, [], replace(before, seconds=0.0), shape, random)
    shares = {
        "solver": totals["integrate"],
        "priors, R0 and the likelihood": totals["log_posterior"] - totals["integrate"],
        "emcee and the moves": result.seconds - totals["log_posterior"],
    }
    print(
        f"{fit.name}:",
        ", ".join(f"{part} {value / result.seconds:.0%}" for part, value in shares.items()),
    )
    return least_ess(result.points) / result.seconds


class ScipySolver:
    def __init__(self, problem: Problem) -> None:
        self.equations = peer_solvers.Equations(problem.model)

    def solve(self, values: Any, times: np.ndarray, _: Any, accuracy: Any) -> Solution:
        solve = peer_solvers.with_scipy(self.equations, times, accuracy.rtol, accuracy.atol)
        out = solve(self.equations.inputs(values))
        states = dict(zip(self.equations.states, out.swapaxes(0, 1), strict=True))
        return Solution(states, np.zeros(out.shape[2], dtype=int))


def stretch_move(fit: Fit) -> float:
    """ESS a step comes from a long chain on our solver, and time a step from solve_ivp.

    The posterior is the same, and a chain long enough on solve_ivp would take an hour. The peer
    starts from posterior draws, and has our vectorised likelihood.
    """
    start = fit.points(STRETCH_WALKERS)

    def run(problem: Problem, steps: int, thinning: int) -> np.ndarray:
        sampler = emcee.EnsembleSampler(*start.shape, problem.log_posterior, vectorize=True)
        state = emcee.State(
            start, fit.problem.log_posterior(start), None, np.random.RandomState(1).get_state()
        )
        sampler.run_mcmc(state, steps // thinning, thin_by=thinning)
        return sampler.get_chain()

    chain = run(fit.problem, STRETCH_STEPS, STRETCH_THINNING)
    require_agreement("the stretch move", chain.reshape(-1, start.shape[1]), fit)
    slow = Problem(fit.problem.original, fit.problem.table, fit.problem.settings)
    slow.solver, slow.fused = ScipySolver(slow), None
    assert np.allclose(slow.log_posterior(start), fit.problem.log_posterior(start), atol=1e-2)
    seconds, _ = timed(lambda: run(slow, 30, 1))
    return least_ess(chain) / STRETCH_STEPS / (seconds / 30)
