"""A stage with its arguments as plain data, so that a rule and a command run the same thing."""

import importlib
import json
import sys
from typing import Any, NamedTuple

from pydantic import validate_call
from pydantic_core import to_jsonable_python

from smokefit.errors import ComputationError, InputError
from smokefit.process import tune_process
from smokefit.workers import show_progress_messages

STAGES = {
    "data": "data.data_stage",
    "fit": "fitting.fit_stage",
    "diagnostics": "diagnostics.diagnostics_stage",
    "forecast": "forecasting.forecast_stage",
    "policy": "policy.policy_stage",
    "backtest": "backtesting.backtest_stage",
    "report": "report.report_stage",
    "batch": "batch.batch_stage",
    "index": "index.index_stage",
}


class Step(NamedTuple):
    stage: str
    arguments: dict[str, Any]

    def to_json(self) -> str:
        return json.dumps(to_jsonable_python(list(self), by_alias=True))

    def run(self) -> None:
        module, function = STAGES[self.stage].split(".")
        stage = getattr(importlib.import_module(f"smokefit.stages.{module}"), function)
        validate_call(stage)(**self.arguments)


def main() -> None:
    """Run the step given as JSON on the command line, as the workflow's rules do."""
    tune_process()
    show_progress_messages()
    try:
        Step(*json.loads(sys.argv[1])).run()
    except (InputError, ComputationError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


if __name__ == "__main__":
    main()
