"""One accurate run of a model, as a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from smokefit.dynamics.model import Model, load_model
from smokefit.dynamics.solver import Accuracy, solver, total_name
from smokefit.dynamics.solver_source import DIVERGED, NEGATIVE, TOO_LONG
from smokefit.dynamics.source_code import Array, evaluator
from smokefit.dynamics.values import point_values
from smokefit.errors import ComputationError, InputError

# So small an absolute tolerance follows a compartment that nearly empties and then grows again.
PRECISE = Accuracy(rtol=1e-10, atol=1e-30, max_steps=500_000, stiff_fallback=True)
FAILURES = {
    TOO_LONG: "it needs too many steps. Shorten the run, or lower the fastest rates",
    NEGATIVE: "a compartment becomes negative. Make each flow vanish when its source is empty",
    DIVERGED: "it grows without bound or a rate is undefined. Check the values and the rates",
}


def simulate(
    model: str | Path | Model,
    times: Sequence[float] | Array,
    *,
    preset: str | None = None,
    values: Mapping[str, float] | None = None,
    observables: bool = False,
) -> pd.DataFrame:
    """The columns ``time`` and each compartment, from a start at time 0.

    ``values`` sets parameters and starting values. With ``observables``, those follow too.
    """
    model = load_model(model)
    point = point_values(model, preset, values)
    requested = np.asarray(times, dtype=float)
    start = model.file.start_time or 0.0
    if not requested.size or not np.isfinite(requested).all() or requested.min() < start:
        raise InputError(f"Give one or more finite times, none before the start at {start:g}.")
    stops = np.union1d(start, requested)
    totals = observables and any(entry.accumulate for entry in model.file.observables.values())
    solution = solver(model, totals).solve(point, stops, accuracy=PRECISE)
    if solution.failed[0]:
        cause = FAILURES[int(solution.status[0])]
        raise ComputationError(f"The run of {model.name} failed: {cause}.")
    rows = np.searchsorted(stops, requested)
    states = {name: state[rows, 0] for name, state in solution.states.items()}
    table = pd.DataFrame({"time": requested} | {name: states[name] for name in model.compartments})
    if observables:
        observed = evaluator(list(model.observables.values()))(point | states | {"t": requested})
        for name, value in zip(model.observables, observed, strict=True):
            column = f"{name}_observed" if name in table else name
            table[column] = states.get(total_name(name), value)
    return table
