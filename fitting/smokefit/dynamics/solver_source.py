"""Generates a Dormand-Prince 5(4) solver for one system of equations.

One loop steps LANES walkers at once. Its body is straight-line code over one flat array at fixed
offsets, which is what lets LLVM vectorise it. Each lane has its own time and step size, so no
walker's result depends on its neighbours.
"""

import math
from collections.abc import Sequence
from textwrap import indent

import sympy

from smokefit.dynamics.expressions import TIME
from smokefit.dynamics.source_code import assignments

LANES = 16
SOLVED, TOO_LONG, NEGATIVE, DIVERGED = range(4)

# Dormand and Prince (1980), doi:10.1016/0771-050X(80)90013-3.
_NODES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
_WEIGHTS = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR = (71 / 57600, 0.0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)

_TEMPLATE = """\
import numpy as np
from numba import njit

OPTIONS = dict(error_model="numpy", fastmath={{"contract"}}, no_cpython_wrapper=True)
LANES, STATES, PARAMETERS = {lanes}, {states}, {parameters}
FLOORS = np.array([{floors}])
# Where each row of LANES values begins in the work array.
TIME, STEP, STEPS, LOWEST, STATE = 0, LANES, 2 * LANES, 3 * LANES, 4 * LANES
SLOPE = STATE + STATES * LANES
PARAMETER = SLOPE + STATES * LANES


@njit(forceinline=True, **OPTIONS)
def exp(x):
    # The C library's exp would stop vectorisation. This is good to 1e-12.
    x = (-700.0 if x < -700.0 else 700.0 if x > 700.0 else x) * (1 / 1024)
    x = {series}
    for _ in range(10):
        x *= x
    return x


@njit(**OPTIONS)
def set_slopes(work):
    for lane in range(LANES):
{slopes}


@njit(**OPTIONS)
def step(work, target, rtol, atol, max_steps, least_step):
    unfinished = 0
    for lane in range(LANES):
{step}
        # Three square roots stand in for the usual tenth root, which would not vectorise.
        growth = 0.9 / np.sqrt(np.sqrt(np.sqrt(error + 1e-30)))
        growth = growth if growth > 0.2 else 0.2
        growth = growth if growth < 6.0 else 6.0
        reached = accepted & (wanted >= remaining)
        after = h * growth
        after = wanted if (not moving) | (reached & (after < wanted)) else after
        steps = work[STEPS + lane] + (1.0 if moving & (not reached) else 0.0)
        time = target if reached else (time + h if accepted else time)
        time = np.inf if (steps > max_steps) | (after < least_step) else time
        work[TIME + lane] = time
        work[STEP + lane] = after
        work[STEPS + lane] = steps
        unfinished += time < target
    return unfinished


@njit(
    "void(f8[:, ::1], f8[::1], i8[::1], i8[::1], i8[::1], f8[:, :, ::1], f8, f8, f8,"
    " f8[:, :, ::1], i8[::1])",
    error_model="numpy",
    cache=True,
)
def solve(inputs, stops, outputs, segments, changed, schedule, rtol, atol, max_steps, out, status):
    work = np.empty(PARAMETER + PARAMETERS * LANES)
    walkers, span = len(status), stops[-1] - stops[0]
    for first in range(0, walkers, LANES):
        count = min(LANES, walkers - first)
        for row in range(STATES + PARAMETERS):
            place = STATE + (row if row < STATES else row + STATES) * LANES
            for lane in range(LANES):
                work[place + lane] = inputs[row, first + min(lane, count - 1)]
        for lane in range(LANES):
            work[TIME + lane] = stops[0]
            work[STEP + lane] = span / 16
            work[STEPS + lane] = 0.0
            work[LOWEST + lane] = 0.0
        for stop in range(len(stops)):
            while stop > 0 and step(work, stops[stop], rtol, atol, max_steps, span * 1e-13):
                pass
            if outputs[stop] >= 0:
                for row in range(STATES):
                    # What is negative within the tolerance is zero.
                    floor = FLOORS[row]
                    for lane in range(count):
                        value = work[np.uint64(STATE + row * LANES + lane)]
                        value = floor if value < floor else value
                        out[np.uint64(outputs[stop]), row, np.uint64(first + lane)] = value
            if segments[stop] >= 0:
                for row in range(len(changed)):
                    for lane in range(count):
                        place = PARAMETER + changed[row] * LANES + lane
                        work[place] = schedule[segments[stop], row, first + lane]
            if stop == 0 or segments[stop] >= 0:
                set_slopes(work)
        for lane in range(count):
            if work[LOWEST + lane] < -100 * atol:
                status[first + lane] = {negative}
            elif work[TIME + lane] < np.inf:
                status[first + lane] = {solved}
            else:
                status[first + lane] = {too_long} if work[STEPS + lane] > max_steps else {diverged}
"""


def solver_source(
    states: Sequence[sympy.Symbol],
    parameters: Sequence[sympy.Symbol],
    equations: Sequence[sympy.Expr],
    signed: Sequence[bool],
) -> str:
    """The source of a module whose ``solve`` integrates ``equations``."""
    rows = range(len(states))
    constants = {name: f"parameter_{row}" for row, name in enumerate(parameters)}

    def slopes(stage: int, time: str) -> list[str]:
        variables = {name: f"state{stage}_{row}" for row, name in enumerate(states)}
        return assignments(equations, constants | variables | {TIME: time}, f"slope{stage}")

    def combination(weights: Sequence[float], row: int) -> str:
        return " + ".join(f"{w!r} * slope{stage}_{row}" for stage, w in enumerate(weights) if w)

    load = ["time = work[TIME + lane]"]
    load += [f"state0_{row} = {_cell('STATE', row)}" for row in rows]
    load += [f"parameter_{row} = {_cell('PARAMETER', row)}" for row in range(len(parameters))]
    first = [*load, *slopes(0, "time"), *(f"{_cell('SLOPE', row)} = slope0_{row}" for row in rows)]

    step = [*load, *(f"slope0_{row} = {_cell('SLOPE', row)}" for row in rows)]
    step += [
        "wanted, remaining = work[STEP + lane], target - time",
        "moving = remaining > 0.0",
        "h = (wanted if wanted < remaining else remaining) if moving else 0.0",
    ]
    for stage, (node, weights) in enumerate(zip(_NODES, _WEIGHTS, strict=True), start=1):
        step += [
            f"state{stage}_{row} = state0_{row} + h * ({combination(weights, row)})" for row in rows
        ]
        step += slopes(stage, f"(time + {node!r} * h)")
    for row in rows:
        scale = f"atol + rtol * 0.5 * (abs(state0_{row}) + abs(state6_{row}))"
        step += [f"error_{row} = ({combination(_ERROR, row)}) / ({scale})"]
    squares = " + ".join(f"error_{row} * error_{row}" for row in rows)
    step += [f"error = ({squares}) * h * h * {1 / len(states)!r}"]
    step += ["accepted = moving & (error <= 1.0)", "lowest = work[LOWEST + lane]"]
    for row in rows:
        step += [f"kept = state6_{row} if accepted else state0_{row}"]
        step += [f"{_cell('STATE', row)} = kept"]
        step += [f"{_cell('SLOPE', row)} = slope6_{row} if accepted else slope0_{row}"]
        step += [] if signed[row] else ["lowest = kept if kept < lowest else lowest"]
    step += ["work[LOWEST + lane] = lowest"]

    series = "0.0"
    for power in range(13, -1, -1):
        series = f"({1 / math.factorial(power)!r} + x * {series})"
    return _TEMPLATE.format(
        lanes=LANES,
        states=len(states),
        parameters=len(parameters),
        floors=", ".join("-np.inf" if free else "0.0" for free in signed),
        series=series,
        slopes=indent("\n".join(first), " " * 8),
        step=indent("\n".join(step), " " * 8),
        solved=SOLVED,
        too_long=TOO_LONG,
        negative=NEGATIVE,
        diverged=DIVERGED,
    )


def _cell(block: str, row: int) -> str:
    return f"work[{block} + {row * LANES} + lane]"
