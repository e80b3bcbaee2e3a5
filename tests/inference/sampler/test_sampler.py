"""The moves and the whole sampler on known targets, and what counts as converged."""

import emcee
import numpy as np
import pytest

from inference.known_targets import Banana, Skewed, TwoModes, largest_gap
from smokefit.inference.fit_settings import SamplerSettings
from smokefit.inference.sampler.convergence import diagnose, ensemble_ess
from smokefit.inference.sampler.mixture import Mixture
from smokefit.inference.sampler.moves.autoregressive import AutoregressiveMove
from smokefit.inference.sampler.moves.differential import DifferentialMove
from smokefit.inference.sampler.moves.independence import IndependenceMove
from smokefit.inference.sampler.sampling import sample
from smokefit.inference.sampler.walkers import VectorSampler

TARGETS = {"skewed": Skewed(), "banana": Banana(), "two modes": TwoModes(0.6)}


def wrong_mixture():
    """Broad, lopsided and fitted to nothing, so that only a right Hastings factor can pass."""
    covariances = np.array([[[4.0, 1.0], [1.0, 6.0]], [[0.5, 0.0], [0.0, 0.5]]])
    return Mixture(np.array([0.6, 0.4]), np.array([[-0.5, 0.5], [1.0, 1.0]]), covariances)


MOVES = {
    "differential": lambda random: DifferentialMove(random),
    "independence": lambda random: IndependenceMove(wrong_mixture(), random),
    "autoregressive": lambda random: AutoregressiveMove(wrong_mixture(), random),
    "both": lambda random: [IndependenceMove(wrong_mixture(), random), DifferentialMove(random)],
}


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("name", TARGETS)
def test_each_move_finds_the_target_from_a_wrong_start(move, name):
    target, random = TARGETS[name], np.random.default_rng(1)
    sampler = VectorSampler(256, 2, target.log_posterior, moves=MOVES[move](random), vectorize=True)
    start = emcee.State(
        random.standard_normal((256, 2)), random_state=np.random.RandomState(1).get_state()
    )
    sampler.run_mcmc(start, 100, thin_by=12)
    assert largest_gap(sampler.get_chain(discard=30, flat=True), target) < 0.025


@pytest.mark.parametrize("name", TARGETS)
def test_the_sampler_converges_to_the_target(name):
    samples = sample(TARGETS[name], TARGETS[name].optima(), SamplerSettings(), seed=1)
    assert samples.diagnostics.converged
    assert largest_gap(samples.points.reshape(-1, 2), TARGETS[name]) < 0.025


@pytest.mark.parametrize("width", [0.1, 1e-3, 1e-5])
@pytest.mark.parametrize("seed", [1, 2])
def test_far_modes_get_their_weights_however_many_starts_found_each(width, seed):
    target = TwoModes(width)
    heavy, light = target.optima()
    samples = sample(target, [heavy, *[light] * 20], SamplerSettings(max_steps=500), seed)
    assert samples.diagnostics.converged
    assert (samples.points[..., 0] > 0).mean() == pytest.approx(0.2, abs=0.02)


def judge(series, heights=None):
    """``series`` is (ensembles, snapshots, walkers)."""
    heights = -0.5 * series**2 if heights is None else heights
    return " ".join(diagnose({"x": series}, heights, 8, 1, SamplerSettings()).problems)


@pytest.fixture
def noise():
    return np.random.default_rng(1).standard_normal((4, 32, 256))


def test_independent_draws_have_converged(noise):
    assert judge(noise) == ""


def test_ensembles_in_different_modes_have_not_converged(noise):
    shifts = np.array([0, 0, 0, 8])[:, None, None]
    assert "ensembles disagree on x" in judge(noise + shifts, -(noise**2) / 2)


def test_walkers_that_never_change_mode_have_not_converged(noise):
    # Every ensemble has the same split, so R-hat alone would see nothing.
    assert "walkers keep to their own" in judge(noise + 8 * (np.arange(256) % 2), -(noise**2) / 2)


def test_one_stray_walker_is_reported(noise):
    noise[2, :, 17] += 12
    assert "1 stray walker" in judge(noise)


def test_ensembles_that_all_drift_have_not_converged(noise):
    assert "ensembles disagree" in judge(noise + np.linspace(0, 1, 32)[:, None])


def test_walkers_that_move_together_count_as_one():
    shared = np.random.default_rng(1).standard_normal((4, 512, 1))
    assert ensemble_ess(np.tile(shared, 64)) == pytest.approx(4 * 512, rel=0.15)


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.8])
def test_effective_size_of_an_autoregression(memory):
    series = np.random.default_rng(1).standard_normal((8, 2048, 8))
    for step in range(1, 2048):
        series[:, step] = memory * series[:, step - 1] + np.sqrt(1 - memory**2) * series[:, step]
    expected = series.size * (1 - memory) / (1 + memory)
    assert ensemble_ess(series) == pytest.approx(expected, rel=0.15)
