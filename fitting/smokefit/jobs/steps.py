"""A stage with its arguments as plain data, so that a rule and a command run the same thing.

Imports are late, as a job that hands its step over to the fork server needs none of them.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from smokefit.errors import ComputationError, InputError
from smokefit.jobs.handover import hand_over
from smokefit.process import tune_process

STAGES = {
    "data": "stages.data.data_stage",
    "fit": "stages.fitting.fit_stage",
    "diagnostics": "stages.diagnostics.diagnostics_stage",
    "forecast": "stages.forecasting.forecast_stage",
    "policy": "stages.policy.policy_stage",
    "backtest": "stages.backtesting.backtest_stage",
    "report": "stages.report.report_stage",
    "batch": "jobs.batch.batch_stage",
    "index": "stages.index.index_stage",
}
# What the stages that load a fit import only when they need it.
_FITS = ("smokefit.inference.posterior_file", "arviz_stats.base", "lmfit", "sympy.tensor.tensor")
LATE_IMPORTS = {
    "fit": _FITS,
    "diagnostics": (*_FITS, "matplotlib.backends.backend_svg"),
    "forecast": _FITS,
    "policy": _FITS,
    "backtest": _FITS,
    "batch": (
        *_FITS,
        *(f"smokefit.stages.{name}" for name in ("fitting", "forecasting", "policy", "report")),
    ),
}


class Step(NamedTuple):
    stage: str
    arguments: dict[str, Any]

    @classmethod
    def from_json(cls, text: str) -> Step:
        return cls(*json.loads(text))

    def to_json(self) -> str:
        from pydantic_core import to_jsonable_python

        return json.dumps(to_jsonable_python(list(self), by_alias=True))

    def function(self) -> Callable[..., None]:
        from pydantic import validate_call

        module, name = STAGES[self.stage].rsplit(".", 1)
        return validate_call(getattr(import_module(f"smokefit.{module}"), name))

    def preload(self) -> None:
        """Import what this stage needs, so that processes forked from this one need not."""
        self.function()
        if self.stage in LATE_IMPORTS:
            for module in LATE_IMPORTS[self.stage]:
                import_module(module)

    def run(self) -> None:
        self.function()(**self.arguments)


def run_as_job(step: str) -> int:
    """Run a step given as JSON in a process of its own, and return the exit status."""
    from smokefit.workers import show_progress_messages

    tune_process()
    show_progress_messages()
    try:
        Step.from_json(step).run()
    except (InputError, ComputationError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def main() -> None:
    """Run the step given on the command line, as the workflow's rules do."""
    status = hand_over(sys.argv[1])
    sys.exit(run_as_job(sys.argv[1]) if status is None else status)
