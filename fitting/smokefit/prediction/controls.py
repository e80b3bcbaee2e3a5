"""What strengthening each of a model's controls would do, paired draw by draw."""

import numpy as np
import pandas as pd
from scipy.special import expit

from smokefit.dynamics.changes import Change
from smokefit.dynamics.source_code import Array
from smokefit.inference.fit import Fit
from smokefit.inference.shares import LEADING
from smokefit.inference.summary import judge_of
from smokefit.prediction.forecast import LEVELS, quantiles
from smokefit.prediction.projection import Projection
from smokefit.prediction.settings import ControlSettings

DRAWS = 2048
COLUMNS = [
    *("control", "factor", "from_year", "quantity", "year", *LEVELS, "probability_decrease"),
    *("narrowing", "prior_sensitivity", "likelihood_sensitivity", "verdict", "basis", "converged"),
]
CONDITIONAL = "assumed: conditional on the model"


def control_effects(fit: Fit, end: int, settings: ControlSettings) -> pd.DataFrame:
    """For each control, the change in R0 and the change in prevalence in the year ``end``."""
    last = float(fit.problem.likelihood.times[-1])
    start = last if settings.start is None else max(settings.start, last)
    years = np.array([float(end)])
    posterior = Projection(fit, years, fit.points(DRAWS))
    prior = Projection(fit, years, fit.prior_points(DRAWS))
    judge = judge_of(fit, DRAWS)

    def outcomes(changes: list[Change]) -> dict[str, Array]:
        """Each as (2, draws): under the posterior, and under the prior, which has seen no data."""
        forecasts = (posterior.truth(changes), prior.model_alone(changes))
        results = {"prevalence_change": np.array([item.logits[LEADING][-1] for item in forecasts])}
        if fit.problem.reproduction is None:
            return results
        numbers = [item.basic_reproduction(start, changes) for item in (posterior, prior)]
        return {"R0_change": np.array(numbers)} | results

    unchanged, rows = outcomes([]), []
    for control, direction in fit.problem.model.file.controls.items():
        factor = 1 + settings.strength if direction == "increase" else 1 - settings.strength
        change = Change(control, np.array([start]), np.array([[factor]]))
        for quantity, after in outcomes([change]).items():
            before, year = unchanged[quantity], start
            effect = after[0] - before[0]
            # Prevalence is judged in logits, or knowing its level would pass for knowing the effect.
            verdict = judge(effect, after[1] - before[1])
            if quantity == "prevalence_change":
                effect, year = expit(after[0]) - expit(before[0]), end
            levels = quantiles(effect[None], list(LEVELS.values()))[:, 0]
            falls = np.mean(effect[np.isfinite(effect)] < 0)
            what = [control, factor, start, quantity, year]
            rows.append([*what, *levels, falls, *verdict, CONDITIONAL, fit.converged])
    return pd.DataFrame(rows, columns=COLUMNS)
