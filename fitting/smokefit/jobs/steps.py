"""A stage with its arguments as plain data, so that a rule and a command run the same thing.

Imports are late, as a job that hands its step over to the fork server needs none of them.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from smokefit.errors import ComputationError, InputError
from smokefit.jobs.handover import KilledError, hand_over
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
    "place": "jobs.batch.place_stage",
    "index": "stages.index.index_stage",
}
# What the stages import only when they need it.
LATE_IMPORTS = (
    *("smokefit.inference.posterior_file", "smokefit.inference.sampler.walkers", "lmfit"),
    *("smokefit.kernels.processor", "arviz_stats.base", "sympy.tensor.tensor"),
)


class Step(NamedTuple):
    stage: str
    arguments: dict[str, Any]

    @classmethod
    def from_json(cls, text: str) -> Step:
        return cls(*json.loads(text))

    def to_json(self) -> str:
        from pydantic_core import to_jsonable_python

        return json.dumps(to_jsonable_python(list(self), by_alias=True))

    def run(self) -> None:
        _function(self.stage)(**self.arguments)


@cache
def _function(stage: str) -> Callable[..., None]:
    from pydantic import validate_call

    module, name = STAGES[stage].rsplit(".", 1)
    return validate_call(getattr(import_module(f"smokefit.{module}"), name))


def preload(stages: Iterable[str] = STAGES) -> None:
    """Import what the stages need, so that processes forked from this one need not."""
    for stage in stages:
        _function(stage)
    for module in LATE_IMPORTS:
        import_module(module)


def read_ahead() -> None:
    """Read the bundled files that most runs need, so that forks need not each do so."""
    from smokefit.demography.united_nations import every_country
    from smokefit.dynamics.model.symbolic import load_model
    from smokefit.reporting.elements.rendering import environment
    from smokefit.resources import bundled
    from smokefit.surveys.vocabulary.places import country_code

    every_country()
    country_code("")
    for template in environment().list_templates(["html"]):
        environment().get_template(template)
    for file in bundled("models").glob("*.yaml"):
        load_model(file)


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
    try:
        status = hand_over(sys.argv[1])
    except KilledError:
        sys.exit(
            "Error: this job was killed, perhaps for lack of memory. Run again, with fewer --cores."
        )
    sys.exit(run_as_job(sys.argv[1]) if status is None else status)
