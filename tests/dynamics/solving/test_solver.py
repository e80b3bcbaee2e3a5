import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from dynamics.by_hand import PAPERS, integrate, model_named, random_values
from smokefit.dynamics.runs.simulation import simulate
from smokefit.dynamics.runs.values import point_values
from smokefit.dynamics.solving.solver import Accuracy, Schedule, solver
from smokefit.dynamics.solving.solver_source import DIVERGED, NEGATIVE, SOLVED, TOO_LONG
from smokefit.dynamics.solving.step_source import LANES
from smokefit.errors import ComputationError

TIMES = np.array([0.0, 0.3, 4.0, 11.5, 30.0])
FINE = Accuracy(rtol=1e-10, atol=1e-14, max_steps=100_000)
STIFF_ONLY = Accuracy(rtol=1e-9, atol=1e-13, max_steps=0, stiff_fallback=True)


def solve(name, values, times=TIMES, **options):
    """(times, compartments, walkers), and the statuses."""
    model = model_named(name)
    defaults = point_values(model, "paper" if name in PAPERS else None)
    solution = solver(model).solve(defaults | values, times, **options)
    return np.stack(list(solution.states.values()), axis=1), list(solution.status)


def walker(values, index):
    return {name: value[index] for name, value in values.items()}


@pytest.mark.parametrize("name", PAPERS)
def test_agrees_with_scipy(name):
    values = random_values(model_named(name), 4, LANES + 3)
    paths, _ = solve(name, values, accuracy=FINE)
    for index in (0, LANES + 2):
        expected = integrate(name, walker(values, index), TIMES)
        np.testing.assert_allclose(paths[..., index], expected, rtol=1e-7, atol=1e-11)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names an x86 processor")
def test_agrees_with_scipy_on_a_processor_with_no_avx_or_fused_multiply(tmp_path):
    oldest = {"SMOKEFIT_PROCESSOR": "x86-64", "SMOKEFIT_CACHE": str(tmp_path)}
    test = f"{__file__}::test_agrees_with_scipy[media]"
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", test]
    done = subprocess.run(command, env=os.environ | oldest, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert list(tmp_path.rglob("*.kernel"))


@pytest.mark.parametrize("accuracy", [FINE, STIFF_ONLY])
def test_inputs_jump_as_scheduled(accuracy):
    # Before the start, between outputs, on an output, on the last output, and after it.
    jumps = np.array([-1.0, 2.5, 11.5, 30.0, 40.0])
    contact = np.array([[0.3, 0.5], [0.9, 0.1], [0.2, 0.7], [5, 5], [9, 9]])
    factor = np.array([[1.0], [1.0], [3.0], [1.0], [1.0]])
    schedule = Schedule(jumps, {"beta": contact, "role:relapse": factor})
    paths, _ = solve("media", {}, schedule=schedule, accuracy=accuracy)
    model = model_named("media")
    for column in range(2):
        values, expected = point_values(model, "paper"), []
        for piece, times in enumerate([[0, 0.3, 2.5], [2.5, 4, 11.5], [11.5, 30]]):
            values |= {"beta": contact[piece, column], "alpha": 0.34 * factor[piece, 0]}
            path = integrate("media", values, times)
            values |= dict(zip(model.compartments, path[-1], strict=True))
            expected += [
                state for time, state in zip(times[1:], path[1:], strict=True) if time in TIMES
            ]
        np.testing.assert_allclose(paths[1:, :, column], expected, rtol=1e-6)


def test_a_walker_does_not_depend_on_its_neighbours():
    values = random_values(model_named("education"), 5, 2 * LANES + 5)
    values["beta1"][[1, 20]], values["gamma"][3] = np.nan, 1e9
    together, status = solve("education", values)
    assert np.flatnonzero(status).tolist() == [1, 3, 20]
    for index in (0, 2, LANES, 2 * LANES + 4):
        alone, _ = solve("education", walker(values, index))
        np.testing.assert_array_equal(together[..., index], alone[..., 0])


def test_error_falls_with_the_tolerance():
    expected = integrate("media", point_values(model_named("media"), "paper"), TIMES)
    tolerances = np.array([1e-4, 1e-6, 1e-8, 1e-10])
    errors = [
        np.abs(solve("media", {}, accuracy=Accuracy(rtol, 1e-15))[0][..., 0] / expected - 1).max()
        for rtol in tolerances
    ]
    assert (errors < 5 * tolerances).all() and (np.diff(np.log10(errors)) < -1).all()


def test_rates_may_depend_on_time():
    paths, _ = solve("scalar", {"wave": 1.0}, accuracy=FINE)
    np.testing.assert_allclose(paths[:, 0, 0], 1 + TIMES + np.sin(TIMES), rtol=1e-8)


def test_each_failure_has_its_status_and_no_numbers():
    values = {"decay": [0.1, 1e7, 0, 0], "drain": [0, 0, 1, 0], "square": [0, 0, 0, 1]}
    paths, status = solve("scalar", {name: np.array(row) for name, row in values.items()})
    assert status == [SOLVED, TOO_LONG, NEGATIVE, DIVERGED]
    assert np.isnan(paths[..., 1:]).all()
    np.testing.assert_allclose(paths[:, 0, 0], np.exp(-0.1 * TIMES), rtol=1e-5)


def test_stiff_solver_reports_failures_too():
    values = {"drain": np.array([1.0, 0]), "square": np.array([0, 1.0]), "wave": 0.01}
    accuracy = Accuracy(max_steps=0, stiff_fallback=True)
    assert solve("scalar", values, accuracy=accuracy)[1] == [NEGATIVE, DIVERGED]


@pytest.mark.parametrize("changes", [{"gamma": 1e7}, {"beta2": 1e8, "kappa1": 1e6}])
def test_stiff_settings_are_solved(changes):
    table = simulate("education", TIMES, preset="paper", values=changes)
    values = point_values(model_named("education"), "paper", changes)
    expected = integrate("education", values, TIMES, "LSODA")
    np.testing.assert_allclose(table.iloc[:, 1:], expected, rtol=1e-6, atol=1e-12)
    assert (table >= 0).all(axis=None)


def test_a_compartment_that_nearly_empties_keeps_its_precision():
    table = simulate(model_named("scalar"), [50], values={"decay": 1})
    assert table["X"][0] == pytest.approx(np.exp(-50), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("values", "cause"), [({"drain": 1}, "negative"), ({"square": 1}, "bound")]
)
def test_a_failed_run_is_an_error(values, cause):
    with pytest.raises(ComputationError, match=cause):
        simulate(model_named("scalar"), [0, 5], values=values)
