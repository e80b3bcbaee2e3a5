"""A policy as changes to a model's levers.

Some smokers quit at once, as many as the source's short-run effect. Starting and quitting then
change for good, by as much as gives the source's long-run effect in that model's median draw. The
same change in rates would do far more in a model of imitation than in one of turnover.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from smokefit.arrays import Array
from smokefit.dynamics.runs.changes import Change
from smokefit.dynamics.runs.quitting import ONE_OFF
from smokefit.inference.fit import Fit
from smokefit.prediction.policy.amounts import dated_change, draw_levels
from smokefit.prediction.policy.paired import PairedForecast
from smokefit.prediction.policy.policy_file import LONG_RUN
from smokefit.prediction.policy.policy_plan import Dates, Enactment

DRAWS = 256
# Of the long-run fall: rates change by the last at most. A model that needs more would soon
# overshoot the short-run effect.
MULTIPLES = (2, 8)
PRECISION = 2e-3  # relative, and well within the noise of that median
_DIRECTIONS = {"initiation": -1, "cessation": 1}


class Lasting(NamedTuple):
    strength: float
    """The log of the factor on quitting, and of that which divides starting."""
    fall: float
    """The relative fall that results in the long run."""


class Enactor:
    """For one fit. It remembers what it has solved for."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self._forecast, self._solve = cache(self._new_forecast), cache(self._new_solution)

    def changes(self, enactment: Enactment, count: int) -> list[Change]:
        """For ``count`` draws, in which a policy is as strong in every model and scenario."""
        policy = enactment.policy
        levels = draw_levels(count, self.fit.problem.settings.seed, "policy", policy.name)
        sizes = 1 + policy.range * (2 * levels - 1)
        falls, strengths = enactment.effect * sizes, self._lasting(enactment).strength * sizes
        return _changes(np.minimum(falls, 1), strengths, self._roles(enactment), enactment.dates)

    def shortfall(self, enactment: Enactment) -> str:
        """A note if this model cannot give a long-run effect within the source's range."""
        fall, wanted = self._lasting(enactment).fall, enactment.long_run
        if abs(fall - wanted) <= max(enactment.policy.range, 0.01) * wanted:
            return ""
        return (
            f"In the {self.fit.name} model {enactment.policy.name} lowers prevalence by {fall:.1%} "
            f"after {LONG_RUN} years, which is as near as it can come to the source's {wanted:.1%}."
        )

    def _roles(self, enactment: Enactment) -> tuple[str, ...]:
        roles = self.fit.problem.model.roles
        return tuple(role for role in enactment.policy.acts_on if role in roles)

    def _lasting(self, enactment: Enactment) -> Lasting:
        if not enactment.effect:
            return Lasting(0.0, 0.0)
        roles, start = self._roles(enactment), enactment.dates.start
        return self._solve(enactment.effect, enactment.long_run, roles, start)

    def _new_forecast(self, start: float) -> PairedForecast:
        return PairedForecast(self.fit, np.array([start, start + LONG_RUN]), DRAWS)

    def _new_solution(
        self, effect: float, wanted: float, roles: tuple[str, ...], start: float
    ) -> Lasting:
        from scipy.optimize import brentq

        forecast = self._forecast(start)

        @cache
        def fall(strength: float) -> float:
            changes = _changes(np.array([effect]), np.array([strength]), roles, Dates(start))
            return 1 - float(np.nanmedian(forecast.under(changes)[-1] / forecast.baseline[-1]))

        def miss(strength: float) -> float:
            """In logs, where it is nearly straight; zero once it is close enough."""
            with np.errstate(all="ignore"):
                gap = np.log1p(-wanted) - np.log1p(-min(fall(strength), 1 - 1e-12))
            return 0.0 if abs(fall(strength) - wanted) <= PRECISION * wanted else gap

        # From the weakest up, since strong changes are slow to solve and seldom needed.
        tried = [0.0, *(multiple * wanted for multiple in MULTIPLES)]
        enough = next((place for place, one in enumerate(tried) if fall(one) > wanted), 0)
        if enough:
            bracket = tried[enough - 1 : enough + 1]
            strength = brentq(miss, *bracket, rtol=PRECISION)
        else:
            strength = min((0.0, tried[-1]), key=lambda one: abs(fall(one) - wanted))
        return Lasting(strength, fall(strength))


def _changes(falls: Array, strengths: Array, roles: tuple[str, ...], dates: Dates) -> list[Change]:
    lasting = [dated_change(role, np.expm1(_DIRECTIONS[role] * strengths), dates) for role in roles]
    return [dated_change(ONE_OFF, -falls, dates), *lasting]
