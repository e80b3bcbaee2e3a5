"""The levers that models share, at many strengths, and the least that reaches the target."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from smokefit.arrays import Array
from smokefit.dynamics.runs.changes import Change
from smokefit.dynamics.runs.quitting import ONE_OFF
from smokefit.prediction.forecasts.draws import LEVELS
from smokefit.prediction.policy.attainment import Goal, probability
from smokefit.prediction.policy.paired import fan
from smokefit.prediction.policy.policy_plan import scenario_levers
from smokefit.prediction.policy.policy_study import ASSUMED, PolicyStudy

FORMAT_VERSION = 1
RESOLUTION = 1000  # strengths tried in one unit
DIGITS = 4


class Lever(NamedTuple):
    title: str
    directions: dict[str, int]
    """By role: a strength of 0.2 multiplies its flows by 1 + 0.2 * direction."""
    strengths: tuple[float, ...]
    """From zero."""


_CUTS = (0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1)
LEVERS = {
    "media_campaign": Lever(
        "Less starting and more quitting",
        {"initiation": -1, "cessation": 1},
        (0, 0.035, 0.065, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1),
    ),
    "initiation": Lever("Less starting", {"initiation": -1}, _CUTS),
    "cessation": Lever(
        "More quitting", {"cessation": 1}, (0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3)
    ),
    "relapse": Lever("Less relapse", {"relapse": -1}, _CUTS),
    ONE_OFF: Lever("One-off quitting", {ONE_OFF: -1}, _CUTS),
}


class Least(NamedTuple):
    strength: float | None
    """None if even the strongest setting falls short."""
    probability: float
    """At that strength, or else at the strongest."""


class Dial:
    """One lever, in one model or several pooled. Only the draws that the pool takes are solved."""

    def __init__(self, study: PolicyStudy, lever: Lever, models: Sequence[str]) -> None:
        self.study, self.lever, self.goal = study, lever, Goal(study)
        pooled = study.pooled_draws(models)
        self._parts = [(study.forecasts[name], draws) for name, draws in pooled.items()]
        self.baseline = self.prevalence(0)

    def prevalence(self, strength: float, only: float | None = None) -> Array:
        """(years, draws), or (1, draws) for ``only`` one year."""
        return self.at_each([strength], only)[0]

    def at_each(self, strengths: Sequence[float], only: float | None = None) -> Array:
        """(strengths, years, draws), from one solve in each model."""
        parts = []
        for forecast, chosen in self._parts:
            draws = np.arange(forecast.count)[chosen]
            sizes = np.repeat(strengths, len(draws)) if strengths[1:] else np.array(strengths)
            changes = [
                Change(role, np.array([self.study.start]), 1.0 + sizes[None] * direction)
                for role, direction in self.lever.directions.items()
            ]
            repeated = np.tile(draws, len(strengths)) if strengths[1:] else chosen
            found = forecast.under(changes, repeated, only)
            parts.append(found.reshape(len(found), len(strengths), -1).swapaxes(0, 1))
        return np.concatenate(parts, axis=2)

    def least(self) -> Least:
        levels = self.goal.levels(self.baseline)
        return least_strength(
            lambda strength: self.prevalence(strength, self.goal.year)[0] - levels,
            self.lever.strengths[-1],
            self.study.policy.target.probability,
        )


def least_strength(excess: Callable[[float], Array], strongest: float, wanted: float) -> Least:
    """The least strength, to 0.001, at which ``excess`` <= 0 has the ``wanted`` probability.

    It takes a stronger lever never to lower that probability.
    """

    @cache
    def judged(step: int) -> tuple[float, float]:
        draws = excess(step / RESOLUTION)
        solved = draws[np.isfinite(draws)]
        return probability(draws), np.quantile(solved, wanted) if len(solved) else np.nan

    low, high = 0, round(strongest * RESOLUTION)
    if judged(low)[0] >= wanted:
        return Least(0.0, judged(low)[0])
    if not judged(high)[0] >= wanted:
        return Least(None, judged(high)[0])
    # The quantile is nearly smooth in the strength, so a secant takes fewer solves than halving.
    previous, latest = high, low
    while high - low > 1:
        slope = (judged(latest)[1] - judged(previous)[1]) / (latest - previous)
        guess = latest - judged(latest)[1] / slope if slope < 0 else np.nan
        step = int(np.ceil(guess)) if low - 1 <= guess <= high + 1 else (low + high) // 2
        previous, latest = latest, min(max(step, low + 1), high - 1)
        low, high = (low, latest) if judged(latest)[0] >= wanted else (latest, high)
    return Least(high / RESOLUTION, judged(high)[0])


def missing_role(study: PolicyStudy, lever: Lever, model: str) -> str | None:
    own = scenario_levers(study.models[model])
    return next((role for role in lever.directions if role not in own), None)


def lever_members(study: PolicyStudy, lever: Lever) -> list[str]:
    """The ensemble's models that have it."""
    return study.members([name for name in study.fits if not missing_role(study, lever, name)])


def lever_grids(study: PolicyStudy | None) -> dict[str, Any]:
    """The content of levers.json: the ensemble at each strength of each lever."""
    content = {"format_version": FORMAT_VERSION, "scenarios": {}, "years": [], "levers": {}}
    if study is None:
        return content
    goal = Goal(study)
    return content | {
        "measure": next(iter(study.forecasts.values())).projection.likelihood.leading,
        "from": study.start,
        "target": goal.labels()
        | {"required_probability": study.policy.target.probability, "note": goal.note},
        "scenarios": {
            case.name: {
                "description": case.description,
                "changes": case.what,
                "from": case.start,
                "basis": case.basis,
                "models": list(case.changes),
                "policies": [
                    {
                        "name": item.policy.name,
                        "what": item.describe(),
                        "at_once": item.effect,
                        "long_run": item.long_run,
                        "range": item.policy.range,
                        "source": item.policy.source,
                    }
                    for item in case.enactments
                ],
            }
            for case in study.cases
        },
        "years": study.years[study.shown].astype(int).tolist(),
        "levers": {
            name: _grid(study, lever, members)
            for name, lever in LEVERS.items()
            if (members := lever_members(study, lever))
        },
    }


def _grid(study: PolicyStudy, lever: Lever, members: list[str]) -> dict[str, Any]:
    dial, goal = Dial(study, lever, members), Goal(study)
    fans, chances = [], []
    for draws in (dial.baseline, *dial.at_each(lever.strengths[1:])):
        fans.append(fan(draws[study.shown]))
        chances.append(
            probability(goal.excess(draws, dial.baseline)) if goal.can_be_judged else np.nan
        )
    level = np.nanmedian(goal.levels(dial.baseline)) if goal.can_be_judged else np.nan
    return {
        "title": lever.title,
        "directions": lever.directions,
        "basis": ASSUMED,
        "models": members,
        "note": study.members_note(members),
        "target_prevalence": _rounded(level),
        "strengths": list(lever.strengths),
        "probability": _rounded(np.array(chances)),
    } | dict(zip(LEVELS, _rounded(np.array(fans).swapaxes(0, 1)), strict=True))


def _rounded(values: Any) -> Any:
    """Plain numbers, to a few significant digits, with None for NaN."""
    if np.ndim(values):
        return [_rounded(value) for value in values]
    return float(f"{values:.{DIGITS}g}") if np.isfinite(values) else None
