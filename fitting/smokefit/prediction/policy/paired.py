"""A fit's forecast, and the same draws under changes to its levers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from smokefit.arrays import Array
from smokefit.dynamics.runs.changes import Change, changed_values
from smokefit.dynamics.runs.quitting import ONE_OFF, habits, has_quitters
from smokefit.inference.fit import Fit
from smokefit.inference.likelihoods.shares import LEADING
from smokefit.prediction.forecasts.draws import LEVELS, quantiles
from smokefit.prediction.forecasts.projection import DRAWS, Projection

Draws = NDArray[np.intp] | slice
ALL = slice(None)


class PairedForecast:
    """True prevalence in ``years``. Arrays are (years, draws), and a failed draw is NaN.

    A change's factors are one, or one for each draw that is asked for. It shows from the first of
    the years that comes after it.
    """

    def __init__(self, fit: Fit, years: Array, count: int = DRAWS) -> None:
        self.fit, self.years = fit, years
        self.projection = projection = Projection(fit, years, fit.points(count))
        self._states = projection.states()
        self._gap = projection.discrepancy[LEADING]
        self.baseline = _share(self._logits(projection.values, self._states, years) + self._gap)
        self._chosen: tuple[Draws, dict[str, Any]] = ALL, projection.values
        self.count = self.baseline.shape[1]

    def under(
        self, changes: Sequence[Change], draws: Draws = ALL, only: float | None = None
    ) -> Array:
        """For ``draws``, in all years or ``only`` one."""
        rows = np.flatnonzero(
            np.full(len(self.years), True) if only is None else self.years == only
        )
        prevalence = self.baseline[rows][:, draws]
        later = rows[self.years[rows] > _first_time(changes)]
        if len(later):
            years, values = self.years[later], self._values(draws)
            logits = self._logits(values, self._solve(changes, draws, years), years)
            prevalence[-len(later) :] = _share(logits + self._gap[later[0] : later[-1] + 1, draws])
        return prevalence

    def states_under(self, changes: Sequence[Change], draws: Draws = ALL) -> dict[str, Array]:
        """Each compartment in all years."""
        states = {name: np.array(state[:, draws]) for name, state in self._states.items()}
        later = self.years > _first_time(changes)
        if later.any():
            for name, state in self._solve(changes, draws, self.years[later]).items():
                states[name][later] = state
        return states

    def values_in(
        self, years: Array, changes: Sequence[Change], draws: Draws = ALL
    ) -> dict[str, Any]:
        """The parameters in force in ``years``, and t, with the estimated effects too."""
        problem, values = self.fit.problem, self._values(draws)
        changes = [*problem.effect_changes(values).values(), *self.split(changes)[0]]
        clock = {"t": years[:, None] - problem.likelihood.time_zero}
        return values | changed_values(problem.model, values, changes, years) | clock

    def split(self, changes: Sequence[Change]) -> tuple[list[Change], Change]:
        """Those of rates, and all one-off quitting as one change, whose factors never rise."""
        one_off = [change for change in changes if change.lever == ONE_OFF]
        if not (one_off and has_quitters(self.fit.problem.model)):
            return list(changes), Change(ONE_OFF, np.empty(0), np.empty((0, 1)))
        times, kept = np.unique(np.concatenate([change.times for change in one_off])), np.ones(1)
        for change in one_off:
            # Those who have quit do not all start again on the day that a policy ends.
            kept = kept * np.minimum.accumulate(change.factors_at(times))
        rates = [change for change in changes if change.lever != ONE_OFF]
        return rates, Change(ONE_OFF, times, kept)

    def for_cohorts(self, changes: Sequence[Change], draws: Draws = ALL) -> list[Change]:
        """As the solver of a model with ages takes them. It does the one-off quitting itself."""
        rates, one_off = self.split(changes)
        if not (one_off.factors != 1).any():
            return rates
        times = np.maximum(one_off.times, self.projection.likelihood.times[0])
        stops, rows = np.unique(times, return_inverse=True)
        states = self._from_start(rates, draws, stops)
        smoking = expit(self._logits(self._values(draws), states, stops))[rows]
        left = [np.ones(smoking.shape[1])]
        for time, share, kept in zip(times, smoking, shares_kept(one_off.factors), strict=True):
            odds = share * left[-1] / (1 - share * left[-1])
            left.append(left[-1] * self._kept_in_model(kept, odds, time, draws))
        return [*rates, Change(ONE_OFF, times, np.array(left[1:]))]

    def _from_start(self, changes: list[Change], draws: Draws, years: Array) -> dict[str, Array]:
        times = np.union1d(self.projection.likelihood.times[0], years)
        states = self.fit.problem.solve(self._values(draws), times, changes).states
        return {name: state[-len(years) :] for name, state in states.items()}

    def _solve(self, changes: Sequence[Change], draws: Draws, years: Array) -> dict[str, Array]:
        """The compartments in ``years``, which come after the first change."""
        if self.fit.problem.model.file.ages:  # its states are means, from which none can resume
            return self._from_start(self.for_cohorts(changes, draws), draws, years)
        # The past is shared, so the solve resumes from the last year before anything changes.
        resume = np.searchsorted(self.years, _first_time(changes), side="right") - 1
        time, values = self.projection.likelihood.times[0], self._values(draws)
        if resume >= 0:
            values |= {name: state[resume, draws] for name, state in self._states.items()}
            time = self.years[resume]
        rates, one_off = self.split(changes)
        shares = shares_kept(one_off.factors)
        jumps = {
            jump: kept
            for jump, kept in zip(one_off.times, shares, strict=True)
            if jump < years[-1] and (kept != 1).any()
        }
        parts = []
        for stop in [*jumps, years[-1]]:
            if stop > time:
                wanted = years[(years > time) & (years <= stop)]
                times = np.union1d([time, stop], wanted)
                states = self.fit.problem.solve(values, times, rates, persistent=True).states
                parts.append({name: state[1 : 1 + len(wanted)] for name, state in states.items()})
                values, time = values | {name: state[-1] for name, state in states.items()}, stop
            if stop in jumps:
                values |= self._quit(values, stop, jumps[stop], rates, draws)
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _quit(
        self, values: dict[str, Any], time: float, kept: Array, rates: list[Change], draws: Draws
    ) -> dict[str, Array]:
        now, model = np.array([time]), self.fit.problem.model
        present = self.values_in(now, rates, draws) | {name: values[name] for name in self._states}
        kept = self._kept_in_model(kept, np.exp(self._logits(values, {}, now)), time, draws)
        changed = habits(model).after_quitting(present, kept)
        return {name: np.ravel(state) for name, state in changed.items()}

    def _kept_in_model(self, kept: Array, odds: Array, time: float, draws: Draws) -> Array:
        """``kept`` is a share of true smokers, whom the discrepancy sets apart from the model's."""
        true_odds = odds * np.exp(self._gap[np.argmin(np.abs(self.years - time)), draws])
        # Written so that keeping everyone gives exactly one.
        return kept / (1 + (true_odds - odds) * (1 - kept) / (1 + odds))

    def _values(self, draws: Draws) -> dict[str, Any]:
        """The latest choice is remembered, as searches and grids repeat it many times."""
        if self._chosen[0] is not draws:
            values = self.projection.values.items()
            self._chosen = draws, {name: x[draws] if np.size(x) > 1 else x for name, x in values}
        return dict(self._chosen[1])

    def _logits(
        self, values: Mapping[str, Any], states: Mapping[str, Array], years: Array
    ) -> Array:
        likelihood = self.projection.likelihood
        leading = likelihood.quantities.index(likelihood.channels[0].quantity)
        return likelihood.logits(values, states, years)[leading]


def _share(logits: Array) -> Array:
    """``expit``, which is not vectorised."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-logits))


def shares_kept(left: Array) -> Array:
    """Each row of a falling share as a share of the row before, and the first as it is."""
    before = np.concatenate([np.ones_like(left[:1]), left[:-1]])
    return np.divide(left, before, out=np.ones_like(left), where=before > 0)


def fan(draws: Array) -> Array:
    """The quantiles at LEVELS, (levels, years), of the solved draws in (years, draws)."""
    return quantiles(draws, list(LEVELS.values()))


def _first_time(changes: Sequence[Change]) -> float:
    starts = [change.times[0] for change in changes if (change.factors != 1).any()]
    return min(starts, default=np.inf)
