"""Generates a Dormand-Prince 5(4) solver for one system of equations.

One loop steps LANES walkers at once. Its body is straight-line code over one flat array at fixed
offsets, which is what lets LLVM vectorise it. Each lane has its own time and step size, so no
walker's result depends on its neighbours, and a lane that finishes takes the next walker at once.
"""

from textwrap import indent

from smokefit.dynamics.solving.step_source import LANES, step_lines
from smokefit.dynamics.solving.system import System

SOLVED, TOO_LONG, NEGATIVE, DIVERGED = range(4)

HEADER = """\
import numpy as np

from smokefit.kernels.language import *


def exp(x):
    # Finite and never zero, so that a far-off pulse or switch makes no NaN.
    return np.exp(-700.0 if x < -700.0 else 700.0 if x > 700.0 else x)
"""
"""What opens the source of a kernel that steps through time."""

_TEMPLATE = """\
{header}

LANES, STATES, PARAMETERS = {lanes}, {states}, {parameters}
FLOORS = np.array([{floors}])
# Where each row of LANES values begins in the work array.
TIME, TARGET, STEP, STEPS, LOWEST, ERROR, LIMIT, COST, STATE = range(0, 9 * LANES, LANES)
SLOPE = STATE + STATES * LANES
PARAMETER = SLOPE + STATES * LANES


def step(work, rtol, atol, max_steps, brief, longest, hold):
    discount = max(0.2, max_steps / (max_steps + 10_000.0))
    for lane in in_lanes(LANES):
{step}
    # In a loop of their own, the lanes' slow divisions and roots overlap.
    for lane in in_lanes(LANES):
        time, target = work[TIME + lane], work[LIMIT + lane]
        wanted, error = work[STEP + lane], work[ERROR + lane]
        h = wanted if wanted < target - time else target - time
        # Three square roots stand in for the usual tenth root, which would not vectorise.
        growth = 0.9 / np.sqrt(np.sqrt(np.sqrt(error + 1e-30)))
        growth = growth if growth > 0.2 else 0.2
        after = h * (growth if growth < 6.0 else 6.0)
        reached = (error <= 1.0) & (wanted >= target - time)
        after = wanted + 0.0 if reached & (after < wanted) else after
        after = after if after < longest else longest
        steps = work[STEPS + lane] + (0.0 if reached else 1.0) * work[COST + lane]
        time = target if reached else (time + h if error <= 1.0 else time + 0.0)
        work[TIME + lane] = np.inf if (steps > max_steps) | (after < 0.01 * brief) else time
        work[STEP + lane] = after
        work[STEPS + lane] = steps


def solve(
    inputs: Floats2, stops: Floats1, outputs: Integers1, segments: Integers1, changed: Integers1,
    schedule: Floats3, rtol: float, atol: float, pieces: float, max_steps: float, nudge: float,
    out: Floats3, status: Integers1,
):
    work = np.zeros(PARAMETER + PARAMETERS * LANES)
    # For each lane: its walker, its stop, and whether it is only renewing its slopes.
    lanes = np.zeros(3 * LANES, np.int64)
    walkers, span, started, finished = len(status), stops[-1] - stops[0], 0, 0
    brief, longest = 1e-11 * max(span, 1e-2 * abs(stops[-1])), span / max(pieces, 1.0)
    while finished < walkers:
        for lane in range(LANES):
            time = work[TIME + lane]
            if time < work[TARGET + lane]:
                continue
            walker, stop, renewed = lanes[lane] - 1, lanes[LANES + lane], lanes[2 * LANES + lane]
            if walker >= 0 and time < np.inf and not renewed and outputs[stop] >= 0:
                for row in range(STATES):
                    # What is negative within the tolerance is zero.
                    value = work[STATE + row * LANES + lane]
                    out[outputs[stop], row, walker] = FLOORS[row] if value < FLOORS[row] else value
                for row in range(STATES if nudge else 0):
                    if work[STATE + row * LANES + lane] != inputs[row, walker]:
                        work[STATE + row * LANES + lane] *= 1.0 - nudge
            if walker < 0 or time == np.inf or stop == len(stops) - 1:
                if walker >= 0:
                    finished += 1
                    if work[LOWEST + lane] < -100 * atol:
                        status[walker] = {negative}
                    elif time < np.inf:
                        status[walker] = {solved}
                    elif work[STEPS + lane] > max_steps:
                        status[walker] = {too_long}
                    else:
                        status[walker] = {diverged}
                lanes[lane] = 0
                if started == walkers:
                    continue
                walker, stop, renewed, started = started, 0, 0, started + 1
                lanes[lane], lanes[LANES + lane] = started, 0
                for row in range(STATES):
                    work[STATE + row * LANES + lane] = out[0, row, walker] = inputs[row, walker]
                    work[SLOPE + row * LANES + lane] = 0.0
                for row in range(PARAMETERS):
                    work[PARAMETER + row * LANES + lane] = inputs[STATES + row, walker]
                work[TIME + lane] = work[TARGET + lane] = stops[0]
                work[STEP + lane] = min(span / 16, longest)
                work[STEPS + lane] = work[LOWEST + lane] = 0.0
            if not renewed and (stop == 0 or segments[stop] >= 0):
                # The next step has no length, and only finds the slopes under the new inputs.
                lanes[2 * LANES + lane] = 1
                for row in range(len(changed) if segments[stop] >= 0 else 0):
                    place = PARAMETER + changed[row] * LANES + lane
                    work[place] = schedule[segments[stop], row, walker]
            else:
                lanes[LANES + lane], lanes[2 * LANES + lane] = stop + 1, 0
                work[TARGET + lane] = stops[stop + 1]
        step(work, rtol, atol, max_steps, brief, longest, 1.0 if nudge else 0.0)
"""


def solver_source(system: System) -> str:
    """The source of a module whose ``solve`` integrates the system."""
    return _TEMPLATE.format(
        lanes=LANES,
        states=len(system.states),
        parameters=len(system.parameters),
        floors=", ".join("-np.inf" if free else "0.0" for free in system.signed),
        header=HEADER,
        step=indent("\n".join(step_lines(system)), " " * 8),
        solved=SOLVED,
        too_long=TOO_LONG,
        negative=NEGATIVE,
        diverged=DIVERGED,
    )
