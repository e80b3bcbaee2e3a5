"""The sampler's compiled parts against ArviZ, SciPy and NumPy."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

from smokefit.inference.sampler.chain_statistics import (
    interpolated,
    normal_scores,
    split_ess,
    split_r_hat,
)
from smokefit.inference.sampler.mixture import Mixture, fit_mixture

SEEDS = st.integers(0, 2**16)


@given(SEEDS, st.integers(8, 300), st.floats(-0.9, 0.99), st.floats(0, 2), st.booleans())
def test_r_hat_and_effective_size_are_those_of_arviz(seed, length, memory, apart, tied):
    chains = np.random.default_rng(seed).standard_normal((4, 2 * length))
    for step in range(1, 2 * length):
        chains[:, step] += memory * chains[:, step - 1]
    chains[0] += apart
    chains = chains.round() if tied else chains
    scores = normal_scores(chains)
    assert split_ess(chains) == pytest.approx(array_stats.ess(chains, method="mean"))
    assert split_ess(scores) == pytest.approx(array_stats.ess(chains, method="bulk"))
    assert split_r_hat(scores) == pytest.approx(array_stats.rhat(chains, method="z_scale"))


@given(SEEDS, st.integers(2, 64))
def test_interpolation_is_that_of_numpy_even_with_repeated_knots(seed, count):
    random = np.random.default_rng(seed)
    knots, levels = np.sort(random.normal(size=count).round(1)), np.sort(random.normal(size=count))
    values = np.append(random.normal(0, 2, 50), knots)
    assert interpolated(values, knots, levels) == pytest.approx(np.interp(values, knots, levels))


def some_mixture(size):
    random = np.random.default_rng(size)
    roots = random.normal(size=(3, size, size))
    covariances = roots @ roots.swapaxes(1, 2) / size + 0.1 * np.eye(size)
    mixture = Mixture(np.array([0.5, 0.3, 0.2]), random.normal(size=(3, size)), covariances)
    parts = zip(mixture.means, covariances, strict=True)
    return mixture, [stats.multivariate_t(*part, mixture.freedom, seed=random) for part in parts]


@pytest.mark.parametrize("size", [1, 3, 8, 13, 21])
def test_the_density_of_a_mixture_is_that_of_scipy(size):
    (mixture, parts), points = some_mixture(size), np.random.default_rng(0).normal(size=(70, size))
    terms = np.log(mixture.weights)[:, None] + [part.logpdf(points) for part in parts]
    shares, densities = mixture.weigh(points)
    assert np.ptp(densities - logsumexp(terms, axis=0)) < 1e-10
    assert shares == pytest.approx(np.exp(terms - logsumexp(terms, axis=0)))


@pytest.mark.parametrize("size", [1, 13])
@pytest.mark.parametrize("nudges", [0, 10])
def test_draws_from_a_mixture_are_those_of_scipy_and_stay_so_when_nudged(size, nudges):
    (mixture, parts), random = some_mixture(size), np.random.default_rng(1)
    counts = (20_000 * mixture.weights).round().astype(int)
    exact = np.vstack([x.rvs(n).reshape(n, size) for x, n in zip(parts, counts, strict=True)])
    drawn = mixture.draw(20_000, random)
    for _ in range(nudges):
        drawn = mixture.nudge(drawn, random.uniform(0.2, 0.9, len(drawn)), random)[0]
    for view in (mixture.log_density, lambda x: x[:, 0], lambda x: x.sum(axis=1)):
        assert stats.ks_2samp(view(drawn), view(exact)).pvalue > 0.002


def test_one_part_is_fitted_with_the_mean_and_covariance_of_its_points():
    random = np.random.default_rng(1)
    points = random.normal(size=(203, 11)) @ random.normal(size=(11, 11))
    mixture = fit_mixture(points, random, 1, 1)
    assert mixture.means[0] == pytest.approx(points.mean(axis=0))
    assert mixture.covariances[0] == pytest.approx(np.cov(points.T, ddof=0))
