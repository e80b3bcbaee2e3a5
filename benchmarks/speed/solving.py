"""Solves a second: `education` at 256 prior draws, over 30 years with yearly output."""

import re
from collections import Counter

import numpy as np
import peer_solvers
from timing import Row, best_time, timed

from smokefit.dynamics.model.symbolic import load_model
from smokefit.dynamics.runs.values import completion, priors_and_constants
from smokefit.dynamics.solving.solver import Accuracy, Solver, solver
from smokefit.kernels import processor

WALKERS, RTOL, ATOL = 256, 1e-6, 1e-10
TIMES = np.arange(31.0)


def measure() -> list[Row]:
    model, random = load_model("education"), np.random.default_rng(1)
    priors, constants = priors_and_constants(model)
    drawn = {
        name: prior.transform()(random.standard_normal(WALKERS)) for name, prior in priors.items()
    }
    values = completion(model)(constants | drawn)
    equations = peer_solvers.Equations(model)
    inputs = equations.inputs(values)
    reference = peer_solvers.with_scipy(equations, TIMES, 1e-12, 1e-14, "DOP853")(inputs)

    ours, accuracy = solver(model), Accuracy(RTOL, ATOL)
    print(f"smokefit compiles in {report_instructions(ours):.1f} s")
    builders = {
        "smokefit": lambda: (
            lambda _: list(ours.solve(values, TIMES, None, accuracy).states.values())
        ),
        "solve_ivp": lambda: peer_solvers.with_scipy(equations, TIMES, RTOL, ATOL),
        "Diffrax": lambda: peer_solvers.with_diffrax(equations, TIMES, RTOL, ATOL),
    } | {
        f"heyoka, {lanes} lanes": lambda lanes=lanes: peer_solvers.with_heyoka(
            equations, TIMES, RTOL, lanes
        )
        for lanes in (4, 8, 16, 32)
    }
    seconds = {}
    for name, build in builders.items():
        building, solve = timed(build)
        first, result = timed(lambda solve=solve: solve(inputs))
        error = np.abs(
            (np.stack(result, axis=1) if name == "smokefit" else result) - reference
        ).max()
        assert error < 1e-4, f"{name} is off by {error}"
        seconds[name] = best_time(
            lambda solve=solve: solve(inputs), 3 if name == "solve_ivp" else 100
        )
        print(
            f"{name}: {seconds[name] / WALKERS * 1e6:.2f} us a solve, largest error {error:.0e}, "
            f"set-up and first call {building + first:.1f} s"
        )
    seconds["heyoka"] = min(value for name, value in seconds.items() if name.startswith("heyoka"))
    return [
        Row(f"Solves a second, against {name}", seconds[name] / seconds["smokefit"], target)
        for name, target in (("solve_ivp", 800), ("Diffrax", 15), ("heyoka", 2.5))
    ]


def report_instructions(ours: Solver) -> float:
    """Compile afresh, count the solver's arithmetic instructions by width, and return the time."""
    seconds, assembly = timed(lambda: processor.assembly(ours.kernel.intermediate_code()))
    found = re.findall(r"\tv?(?:fn?m\w+|mul|add|sub|div|sqrt)(pd|sd)\t.*%([xyz])mm\d+\n", assembly)
    widths = Counter(
        {"x": 2, "y": 4, "z": 8}[register] if kind == "pd" else 1 for kind, register in found
    )
    print(f"x86 arithmetic instructions in the solver, by doubles at once: {dict(widths)}")
    return seconds
