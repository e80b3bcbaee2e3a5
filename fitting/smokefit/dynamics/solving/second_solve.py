"""The guard: a result counts only if a second solve, which steps differently, agrees with it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smokefit.arrays import Array, Values
from smokefit.dynamics.solving.solver import Accuracy, Schedule, Solution, Solver
from smokefit.dynamics.solving.solver_source import DIVERGED, TOO_LONG
from smokefit.dynamics.solving.step_source import LOST
from smokefit.errors import ComputationError

REFINEMENTS = 2
SAMPLE = 16
"""Walkers that are checked, if there are more."""
_NUDGE = 5e-14  # in all, over the stops of a second solve
_LOOKS = (np.arange(48) + 0.382) / 48  # shares of the span at which a second solve also stops
_NEGLIGIBLE = 1e32 * LOST


@dataclass(frozen=True)
class Task:
    """What ``Solver.solve`` is given, but for the accuracy."""

    solver: Solver
    values: Values
    times: Array
    schedule: Schedule | None = None

    def solve(self, accuracy: Accuracy) -> Solution:
        return self.solver.solve(self.values, self.times, self.schedule, accuracy)

    def only(self, walkers: NDArray[np.intp]) -> "Task":
        def select(values: Values) -> dict[str, Any]:
            return {
                name: value[..., walkers] if getattr(value, "shape", ())[-1:] > (1,) else value  # type: ignore[index]
                for name, value in values.items()
            }

        schedule = self.schedule and Schedule(self.schedule.times, select(self.schedule.values))
        return replace(self, values=select(self.values), schedule=schedule)

    def second_solve(self, accuracy: Accuracy) -> tuple[Solution, Array]:
        """A finer solve than one with ``accuracy``, and its largest sizes: (states, walkers)."""
        first, last = self.times[[0, -1]]
        dense = replace(self, times=np.union1d(self.times, first + (last - first) * _LOOKS))
        finer = replace(accuracy.refined(), nudge=max(_NUDGE / len(dense.times), 3e-16))
        solution = dense.solve(finer)
        paths = _stacked(solution)
        rows = np.searchsorted(dense.times, self.times)
        states = dict(zip(solution.states, paths[:, rows], strict=True))
        return Solution(states, solution.status), np.abs(paths).max(axis=1)

    def disagreement(
        self, first: Solution, second: Solution, peaks: Array, tolerance: float
    ) -> str | None:
        """The worst difference over the relative ``tolerance``, among walkers that were solved."""
        if (second.failed & ~first.failed).any():
            return "a second solve with shorter steps fails where the first did not"
        one, other, system = _stacked(first), _stacked(second), self.solver.system
        if (np.abs(one - other) <= tolerance * np.abs(other)).all():
            return None
        # A sum that cancels, or a state that changes sign, has no relative accuracy near zero.
        floors = np.where(system.signed, 0.1 * tolerance, 0.0)[:, None] * peaks + _NEGLIGIBLE
        if system.noisy:
            floors += 1e-12 * peaks.max(axis=0)
        excess = np.nan_to_num(np.abs(one - other) / (tolerance * np.abs(other) + floors[:, None]))
        if excess.max() <= 1:
            return None
        worst = row, time, _ = np.unravel_index(excess.argmax(), excess.shape)
        lost = f" (it may have fallen below {LOST:g})" if one[worst] == 0 else ""
        return (
            f"two solves that step differently give {one[worst]:.7g} and {other[worst]:.7g} for "
            f"{self.solver.states[row]} at t = {self.times[time]:g}{lost}"
        )


def checked(task: Task, accuracy: Accuracy, tolerance: float) -> Solution:
    """A solution that a second solve confirms to the relative ``tolerance``, refined if need be."""
    solution = task.solve(replace(accuracy, stiff_fallback=False))
    if accuracy.stiff_fallback and np.isin(solution.status, (TOO_LONG, DIVERGED)).any():
        # Finer solves would only waste more steps before they too fell back.
        accuracy = replace(accuracy, stiff_only=True)
        solution = task.solve(accuracy)
    for _ in range(REFINEMENTS + 1):
        if not len(solved := np.flatnonzero(~solution.failed)):
            return solution
        sample = solved[:: -(-len(solved) // SAMPLE)]
        first = Solution(
            {name: state[:, sample] for name, state in solution.states.items()},
            solution.status[sample],
        )
        second, peaks = task.only(sample).second_solve(accuracy)
        if not (cause := task.disagreement(first, second, peaks, tolerance)):
            return solution
        lost = ((_stacked(first)[:, -1] == 0) & (_stacked(second)[:, -1] != 0)).any()
        if lost and len(solution.status) <= SAMPLE and not accuracy.stiff_only:
            accuracy = replace(accuracy, stiff_only=True)
        else:
            accuracy = accuracy.refined()
        solution = task.solve(accuracy)
        if solution.failed[solved].all():
            break
    raise ComputationError(unreliable(cause))


def unreliable(cause: str | None) -> str:
    return (
        f"{cause}, even after refining. The result turns on errors too "
        "small to control, as in chaos, or where a rate takes the difference of nearly equal "
        "numbers. Shorten the run, or give that difference a compartment of its own."
    )


def _stacked(solution: Solution) -> Array:
    """(states, times, walkers)."""
    return np.stack(list(solution.states.values()))
