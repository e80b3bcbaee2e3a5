"""Following a model's cohorts through one place's years, for many sets of values at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from smokefit.arrays import Array, Values
from smokefit.demography.life_tables import AgeRange
from smokefit.dynamics.cohorts.cohort_source import KEPT, SPONTANEOUS, cohort_source
from smokefit.dynamics.cohorts.people import People, within
from smokefit.dynamics.model.ageing import over_all_ages
from smokefit.dynamics.model.switches import require_dates
from smokefit.dynamics.model.symbolic import Model, role_factor
from smokefit.dynamics.solving.solver import Accuracy, Schedule, Solution, Solver
from smokefit.dynamics.solving.solver_source import DIVERGED, NEGATIVE, SOLVED
from smokefit.dynamics.solving.system import System
from smokefit.kernels.compiled import Kernel, generated_kernel

_ROUNDING = 1e-9
_kernel_of = lru_cache(maxsize=16)(cohort_source)


class CohortSolver(Solver):
    """Its states are the compartments' means over each of ``spans``, weighted by ``people``.

    Those of the first span have the compartments' own names, and the others are named by
    ``within``. The clock reads zero in the calendar year ``time_zero``.
    """

    def __init__(
        self, model: Model, people: People, spans: Sequence[AgeRange], time_zero: float
    ) -> None:
        self.equations = model.scaled_rates
        require_dates(self.equations, model.compartments, model.origin)
        self.model, self.people, self.time_zero = model, people, time_zero
        self.spans = list(dict.fromkeys(spans))
        self.states = model.compartments + [
            within(name, span) for span in self.spans[1:] for name in model.compartments
        ]
        used = {name.name for name in sympy.Tuple(*self.equations).free_symbols}
        self.parameters = sorted(used.intersection(model.parameters))
        self.defaults = dict.fromkeys([KEPT, SPONTANEOUS, *map(role_factor, model.roles)], 1.0)
        self.defaults |= {over_all_ages(name).name: 0.0 for name in model.compartments}
        self._surroundings = lru_cache(maxsize=8)(self._find_surroundings)

    @cached_property
    def system(self) -> System:
        """Yearly steps define the model, so a second solve has no error of theirs to find."""
        count = len(self.states)
        return System(self.states, self.parameters, [sympy.S.Zero] * count, [False] * count)

    @cached_property
    def source(self) -> str:
        return _kernel_of(self.model).source

    @cached_property
    def kernel(self) -> Kernel:
        return generated_kernel(self.source, "solve")

    def over(self, spans: Sequence[AgeRange]) -> CohortSolver:
        """The same, with other spans after the first."""
        return CohortSolver(self.model, self.people, [self.spans[0], *spans], self.time_zero)

    def solve(
        self,
        values: Values,
        times: ArrayLike,
        schedule: Schedule | None = None,
        accuracy: Accuracy | None = None,
    ) -> Solution:
        """From the starting shares by age at ``times[0]``. Between its steps, it interpolates.

        Within a step a scheduled input has its mean, and one-off quitting comes first.
        """
        times = np.asarray(times, dtype=float)
        elapsed = np.round(times - times[0], 9)
        before, after = np.floor(elapsed).astype(int), np.ceil(elapsed).astype(int)
        stops = np.union1d(before, after)
        means, lowest = self.run(values, times[0], stops, schedule)
        if not np.array_equal(stops, elapsed):
            first, second = (means[:, :, np.searchsorted(stops, at)] for at in (before, after))
            means = first + (second - first) * (elapsed - before)[:, None]
        status = np.where(np.isfinite(means[:, :, -1]).all(axis=(0, 1)), SOLVED, DIVERGED)
        status[lowest < -_ROUNDING] = NEGATIVE
        if status.any():
            means[..., status != SOLVED] = np.nan
        return Solution(dict(zip(self.states, np.concatenate(means), strict=True)), status)

    def run(
        self,
        values: Values,
        start: float,
        stops: np.ndarray,
        schedule: Schedule | None = None,
        held: bool = False,
    ) -> tuple[Array, Array]:
        """(spans, compartments, stops, walkers), after ``stops`` steps; and each walker's lowest.

        If ``held``, the totals are those in ``values``, and one step is a whole life at its rates.
        """
        kernel, steps = _kernel_of(self.model), int(stops[-1])
        given = [values.get(name, self.defaults.get(name)) for name in kernel.inputs]
        scheduled = {
            name: _by_step(name, values.get(name, 1.0), schedule, start, steps)
            for name in kernel.inputs
            if schedule and name in schedule.values
        }
        sizes = [getattr(value, "size", 1) for value in values.values()]
        walkers = max(sizes + [item.shape[1] for item in scheduled.values()])
        inputs = np.empty((len(given), walkers))
        for row, value in enumerate(given):
            inputs[row] = value
        changes, renew = np.empty((steps, len(scheduled), walkers)), np.arange(steps) == 0
        for row, (name, yearly) in enumerate(scheduled.items()):
            changes[:, row] = yearly
            if name in kernel.by_age:
                renew[1:] |= (yearly[1:] != yearly[:-1]).any(axis=1)
        outputs = np.full(steps + 1, -1)
        outputs[stops] = np.arange(len(stops))
        means = np.empty((len(self.spans), len(self.model.compartments), len(stops), walkers))
        lowest = np.empty(walkers)
        changed = np.array([kernel.inputs.index(name) for name in scheduled], dtype=np.int64)
        surroundings, spans = self._surroundings(start, steps), np.array(self.spans)
        plan = (changed, changes, renew, spans, outputs, held)
        self.kernel(inputs, start, *surroundings, *plan, means, lowest)
        return means, lowest

    def _find_surroundings(self, start: float, steps: int) -> tuple[Array, Array]:
        """People at each step's start, and the death rates that each cohort meets within it."""
        years = self.time_zero + start + np.arange(steps + 1)
        rates = self.people.death_rates_in(years + 0.5)
        rates[:, :-1] = (rates[:, :-1] + rates[:, 1:]) / 2
        return np.ascontiguousarray(self.people.numbers_in(years)), np.ascontiguousarray(rates)


def _by_step(name: str, usual: Any, schedule: Schedule, start: float, steps: int) -> Array:
    """A scheduled input in each of the steps from ``start``: (steps, walkers)."""
    usual, later = np.broadcast_arrays(np.reshape(usual, (1, -1)), schedule.values[name])
    levels = np.concatenate([usual[:1], later])
    starts = np.round(np.append(-math.inf, schedule.times) - start, 9)
    if name == KEPT:  # its levels are the share of smokers who are left
        left = levels[np.append(0, np.searchsorted(starts, np.arange(1, steps + 1)) - 1)]
        return np.divide(left[1:], left[:-1], out=np.ones_like(left[1:]), where=left[:-1] > 0)
    reached = np.clip(np.arange(1, steps + 1)[:, None] - starts, 0, 1)
    return -np.diff(reached, append=0) @ levels
