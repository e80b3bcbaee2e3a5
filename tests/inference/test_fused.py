"""The compiled way to the likelihood against the plain one, which the other tests check."""

import numpy as np
import pytest

from inference.made_up import YEARS, decline, prior, problem_of, surveys
from smokefit.dynamics.model.symbolic import load_model
from smokefit.resources import bundled
from smokefit.surveys.reading import read_observations

MODELS = ["education", "media", "occasional", "campaign", "urbanization", "turnover"]


def assert_both_ways_agree(problem):
    # Far beyond the priors too. Further still, rounding in the filter decides the result.
    points = np.random.default_rng(1).standard_normal((203, len(problem.names)))
    points *= np.linspace(0.1, 4, len(points))[:, None]
    assert problem.fused
    quick = problem.log_posterior(points), problem.expected(points), problem.failed_solves
    problem.fused, problem.failed_solves = None, 0
    plain = problem.log_posterior(points), problem.expected(points), problem.failed_solves
    assert np.isfinite(plain[0]).mean() > 0.5
    for one, other in zip(quick, plain, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("data", ["great_britain", "nigeria_women", "nigeria_who_2026"])
@pytest.mark.parametrize("model", MODELS)
def test_bundled_models_on_several_kinds_of_data(model, data):
    table = read_observations(bundled("data", f"{data}.csv")).table
    assert_both_ways_agree(problem_of(table, model))


@pytest.mark.parametrize(
    "settings",
    [
        {"turnover": None},
        {"priors": {"R0": 1.3, "gamma": prior("gamma", shape=2, rate=40)["prior"]}},
        {"priors": {"gamma": prior("normal", mean=0.05, sd=0.02, lower=0)["prior"]}},
        {"priors": {load_model("media").file.R0.sets: {"median": 0.1, "interval": [0.05, 0.4]}}},
        {"drift": {"cessation": prior("normal", mean=0, sd=0.02)["prior"]}},
        {"errors": {"trend_sd": 0.0, "source_sd": 0.1}},
    ],
)
def test_own_settings(settings):
    table = surveys(YEARS, decline(), source=["A", "B"] * 5)
    assert_both_ways_agree(problem_of(table, "media", **settings))


def test_places_share_their_machine_code():
    one, other = (
        problem_of(surveys(YEARS, level * decline()), turnover=turnover).fused.kernels
        for level, turnover in ((1, 0.02), (0.1, 0.04))
    )
    assert one == other
