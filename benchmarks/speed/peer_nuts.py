"""The same posterior in JAX, sampled by NumPyro's NUTS over Diffrax."""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import peer_solvers
import sympy
from numpyro.infer import MCMC, NUTS
from timing import timed

from smokefit.dynamics.model.expressions import symbol
from smokefit.inference.problem import Problem

WARM_UP, DRAWS = 500, 1500


def log_posterior(problem: Problem) -> Callable[[Any], Any]:
    """For one survey series of current smoking, with log-normal and logit-normal priors."""
    model, likelihood = problem.model, problem.likelihood
    equations, (channel,) = peer_solvers.Equations(model), likelihood.channels
    times = likelihood.times - likelihood.time_zero
    path = peer_solvers.diffrax_path(equations, times, problem.accuracy.rtol, problem.accuracy.atol)
    variances = (channel.rows["variance"] + channel.rows["rounding"]).to_numpy()
    names = [*model.parameters, *model.compartments]

    def evaluate(expression: sympy.Expr, values: dict[str, Any]) -> Any:
        function = sympy.lambdify([symbol(name) for name in names], expression, "jax")
        return function(*(values.get(name) for name in names))

    def density(point: Any) -> Any:
        values: dict[str, Any] = dict(problem.constants)
        for normal, (name, prior) in zip(point, problem.priors.items(), strict=True):
            if prior.distribution == "lognormal":
                values[name] = prior.median * jnp.exp(prior.log_sd * normal)
            else:
                values[name] = jax.nn.sigmoid(
                    jax.scipy.special.logit(prior.median) + prior.logit_sd * normal
                )
        values |= {name: evaluate(formula, values) for name, formula in model.tied.items()}
        contact, formula = (
            model.file.R0.sets,
            problem.reproduction.plain(problem.reproduction.formula),
        )
        values[contact] = values["R0"] / evaluate(formula, values | {contact: 1.0})
        values |= {name: evaluate(start, values) for name, start in model.starts.items()}
        inputs = jnp.array([values[name] for name in equations.states + equations.parameters])
        states = dict(zip(model.compartments, path(inputs).T, strict=True))
        smokers = evaluate(model.observables["current"], states)
        living = sum(states[name] for name in model.population)
        residuals = channel.rows["logit"].to_numpy() - jnp.log(smokers / (living - smokers))
        return _gaussian(residuals, times - times[0], variances, values) - point @ point / 2

    return density


def _gaussian(
    residuals: Any, times: np.ndarray, variances: np.ndarray, values: dict[str, Any]
) -> Any:
    """Dense, which at this size is quicker in JAX than a Kalman filter."""
    early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
    covariance = (
        values["discrepancy_level"] ** 2 * early
        + values["discrepancy_slope"] ** 2 * early**2 * (3 * late - early) / 6
        + values["discrepancy_trend"] ** 2 * early * late
        + jnp.diag(variances + values["survey_noise"] ** 2)
    )
    return jax.scipy.stats.multivariate_normal.logpdf(residuals, jnp.zeros(len(times)), covariance)


def run_nuts(problem: Problem, points: np.ndarray) -> Iterator[tuple[np.ndarray, float]]:
    """Stretches of one chain, and their seconds after warm-up. ``points`` check the density."""
    density = jax.jit(log_posterior(problem))
    gap = np.abs(
        np.array([density(point) for point in points]) - problem.log_posterior(points)
    ).max()
    assert gap < 1e-2, f"the two log posteriors differ by {gap}"
    kernel = NUTS(potential_fn=lambda point: -density(point), dense_mass=True)
    sampler = MCMC(kernel, num_warmup=WARM_UP, num_samples=1, progress_bar=False)
    sampler.warmup(jax.random.key(1), init_params=jnp.array(points[0]))

    def step(state: Any, _: Any) -> tuple[Any, Any]:
        state = kernel.sample(state, (), {})
        return state, state.z

    state = sampler.post_warmup_state
    compiled = jax.jit(lambda state: jax.lax.scan(step, state, length=DRAWS)).lower(state).compile()
    while True:
        seconds, (state, draws) = timed(lambda state=state: jax.block_until_ready(compiled(state)))
        yield np.asarray(draws), seconds
