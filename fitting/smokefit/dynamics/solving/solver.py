"""Solving a model for many sets of values at once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smokefit.arrays import Array, Values
from smokefit.dynamics.model.expressions import TIME, symbol
from smokefit.dynamics.model.switches import require_dates
from smokefit.dynamics.model.symbolic import Model, role_factor
from smokefit.dynamics.solving.solver_source import DIVERGED, SOLVED, TOO_LONG, solver_source
from smokefit.dynamics.solving.stiff import StiffSolver
from smokefit.dynamics.solving.system import System
from smokefit.kernels.compiled import Kernel, generated_kernel

PRESENT_TIME = "present time"
"""The input at which a frozen solver holds t."""


# Places differ in their values, and share their equations.
_system, _source = lru_cache(maxsize=64)(System), lru_cache(maxsize=64)(solver_source)


@dataclass(frozen=True)
class Accuracy:
    rtol: float = 1e-6
    atol: float = 1e-10
    """What counts as zero, for a state that leaves it or falls below it. Errors are relative."""
    max_steps: int = 2000
    """Steps allowed beyond one for each requested time."""
    stiff_fallback: bool = False
    """Whether solves that fail go on to a stiff solver, which is a thousand times slower."""
    stiff_only: bool = False
    """Whether all go to it, because it alone can follow a state that underflows."""
    pieces: int = 1
    """No step is longer than the whole span over this."""
    nudge: float = 0.0
    """A test of whether rounding matters. At each requested time states lose this share, and one
    that underflows is held there, where otherwise it becomes zero."""

    def refined(self) -> Accuracy:
        """Tighter, and with shorter steps, which fall elsewhere."""
        return replace(
            self,
            rtol=max(self.rtol / 30, 1e-14),
            max_steps=4 * self.max_steps,
            pieces=max(8 * self.pieces + 3, 67),
        )


@dataclass(frozen=True)
class Schedule:
    """Inputs that jump: from ``times[i]`` on, each name has ``values[name][i]`` (one a walker)."""

    times: Array = field(default_factory=lambda: np.empty(0))
    values: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Solution:
    states: dict[str, Array]
    """Each state as (times, walkers). A walker that failed is NaN throughout."""
    status: NDArray[np.int64]
    """(walkers,): SOLVED, TOO_LONG, NEGATIVE or DIVERGED."""

    @property
    def failed(self) -> NDArray[np.bool_]:
        return self.status != SOLVED


def total_name(observable: str) -> str:
    """The state that holds the running total of an observable."""
    return f"total:{observable}"


class Solver:
    """A model's compiled solver. With ``totals`` it also integrates accumulating observables.

    A ``frozen`` one holds rates that depend on t at the value of PRESENT_TIME.
    """

    def __init__(self, model: Model, totals: bool, frozen: bool = False) -> None:
        formulas = [*model.scaled_rates, *model.observables.values()]
        require_dates(formulas, model.compartments, model.origin)
        equations = model.balance(model.scaled_rates) | {
            total_name(name): model.observables[name]
            for name, entry in model.file.observables.items()
            if totals and entry.accumulate
        }
        self.states, self.equations = list(equations), list(equations.values())
        if frozen:
            self.equations = [item.subs(TIME, symbol(PRESENT_TIME)) for item in self.equations]
        used = set().union(*(equation.free_symbols for equation in self.equations)) - {TIME}
        self.parameters = sorted({item.name for item in used} - set(self.states))
        self.defaults = {role_factor(role): 1.0 for role in model.roles}
        self.defaults |= {name: 0.0 for name in self.states if name not in model.compartments}
        self.signed = [
            name not in model.compartments or model.file.compartments[name].signed
            for name in self.states
        ]

    @cached_property
    def system(self) -> System:
        return _system(*map(tuple, (self.states, self.parameters, self.equations, self.signed)))

    @cached_property
    def source(self) -> str:
        return _source(self.system)

    @cached_property
    def kernel(self) -> Kernel:
        return generated_kernel(self.source, "solve")

    @cached_property
    def stiff(self) -> StiffSolver:
        return StiffSolver(self.system)

    def solve(
        self,
        values: Values,
        times: ArrayLike,
        schedule: Schedule | None = None,
        accuracy: Accuracy | None = None,
    ) -> Solution:
        """Solve from ``times[0]`` through the strictly increasing ``times``.

        ``values`` holds each parameter and each compartment's start, as a number or (walkers,).
        """
        accuracy, schedule = accuracy or Accuracy(), schedule or Schedule()
        times = np.array(times, dtype=float)
        given = [
            values.get(name, self.defaults.get(name)) for name in self.states + self.parameters
        ]
        changing = [name for name in schedule.values if name in self.parameters]
        walkers = max(
            [getattr(value, "size", 1) for value in values.values()]
            + [schedule.values[name].shape[1] for name in changing]
        )
        inputs = np.empty((len(given), walkers))
        for row, value in enumerate(given):
            inputs[row] = value
        changes = np.empty((len(schedule.times), len(changing), walkers))
        for row, name in enumerate(changing):
            changes[:, row] = schedule.values[name]
        changed = np.array([self.parameters.index(name) for name in changing], dtype=np.int64)
        plan = plan_stops(times, schedule.times)
        out, status = self.integrate(inputs, (*plan, changed, changes), len(times), accuracy)
        out = out[..., :walkers]
        if status.any():
            out[:, :, status != SOLVED] = np.nan
        return Solution({name: out[:, row] for row, name in enumerate(self.states)}, status)

    def integrate(
        self, inputs: Array, plan: tuple[np.ndarray, ...], times: int, accuracy: Accuracy
    ) -> tuple[Array, NDArray[np.int64]]:
        """(times, states, walkers and some padding), and each walker's status.

        ``inputs`` has a row for each state, then each parameter. ``plan`` is ``plan_stops``, then
        the parameters that change, and their values as (jumps, those, walkers).
        """
        walkers = inputs.shape[1]
        # Rows an odd number of cache lines apart do not evict each other.
        out = np.empty((times, len(self.states), (walkers + 15) // 16 * 16 + 8))
        status = np.empty(walkers, dtype=np.int64)
        tolerances = (accuracy.rtol, accuracy.atol, accuracy.pieces)
        limits = (accuracy.max_steps + accuracy.pieces - 1, accuracy.nudge)
        if accuracy.stiff_only:
            status[:] = TOO_LONG
        else:
            self.kernel(inputs, *plan, *tolerances, *limits, out, status)
        if accuracy.stiff_fallback or accuracy.stiff_only:
            for walker in np.flatnonzero((status == TOO_LONG) | (status == DIVERGED)):
                own: Any = (*plan[:-1], plan[-1][..., walker], *tolerances, out[..., walker])
                status[walker] = self.stiff.solve(inputs[:, walker], *own)
        return out, status


def plan_stops(times: Array, jumps: Array) -> tuple[Array, NDArray[np.int64], NDArray[np.int64]]:
    """Where to stop; at each stop, the output to write and the inputs to switch to, or -1."""
    if not len(jumps):
        return times, np.arange(len(times)), np.full(len(times), -1)
    stops = np.union1d(times, jumps[(jumps > times[0]) & (jumps < times[-1])])
    outputs = np.full(len(stops), -1)
    outputs[stops.searchsorted(times)] = np.arange(len(times))
    segments = jumps.searchsorted(stops, side="right") - 1
    segments[1:][segments[1:] == segments[:-1]] = -1
    return stops, outputs, segments


@lru_cache(maxsize=64)
def solver(model: Model, totals: bool = False, frozen: bool = False) -> Solver:
    return Solver(model, totals, frozen)
