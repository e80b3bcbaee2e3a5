"""Small seeded versions of the studies in benchmarks/, and ArviZ on a saved posterior."""

import json
import runpy
from pathlib import Path

import arviz_stats
import numpy as np
import pytest
import xarray as xr
from arviz_stats.base import array_stats
from scipy import stats
from scipy.special import logsumexp, softmax

from inference.known_targets import Banana
from inference.made_up import (
    QUICK,
    YEARS,
    decline,
    draws_of,
    measurements,
    prior,
    problem_of,
    quick_fit,
    surveys,
)
from smokefit.inference.fit import fit_problem
from smokefit.inference.fit_settings import SamplerSettings
from smokefit.inference.posterior_file import load_fit, save_fit, to_datatree
from smokefit.inference.sampler.convergence import has_mixed
from smokefit.inference.sampler.sampling import sample
from smokefit.resources import bundled
from smokefit.surveys.reading import read_observations

CALIBRATION = Path(__file__).parents[2] / "benchmarks" / "calibration.py"


def test_the_truth_ranks_uniformly_among_the_draws():
    calibration = runpy.run_path(str(CALIBRATION))
    sampler = SamplerSettings(walkers=32, starts=1, max_steps=1)
    results = [
        calibration["rank_truth"]("turnover", (1, 3, 8)[number % 3], number, sampler)
        for number in range(18)
    ]
    summary = calibration["summarise"]("turnover", json.loads(json.dumps(results)))
    assert summary["binomial_low"] <= summary["R0_coverage"] <= summary["binomial_high"]
    assert summary["likelihood_p"] > 0.01
    assert summary["its_bonferroni_p"] > 0.01


def test_the_reported_ess_is_no_more_than_repeated_runs_show():
    target, count = Banana(), 24
    settings = SamplerSettings(walkers=32, ess=200, r_hat=1.05)
    runs = [sample(target, target.optima(), settings, seed) for seed in range(count)]
    # x is standard normal, so each of these should be too.
    errors = [run.points[..., 0].mean() * run.diagnostics.ess_bulk["x"] ** 0.5 for run in runs]
    assert stats.chi2.ppf(0.001, count) < np.sum(np.square(errors)) < stats.chi2.ppf(0.99, count)


def test_a_posterior_whose_mass_lies_away_from_its_mode_agrees_with_plain_importance_sampling():
    table = read_observations(bundled("data", "nigeria_men.csv")).table
    problem = problem_of(table, "media", turnover=0.04, sampler={"walkers": 256})
    points = np.random.default_rng(1).standard_normal((120_000, len(problem.names)))
    # From the prior, but for the starting prevalence, which the first survey pins down.
    start = problem.names.index("start_current")
    proposal = stats.norm(0, 0.2)
    points[:, start] = proposal.mean() + proposal.std() * points[:, start]
    ratio = stats.norm.logpdf(points[:, start]) - proposal.logpdf(points[:, start])
    weights = softmax(problem.log_likelihood(points) + ratio)
    mean = weights @ points
    scores = (fit_problem(problem).points() - mean) / np.sqrt(weights @ (points - mean) ** 2)
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=0.08)
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=0.07)


def test_known_rates_are_recovered_when_the_rest_is_known():
    known = {"alpha": 0.0, "eta": 0.0, "sigma": 0.5, "epsilon": 0.1, "start_former": 0.1}
    truth, years = {"R0": 1.2, "gamma": 0.04, "start_current": 0.45}, np.arange(1970.0, 2021, 2)
    design = problem_of(surveys(years, 0.3), "media", priors=known | truth)
    values = design.values(np.zeros((1, len(design.names))))
    exact = design.likelihood.expected(values, design.solve(values).states)[:, 0]
    tiny = {"median": 1e-4, "interval": [5e-5, 2e-4]}
    errors = {"discrepancy_level": tiny, "discrepancy_slope": tiny, "survey_noise": tiny}
    observed = np.random.default_rng(1).binomial(50_000, exact) / 50_000
    fit = quick_fit(surveys(years, observed, n=100_000), "media", priors=known, errors=errors)
    for name, value in truth.items():
        low, high = np.quantile(draws_of(fit, name), [0.005, 0.995])
        assert 0.5 * value < low < value < high < 2 * value


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    table = surveys(YEARS, decline(noise=0.05), n=8000)
    problem = problem_of(table, errors={"surprise": None}, sampler=QUICK | {"walkers": 128})
    path = tmp_path_factory.mktemp("saved") / "posterior.nc"
    save_fit(fit := fit_problem(problem), path)
    with xr.open_datatree(path) as tree:
        return fit, tree.load()


def test_arviz_summarises_a_saved_posterior(saved):
    fit, tree = saved
    summary = arviz_stats.summary(tree, round_to="none")
    assert summary.loc["R0", "mean"] == pytest.approx(draws_of(fit, "R0").mean())
    assert summary.loc["R0", "ess_bulk"] >= 0.999 * fit.samples.diagnostics.ess_bulk["R0"]
    assert arviz_stats.psense_summary(tree).loc["start_current", "likelihood"] > 0.02


def test_the_file_holds_the_tree_in_few_draws_that_suffice(tmp_path):
    fit = fit_problem(problem_of(surveys(YEARS, decline()), sampler=SamplerSettings().model_dump()))
    save_fit(fit, path := tmp_path / "posterior.nc")
    with xr.open_datatree(path) as tree:
        xr.testing.assert_identical(tree, to_datatree(fit))
        summary = arviz_stats.summary(tree, round_to="none")
    assert fit.samples.heights.size == 2048 and path.stat().st_size < 500_000
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 1000 and summary.r_hat.max() <= 1.01
    assert (load_fit(path).samples.points == fit.samples.points).all()


def test_more_draws_are_kept_for_a_larger_effective_size():
    samples = sample(Banana(), Banana().optima(), SamplerSettings(ess=2500), seed=1)
    chains = samples.points[..., 1]
    assert array_stats.ess(chains, method="tail", prob=(0.05, 0.95)) >= 2500


def test_a_posterior_too_narrow_for_single_precision_keeps_its_digits(tmp_path):
    rate = prior("lognormal", median=0.3, log_sd=1.0)
    model = {
        "compartments": {"x": {"start": 1}},
        "parameters": {"rate": rate},
        "flows": [{"from": "x", "rate": "rate * x"}],
        "observables": {"x": {"value": "x", "distribution": "normal", "sd": 1e-7}},
    }
    times = np.arange(1.0, 9)
    table = measurements(np.append(0, times), x=np.exp(-np.append(0, times)))
    fit = quick_fit(table, model, turnover=None, sampler={"rtol": 1e-11})
    save_fit(fit, path := tmp_path / "posterior.nc")
    with xr.open_datatree(path) as tree:
        stored = tree["posterior"]["rate"].to_numpy().astype(float)
    # The information is the sum of the squared slopes over the variance.
    assert stored.std() == pytest.approx(1e-7 / np.linalg.norm(times * np.exp(-times)), rel=0.1)
    assert len(np.unique(stored)) > 500


# The first survey all but sets the starting value, so ArviZ rightly distrusts leaving it out.
@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_loo_agrees_with_fitting_again_without_the_point(saved):
    fit, tree = saved
    problem, left_out = fit.problem, 5
    rest = quick_fit(problem.table.drop(index=left_out), errors={"surprise": None})
    points = rest.points()
    predictive = problem.log_likelihood(points) - rest.problem.log_likelihood(points)
    exact = logsumexp(predictive) - np.log(len(points))
    found = arviz_stats.loo(tree, pointwise=True)
    assert float(found.elpd_i[left_out]) == pytest.approx(exact, abs=0.05)
    assert found.pareto_k[left_out] < 0.7


def test_a_first_round_that_only_just_mixes_does_not_end_the_run():
    # Eight draws with a common part of variance v are worth 1 / (v + (1 - v) / 8): here 3.5.
    random, common = np.random.default_rng(1), 0.184
    points = np.sqrt(common) * random.standard_normal((4, 1, 4096, 1))
    points = points + np.sqrt(1 - common) * random.standard_normal((4, 8, 4096, 1))
    assert has_mixed(points, 8) and not has_mixed(points, 8, first_round=True)
