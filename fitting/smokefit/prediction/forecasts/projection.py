"""Posterior draws carried forward in time. Changes act on the same draws, so they pair exactly."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smokefit.arrays import Array
from smokefit.dynamics.runs.changes import Change, changed_values
from smokefit.dynamics.threshold.reproduction import Reproduction
from smokefit.errors import InputError
from smokefit.inference.fit import Fit
from smokefit.inference.likelihoods.prevalence import Discrepancy, PrevalenceLikelihood
from smokefit.prediction.forecasts.draws import Forecast
from smokefit.prediction.forecasts.new_surveys import survey_logits

DRAWS = 4096


def whole_years(fit: Fit, end: int) -> Array:
    """Every year from the first observation to ``end``."""
    return np.arange(np.ceil(fit.problem.likelihood.times[0]), end + 1)


class Projection:
    """Of a fit to prevalence, at increasing ``years``, none before the first observation.

    ``points`` are posterior draws unless others are given. Arrays are (years, draws), and a draw
    whose solve failed is NaN.
    """

    def __init__(self, fit: Fit, years: Array, points: Array | None = None) -> None:
        likelihood = fit.problem.likelihood
        if not isinstance(likelihood, PrevalenceLikelihood):
            raise InputError(f"{fit.name} was not fitted to prevalence, which this needs.")
        self.fit, self.problem, self.likelihood = fit, fit.problem, likelihood
        self.years = np.asarray(years, dtype=float)
        self.values = self.problem.values(fit.points(DRAWS) if points is None else points)
        self._times = np.union1d(likelihood.times[0], self.years)

    def states(self, changes: Sequence[Change] = (), values: Any = None) -> dict[str, Array]:
        """Each compartment. ``values`` replace the draws' own, as for a counterfactual."""
        if not changes and not values:
            return dict(self._unchanged)
        return self._solve(changes, values or self.values)

    @cached_property
    def _unchanged(self) -> dict[str, Array]:
        return self._solve((), self.values)

    def _solve(self, changes: Sequence[Change], values: Any) -> dict[str, Array]:
        solution = self.problem.solve(values, self._times, changes, persistent=True)
        return {name: state[-len(self.years) :] for name, state in solution.states.items()}

    def model_alone(self, changes: Sequence[Change] = (), values: Any = None) -> Forecast:
        """The model's own curves, without the discrepancy."""
        likelihood = self.likelihood
        logits = likelihood.logits(values or self.values, self.states(changes, values), self.years)
        by_channel = {
            channel.name: logits[likelihood.quantities.index(channel.quantity)]
            for channel in likelihood.channels
        }
        return Forecast(self.years, likelihood.leading, by_channel)

    @cached_property
    def drawn(self) -> dict[str, Discrepancy]:
        """By channel, the errors given the data."""
        states = self.problem.solve(self.values).states
        random = self.fit.random("discrepancy")
        return self.likelihood.draw_discrepancy(self.values, states, self.years, random)

    @property
    def discrepancy(self) -> dict[str, Array]:
        return {name: drawn.gap for name, drawn in self.drawn.items()}

    def truth(self, changes: Sequence[Change] = (), values: Any = None) -> Forecast:
        """True prevalence."""
        curves = self.model_alone(changes, values).logits
        logits = {name: curve + self.discrepancy[name] for name, curve in curves.items()}
        return Forecast(self.years, self.likelihood.leading, logits)

    def new_survey(self, survey: pd.Series | None = None) -> Forecast:
        """What a new survey would find. ``survey`` gives its source, product and ages, if known."""
        truth, random = self.truth().logits, self.fit.random("new survey")
        logits = {}
        for channel in self.likelihood.channels:
            known = (self.values, truth[channel.name], self.drawn[channel.name])
            logits[channel.name] = survey_logits(self.likelihood, channel, *known, survey, random)
        return Forecast(self.years, self.likelihood.leading, logits)

    def values_in(self, years: Array, changes: Sequence[Change] = ()) -> dict[str, Any]:
        """The values in force in ``years``, under the estimated effects and ``changes``."""
        changes = [*self.problem.effect_changes(self.values).values(), *changes]
        changed = changed_values(self.problem.model, self.values, changes, years)
        return self.values | changed | {"t": years[:, None] - self.likelihood.time_zero}

    def basic_reproduction(self, year: float, changes: Sequence[Change] = ()) -> Array | None:
        """R0, (draws,), with the levers as they stand in ``year``. Rates that drift keep t = 0."""
        if self.problem.reproduction is None:
            return None
        values = self.values_in(np.array([year]), changes) | {"t": 0.0}
        draws = len(self.values[self.problem.names[0]])
        return np.broadcast_to(self.problem.reproduction.basic(values), (1, draws))[0]

    def effective_reproduction(self) -> Array | None:
        if not isinstance(self.problem.reproduction, Reproduction):
            return None
        states = self.states()
        numbers = self.problem.reproduction.effective(self.values_in(self.years) | states)
        return np.broadcast_to(numbers, next(iter(states.values())).shape)
