"""What a scenario does to each cohort's smokers, in a model that has no ages.

Fewer starters save lives only decades later, and more quitters save them soon. So the model's own
change in each is read from its flows, and passed along cohorts.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from smokefit.arrays import Array
from smokefit.dynamics.runs.changes import Change
from smokefit.dynamics.runs.quitting import habits
from smokefit.prediction.deaths.cohort_kernels import LARGEST_RATIO, pass_along
from smokefit.prediction.deaths.mortality import PRECISION
from smokefit.prediction.policy.paired import Draws, PairedForecast, shares_kept

_known: WeakKeyDictionary[PairedForecast, dict[tuple[bytes, bytes], list[Array]]] = (
    WeakKeyDictionary()
)


class Response(NamedTuple):
    """Over the year before each year, as ratios to no change: (years, draws)."""

    starting: Array
    """Of the number who start."""
    staying: Array
    """Of the share of smokers who go on."""

    def by_cohort(self, started: Array, idle: int) -> Iterator[Array | None]:
        """The relative change in smokers, (ages, draws), for ``idle`` earlier years and these."""
        # The share of each age's smokers who started within the year.
        new, change = np.diff(started, axis=0, prepend=0) / started, None
        ratios = (np.minimum(x, LARGEST_RATIO, order="C") - 1 for x in self)
        assert self.starting.shape[1] == self.staying.shape[1] == new.shape[1]
        yield from [None] * idle
        for starting, staying in zip(*ratios, strict=True):
            if change is None and (starting.any() or staying.any()):
                change = np.zeros(new.shape, PRECISION)
            if change is not None:
                pass_along(change, new, starting, staying, change := np.empty_like(change))
            yield change


def response(forecast: PairedForecast, changes: Sequence[Change], draws: Draws) -> Response:
    """For the forecast's whole years. The factors of ``changes`` are for all of its draws."""
    changes = [for_draws(change, draws) for change in changes]
    whole = forecast.years % 1 == 0
    years, problem = forecast.years[whole], forecast.fit.problem
    if problem.model.file.ages:  # it gives its own, through ``own_ages``
        unchanged = np.ones_like(forecast.baseline[whole][:, draws])
        return Response(unchanged, unchanged)
    edges = np.append(years[0] - 1, years)
    # Rates hold still between these times, so that even a short campaign counts in full.
    estimated = problem.effect_changes(forecast.projection.values).values()
    times = np.unique(np.concatenate([edges, *(change.times for change in (*changes, *estimated))]))
    times = times[(edges[0] <= times) & (times <= edges[-1])]
    starting, quitting = _yearly(forecast, changes, draws, times)
    usual_starting, usual_quitting = _unchanged(forecast, draws, times)
    left = forecast.split(changes)[1].factors_at(np.nextafter(years, -np.inf))
    return Response(
        np.divide(starting, usual_starting, out=np.ones_like(starting), where=usual_starting > 0),
        np.exp(usual_quitting - quitting) * shares_kept(left),
    )


def _unchanged(forecast: PairedForecast, draws: Draws, times: Array) -> list[Array]:
    """Most scenarios ask for the same."""
    key = np.arange(forecast.count)[draws].tobytes(), times.tobytes()
    known = _known.setdefault(forecast, {})
    if key not in known:
        known[key] = _yearly(forecast, [], draws, times)
    return known[key]


def _yearly(
    forecast: PairedForecast, changes: Sequence[Change], draws: Draws, times: Array
) -> list[Array]:
    """The rates of starting and of quitting, summed over each year between ``times``."""
    whole = forecast.years % 1 == 0
    years = forecast.years[whole]
    rows = np.flatnonzero(whole)[np.searchsorted(years, times[:-1], side="right")]
    states = {name: x[rows] for name, x in forecast.states_under(changes, draws).items()}
    values = forecast.values_in(times[:-1], changes, draws) | states
    ones = np.ones_like(next(iter(states.values())))
    weights = np.diff(times) * (rows == np.flatnonzero(whole)[:, None])
    return [weights @ (rate * ones) for rate in habits(forecast.fit.problem.model).rates(values)]


def for_draws(change: Change, draws: Draws) -> Change:
    is_shared = change.factors.shape[1] == 1
    return change if is_shared else Change(change.lever, change.times, change.factors[:, draws])
