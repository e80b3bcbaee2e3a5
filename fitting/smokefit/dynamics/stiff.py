"""The fallback for solves that the compiled solver gives up on: SciPy's implicit Radau method."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from smokefit.dynamics.solver_source import DIVERGED, NEGATIVE, SOLVED, TOO_LONG
from smokefit.dynamics.source_code import Array, evaluator

MAX_STEPS = 50_000


class StiffSolver:
    """Takes the compiled solver's arguments for one walker, and returns its status."""

    def __init__(
        self,
        states: Sequence[str],
        parameters: Sequence[str],
        equations: Sequence[sympy.Expr],
        signed: Sequence[bool],
    ) -> None:
        self._names = [*states, *parameters, "t"]
        self._evaluate = evaluator(equations)
        self._floors = np.where(signed, -np.inf, 0.0)

    def _slopes(self, parameters: Array, time: float, state: Array) -> list[Any]:
        return self._evaluate(dict(zip(self._names, [*state, *parameters, time], strict=True)))

    def solve(
        self,
        inputs: Array,
        stops: Array,
        outputs: Any,
        segments: Any,
        changed: Any,
        schedule: Array,
        rtol: float,
        atol: float,
        out: Array,
    ) -> int:
        from scipy.integrate import Radau

        state, parameters = np.split(inputs.copy(), [len(self._floors)])
        slopes = partial(self._slopes, parameters)
        out[0] = state
        jumps = [*np.union1d(0, np.flatnonzero(segments >= 0)), len(stops) - 1]
        steps = 0
        for first, last in pairwise(jumps):
            if segments[first] >= 0:
                parameters[changed] = schedule[segments[first]]
            stop = first + 1
            try:
                with np.errstate(all="ignore"):
                    method = Radau(slopes, stops[first], state, stops[last], rtol=rtol, atol=atol)
                    while stop <= last:
                        method.step()
                        if method.status == "failed":
                            return DIVERGED
                        if (method.y < self._floors - 100 * atol).any():
                            return NEGATIVE
                        if (steps := steps + 1) > MAX_STEPS:
                            return TOO_LONG
                        while stop <= last and stops[stop] <= method.t:
                            if outputs[stop] >= 0:
                                value = method.dense_output()(stops[stop])
                                out[outputs[stop]] = np.maximum(value, self._floors)
                            stop += 1
            except ValueError:  # a rate that is not finite
                return DIVERGED
            state = method.y
        return SOLVED
