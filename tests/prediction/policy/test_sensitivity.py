import numpy as np
import pytest
from SALib.analyze import sobol
from scipy.special import expit, logit, ndtr
from scipy.stats import rankdata

from prediction.policy_cases import END, MU, fits, row, rows
from smokefit.prediction.forecasts.forecast_settings import ControlSettings
from smokefit.prediction.policy.controls import control_effects, control_ranking, share_lowest
from smokefit.prediction.policy.sensitivity import (
    partial_rank_correlations,
    sensitivity_table,
    sobol_indices,
)


@pytest.fixture(scope="module")
def table():
    return sensitivity_table(fits(), END)


def ishigami(normals):
    x, y, z = np.pi * (2 * ndtr(normals.T) - 1)
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def test_sobol_indices_of_the_ishigami_function():
    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    variance = first + second + joint
    found, note = sobol_indices(ishigami, 3, seed=1)
    assert found["sobol_first"][:, 0] * variance == pytest.approx([first, second, 0], abs=0.3)
    totals = [first + joint, second, joint]
    assert found["sobol_total"][:, 0] * variance == pytest.approx(totals, abs=0.3)
    assert not note


def test_sobol_indices_and_their_intervals_are_those_of_salib():
    results = []
    found, _ = sobol_indices(lambda x: results.append(ishigami(x)) or results[0], 3, seed=1)
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[0, 1]] * 3}
    theirs = sobol.analyze(problem, results[0], calc_second_order=False, conf_level=0.9, seed=1)
    for method, key in (("sobol_first", "S1"), ("sobol_total", "ST")):
        value, _, high = found[method].T
        assert value == pytest.approx(theirs[key])
        assert high - value == pytest.approx(theirs[f"{key}_conf"], rel=0.3)


def test_failed_solves_are_left_out_and_noted():
    found, note = sobol_indices(lambda x: np.where(x[:, 1] > 2, np.nan, x[:, 0]), 2, seed=1)
    assert found["sobol_total"][:, 0] == pytest.approx([1, 0], abs=0.03)
    assert "could not be solved" in note


def test_partial_rank_correlations_are_those_of_regression_residuals():
    random = np.random.default_rng(0)
    inputs = random.normal(size=(3, 3)) @ random.normal(size=(3, 400))
    output = np.exp(inputs[0] - inputs[1] + random.normal(size=400))
    expected = []
    for index in range(3):
        others = np.column_stack([np.ones(400), *rankdata(np.delete(inputs, index, 0), axis=1)])
        pair = rankdata([inputs[index], output], axis=1).T
        expected.append(np.corrcoef((pair - others @ np.linalg.lstsq(others, pair)[0]).T)[0, 1])
    assert partial_rank_correlations(inputs, output) == pytest.approx(expected)


def test_log_r0_is_a_sum_whose_terms_share_the_variance(table):
    normal = np.random.default_rng(0).normal(size=200_000)
    parts = {
        "k": np.log(expit(logit(0.4) + 0.7 * normal)).var(),
        "q": np.log(MU + 0.03 * np.exp(0.5 * normal)).var(),
    }
    found = rows(table, model="linear", quantity="R0", method="sobol_total")
    expected = {name: part / sum(parts.values()) for name, part in parts.items()}
    assert dict(found[["parameter", "value"]].to_numpy()) == pytest.approx(expected, abs=0.02)


def test_a_sampled_r0_does_not_explain_itself(table):
    found = rows(table, model="relapsing", quantity="R0", method="prcc")
    assert dict(zip(found["parameter"], found["value"] > 0, strict=True)) == {
        "beta": True,
        "q": False,
    }


def test_future_prevalence_falls_with_quitting_and_rises_with_starting(table):
    found = rows(table, model="linear", quantity="prevalence", method="prcc")
    assert row(found, parameter="q").value < 0 < row(found, parameter="i").value
    assert row(found, parameter="discrepancy").value > 0


def test_controls_are_ranked_by_their_fall_in_prevalence():
    ranking = control_ranking({"linear": control_effects(fits()["linear"], END, ControlSettings())})
    assert ranking["rank"].tolist() == [1, 2]
    assert ranking["q50"].is_monotonic_increasing and (ranking["q95"] < 0).all()
    assert ranking["probability_best"].sum() == pytest.approx(1)


def test_ties_for_the_best_control_are_split():
    effects = np.array([[-2.0, -1, -1, np.nan], [-1, -1, -3, 0]])
    assert share_lowest([*effects, np.zeros(4)]).tolist() == [0.5, 0.5, 0]
