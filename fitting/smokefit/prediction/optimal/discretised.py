"""The objective and the cost as smooth functions of a schedule, with their exact gradients.

A schedule is (knots, controls in use): values at evenly spaced times, joined by straight lines.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from textwrap import indent
from typing import Any, NamedTuple

import numpy as np
import sympy

from smokefit.arrays import Array
from smokefit.dynamics.model.expressions import TIME, symbol
from smokefit.dynamics.solving.source_code import assignments, derivatives
from smokefit.kernels.compiled import Kernel, generated_kernel
from smokefit.prediction.optimal.cases import Cases
from smokefit.prediction.optimal.formulation import Formulation, Variable

_CLASSICAL = np.diag([1 / 2, 1 / 2, 1], -1), np.array([1, 2, 2, 1]) / 6
# The usual L-stable, singly diagonally implicit method of order 4, for stiff models.
_STAGES = np.array([
    [1 / 4, 0, 0, 0, 0],
    [1 / 2, 1 / 4, 0, 0, 0],
    [17 / 50, -1 / 25, 1 / 4, 0, 0],
    [371 / 1360, -137 / 2720, 15 / 544, 1 / 4, 0],
    [25 / 24, -49 / 48, 125 / 16, -85 / 12, 1 / 4],
])  # fmt: skip
_IMPLICIT = _STAGES, _STAGES[-1]

_FORMULAS = """
exp = np.exp


def formulas(which, inputs, results):
{body}
"""


class Method(NamedTuple):
    steps: int
    """The fewest over the horizon. There is always one for each interval of the schedule."""
    implicit: bool = False


METHODS = sorted(
    (Method(50 * 2**level, implicit) for level in range(10) for implicit in (False, True)),
    key=lambda method: method.steps * (20 if method.implicit else 1),
)
"""From the cheapest to the dearest."""


class Run(NamedTuple):
    """Under one schedule. Each pair is of the outcome and the cost, averaged over the cases."""

    totals: Array
    sizes: Array
    """The totals without cancellation: what errors are measured against."""
    gradients: Array
    """(2, knots, controls in use)."""
    states: Array
    """(cases, knots, states)."""
    costates: Array
    """(cases, knots, 2, states), in present values."""


@dataclass(frozen=True)
class Discretised:
    cases: Cases
    used: tuple[int, ...]
    """Which of the problem's controls follow the schedule."""
    method: Method = METHODS[0]

    @property
    def controls(self) -> list[Variable]:
        return [self.cases.formulation.controls[place] for place in self.used]

    @cached_property
    def bounds(self) -> Array:
        """(2, controls in use)."""
        return np.array([(item.low, item.high) for item in self.controls]).reshape(-1, 2).T

    def smooth_bounds(self, schedule: Array) -> Array:
        """(2, knots, controls in use): the nearest kinks or ends of the range, below and above."""
        bounds = np.empty((2, *schedule.shape))
        for column, control in enumerate(self.controls):
            kinks = np.clip(self.cases.formulation.kinks[control.symbol], control.low, control.high)
            ends = np.union1d(kinks, [control.low, control.high])
            above = np.searchsorted(ends[1:-1], schedule[:, column], side="right") + 1
            bounds[..., column] = ends[[above - 1, above]]
        return bounds

    def take(self, rows: Sequence[int]) -> Discretised:
        return replace(self, cases=self.cases.take(rows))

    def values(self, schedule: Array, states: Array) -> dict[str, Any]:
        """Everything that a formula may hold, as (knots, cases) or what broadcasts to it."""
        knots = self.cases.knots(len(schedule))
        values = self.cases.values(self.cases.stretch(knots)) | {"t": knots[:, None]}
        values |= zip(self.cases.formulation.states, states.T, strict=True)
        names = [control.symbol.name for control in self.controls]
        return values | dict(zip(names, schedule.T[..., None], strict=True))

    def run(self, schedule: Array) -> Run:
        cases, (count, states) = self.cases, self.cases.starts.shape
        totals, gradients = np.zeros((count, 4)), np.zeros((2, *schedule.shape))
        paths = np.zeros((count, len(schedule), states))
        costates = np.zeros((count, len(schedule), 2, states))
        _kernel(cases.formulation)(
            *_steps(tuple(cases.edges), len(schedule), self.method),
            cases.starts,
            self._inputs,
            np.array(self.used, dtype=np.int64),
            np.ascontiguousarray(schedule.clip(*self.bounds)),
            *(totals, gradients, paths, costates),
        )
        with np.errstate(all="ignore"):
            means = totals.mean(axis=0)
        return Run(means[:2], means[2:], gradients / count, paths, costates)

    def is_accurate(self, schedule: Array, tolerance: float, least_size: float) -> bool:
        """Whether steps half as long give the same totals."""
        steps = 2 * max(self.method.steps, len(schedule) - 1)
        finer = replace(self, method=self.method._replace(steps=steps)).run(schedule)
        with np.errstate(all="ignore"):
            errors = np.abs(self.run(schedule).totals - finer.totals)
            allowed = tolerance * np.maximum(finer.sizes, least_size)
        return bool(np.isfinite(errors).all() and (errors <= allowed).all())

    def accurate(
        self, schedule: Array, tolerance: float, least_size: float = 0.0
    ) -> Discretised | None:
        """With the cheapest method, from this one on, that is accurate under ``schedule``."""
        for method in METHODS[METHODS.index(self.method) :]:
            candidate = replace(self, method=method)
            if candidate.is_accurate(schedule, tolerance, least_size):
                return candidate
        return None

    @cached_property
    def _inputs(self) -> Array:
        """With the discount rate and the start after them, so that neither needs compiling."""
        inputs, last = self.cases.inputs, [self.cases.formulation.problem.discount]
        last.append(self.cases.edges[0])
        return np.dstack([inputs, np.broadcast_to(last, (*inputs.shape[:2], 2))]).copy()


def resampled(schedule: Array, knots: int) -> Array:
    old, new = np.linspace(0, 1, len(schedule)), np.linspace(0, 1, knots)
    return np.array([np.interp(new, old, column) for column in schedule.T]).reshape(-1, knots).T


@lru_cache(maxsize=32)
def _steps(edges: tuple[float, ...], count: int, method: Method) -> tuple[np.ndarray, ...]:
    """The method and the mesh, as the kernel takes them."""
    tableau, weights = _IMPLICIT if method.implicit else _CLASSICAL
    nodes, parts = tableau.sum(axis=1), -(-method.steps // (count - 1))
    even = np.linspace(edges[0], edges[-1], parts * (count - 1) + 1)
    mesh, knots = np.union1d(even, edges), even[::parts]
    intervals = np.searchsorted(knots[1:-1], mesh[:-1], side="right")
    stretches = np.searchsorted(edges[1:-1], mesh[:-1], side="right")
    times = mesh[:-1, None] + np.diff(mesh)[:, None] * nodes
    shares = ((times - knots[intervals, None]) / (knots[1] - knots[0])).clip(0, 1)
    return tableau, weights, nodes, mesh, intervals, stretches, shares


@lru_cache(maxsize=16)
def _kernel(formulation: Formulation) -> Kernel:
    rate, start = symbol("discount rate"), symbol("discount start")
    states = [symbol(name) for name in formulation.states]
    inputs = [*states, TIME, *formulation.inputs, rate, start]
    variables = {item: f"inputs[{place}]" for place, item in enumerate(inputs)}
    discounting = sympy.exp(-rate * (TIME - start))
    rates = [
        *formulation.equations.values(),
    ]
    rates += [discounting * formulation.outcome, discounting * formulation.cost]
    unknowns = [*states, *(control.symbol for control in formulation.controls)]
    places = np.arange(len(rates))[:, None] * (len(inputs) - 1) + np.arange(len(unknowns))
    final = [discounting * item for item in (formulation.final, *formulation.final_costates)]
    # An infinite slope, as of a root at zero, would spoil every other. It is left out.
    finite = "{0} if np.isfinite({0}) else 0.0"
    parts: tuple[tuple[dict[Any, sympy.Expr], str], ...] = (
        (dict(enumerate(rates)), "{0}"),
        (dict(zip(places.flat, derivatives(rates, unknowns), strict=True)), finite),
        (dict(enumerate(final)), "{0}"),
    )
    body = []
    for which, (results, form) in enumerate(parts):
        results = {place: item for place, item in results.items() if item != 0}
        lines = assignments(list(results.values()), variables, f"part{which}")
        for index, place in enumerate(results):
            lines.append(f"results[{place}] = {form.format(f'part{which}_{index}')}")
        body += [f"if which == {which}:", indent("\n".join([*lines, "return"]), "    ")]
    source = Path(__file__).with_name("adjoint_kernel.py").read_text(encoding="utf-8")
    return generated_kernel(
        source + _FORMULAS.format(body=indent("\n".join(body), "    ")), "sweep"
    )
