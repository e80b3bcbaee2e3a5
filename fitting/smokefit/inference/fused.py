"""From standard normal variables to the likelihood of prevalence, with no step left to NumPy.

It gives what ``Problem.values``, ``Solver.solve`` and the likelihood's ``terms`` give in turn, and
its kernels are written from their own formulas. For a few hundred walkers, those three spend most
of their time between calls.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from textwrap import indent
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy.special import expit

from smokefit.arrays import Array
from smokefit.dynamics.model.expressions import TIME, symbol
from smokefit.dynamics.model.prior import Prior
from smokefit.dynamics.model.symbolic import Model
from smokefit.dynamics.runs.values import SymbolicCompletion
from smokefit.dynamics.solving.solver import Accuracy, Solver, plan_stops
from smokefit.dynamics.solving.source_code import assignments
from smokefit.inference.likelihoods.error_model import SCALE_ROWS
from smokefit.inference.likelihoods.error_parameters import channel_scales
from smokefit.inference.likelihoods.interface import Terms
from smokefit.inference.likelihoods.prevalence import PrevalenceLikelihood
from smokefit.inference.prior_kernel import FAMILIES, from_normal
from smokefit.kernels.compiled import Kernel, generated_kernel
from smokefit.time_limit import or_refuse

_TEMPLATE = """\
import numpy as np
from numpy import exp

from smokefit.kernels.language import *


def complete(sampled: Floats2, constants: Floats1, values: Floats2):
    for walker in in_lanes(values.shape[1]):
{completing}


def compare(
    values: Floats2, paths: Floats3, status: Integers1, times: Floats1, quantities: Integers1,
    stops: Integers1, observed: Floats2, gaps: Floats2,
):
    for row in range(len(gaps)):
        time, states = times[stops[row]], paths[stops[row]]
{comparing}
"""
_QUANTITY = """\
for walker in in_lanes(len(status) if quantities[row] == {index} else 0):
{odds}
    gap = observed[row, 0] - np.log(odds_0)
    gaps[row, walker] = np.nan if status[walker] else gap"""


class _Kernels(NamedTuple):
    complete: Kernel
    compare: Kernel
    rows: int
    """Of the values: the solver's inputs, others that the odds need, then each channel's scales."""


class FusedLikelihood:
    def __init__(
        self,
        model: Model,
        solver: Solver,
        likelihood: PrevalenceLikelihood,
        priors: Mapping[str, Prior],
        constants: Mapping[str, float],
    ) -> None:
        self._solver, self._likelihood = solver, likelihood
        forms = [prior.normal_form() for prior in priors.values()]
        self._families = np.array([FAMILIES.index(form.family) if form else 0 for form in forms])
        self._forms = np.array([form[1:] if form else (0.0, 1.0, 1.0) for form in forms])
        self._others = [
            (row, prior.transform()) for row, prior in enumerate(priors.values()) if not forms[row]
        ]
        # Whatever differs between places is an argument, so that they share their kernels.
        growths = {f"growth of {part.name}": part.growth for part in likelihood.channels}
        given = {**constants, **growths}
        self._constants = np.array(list(given.values()), dtype=float)
        symbols = {name: symbol(name) for name in (*priors, *constants)}
        scales: list[Any] = [
            scale
            for part, growth in zip(likelihood.channels, map(symbol, growths), strict=True)
            for scale in (*channel_scales(part.name, growth, likelihood.settings, symbols), 1.0)
        ]
        self.kernels = _kernels(
            model, solver, tuple(priors), tuple(given), tuple(scales), tuple(likelihood.formulas)
        )
        self._times = likelihood.times - likelihood.time_zero
        unchanged = np.empty(0, dtype=np.int64), np.empty((0, 0, 0))
        self._plan = (*plan_stops(self._times, np.empty(0)), *unchanged)
        self._rows = (self._times, *likelihood.cells, likelihood.adjusted)

    def __call__(self, points: Array, accuracy: Accuracy) -> tuple[Terms, int]:
        """The terms, which are NaN where a solve failed, and how many did."""
        gaps, values, status = self._compared(points, accuracy)
        channels = len(self._likelihood.channels)
        scales = values[-channels * len(SCALE_ROWS) :].reshape(channels, len(SCALE_ROWS), -1)
        return self._likelihood.filtered(gaps, scales), int(np.count_nonzero(status))

    def expected(self, points: Array, accuracy: Accuracy) -> Array:
        """What the model alone gives for each observation: (observations, walkers)."""
        return expit(self._likelihood.adjusted - self._compared(points, accuracy)[0])

    def _compared(self, points: Array, accuracy: Accuracy) -> tuple[Array, Array, np.ndarray]:
        """The rows' logits less the model's, the values, and the status of each solve."""
        walkers, size = points.shape
        assert size == len(self._families)
        sampled, values = np.empty((size, walkers)), np.empty((self.kernels.rows, walkers))
        from_normal(np.ascontiguousarray(points, float), self._families, self._forms, sampled)
        for row, transform in self._others:
            with np.errstate(all="ignore"):
                sampled[row] = transform(sampled[row])
        self.kernels.complete(sampled, self._constants, values)
        paths, status = self._solver.integrate(values, self._plan, len(self._times), accuracy)
        gaps = np.empty((len(self._likelihood.adjusted), walkers))
        self.kernels.compare(values, paths, status, *self._rows, gaps)
        return gaps, values, status


@lru_cache(maxsize=64)
def _kernels(
    model: Model,
    solver: Solver,
    sampled: tuple[str, ...],
    constants: tuple[str, ...],
    scales: tuple[sympy.Expr, ...],
    odds: tuple[sympy.Expr, ...],
) -> _Kernels:
    cells = {symbol(name): f"sampled[{row}, walker]" for row, name in enumerate(sampled)}
    cells |= {symbol(name): f"constants[{row}]" for row, name in enumerate(constants)}
    known = or_refuse(
        lambda: solver.defaults | SymbolicCompletion(model)({item.name: item for item in cells}),
        "Joining the model's formulas",
    )
    needed = sorted(item.name for item in sympy.Tuple(*odds).free_symbols - {TIME})
    names = list(dict.fromkeys([*solver.states, *solver.parameters, *needed]))
    formulas = [sympy.S(item) for item in (*(known[name] for name in names), *scales)]
    completing = assignments(formulas, cells, "value")
    completing += [f"values[{row}, walker] = value_{row}" for row in range(len(formulas))]

    cells = {symbol(name): f"values[{row}, walker]" for row, name in enumerate(names)}
    cells |= {symbol(name): f"states[{row}, walker]" for row, name in enumerate(solver.states)}
    cells[TIME] = "time"
    comparing = [
        _QUANTITY.format(index=index, odds=_block(assignments([formula], cells, "odds"), 1))
        for index, formula in enumerate(odds)
    ]
    source = _TEMPLATE.format(completing=_block(completing, 2), comparing=_block(comparing, 2))
    complete, compare = (generated_kernel(source, name) for name in ("complete", "compare"))
    return _Kernels(complete, compare, len(formulas))


def _block(lines: Sequence[str], depth: int) -> str:
    return indent("\n".join(lines), "    " * depth)
