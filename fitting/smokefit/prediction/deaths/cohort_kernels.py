"""The inner loops of counting deaths: each takes one year, for every sex, age and draw.

``people`` is (kinds, sexes, ages, draws), for each person who would be alive with no change.
``survival`` is alike: each kind's over a year, relative to their whole cohort's.
"""

import numpy as np

from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import Floats1, Floats2, Singles2, Singles3, Singles4, in_lanes

CURRENT, LASTING, FADING, SAVED = KINDS = range(4)
"""The last are alive only because of a scenario, and die as never smokers do."""
# The share of a smoker's excess risk at which each part's holders die, on average. Only their
# survival depends on it, which saves keeping each year's quitters apart.
LASTING_DIE_AT, FADING_DIE_AT = 0.35, 0.75
# Where smoking all but ends, a scenario that keeps it going multiplies it without bound.
LARGEST_RATIO = 1e9


@Kernel
def grow_older(
    people: Singles4,
    survival: Singles4,
    smoking: Singles3,
    change: Singles3,
    lasting: Floats2,
    fading: Floats1,
) -> None:
    """``change`` is relative to ``smoking``, and may have one row for all sexes."""
    _, sexes, ages, draws = people.shape
    for sex in range(sexes):
        relative = change[min(sex, len(change) - 1)]
        for age in range(ages - 1, 0, -1):
            for draw in in_lanes(draws):
                smokers = min(smoking[sex, age, draw] * (1 + relative[age, draw]), 1.0)
                quitters = _survivors(people, survival, CURRENT, sex, age, draw) - smokers
                # Quitters stopped half a year ago, on average.
                for_life = quitters * lasting[age, draw]
                for_now = (quitters - for_life) * np.sqrt(fading[draw])
                for_life += _survivors(people, survival, LASTING, sex, age, draw)
                for_now += _survivors(people, survival, FADING, sex, age, draw) * fading[draw]
                # Where a cohort gains smokers, former ones relapse first, and then others start.
                people[CURRENT, sex, age, draw] = smokers
                people[LASTING, sex, age, draw] = max(for_life, 0.0)
                people[FADING, sex, age, draw] = max(for_now, 0.0)
                people[SAVED, sex, age, draw] = _survivors(people, survival, SAVED, sex, age, draw)
        for draw in in_lanes(draws):
            people[CURRENT, sex, 0, draw] = min(
                smoking[sex, 0, draw] * (1 + relative[0, draw]), 1.0
            )
            people[SAVED, sex, 0, draw] = 0.0


def _survivors(
    people: Singles4, survival: Singles4, kind: int, sex: int, age: int, draw: int
) -> float:
    return people[kind, sex, age - 1, draw] * survival[kind, sex, age - 1, draw]


def _exposed(people: Singles4, sex: int, age: int, draw: int) -> float:
    former = people[LASTING, sex, age, draw] + people[FADING, sex, age, draw]
    return people[CURRENT, sex, age, draw] + former


@Kernel
def split_deaths(
    people: Singles4,
    living: Floats2,
    rates: Floats2,
    excess: Floats2,
    never: Singles3,
    survival: Singles4,
    attributable: Floats1,
) -> None:
    """With no change: never smokers' death rates, and what follows from them."""
    _, sexes, ages, draws = people.shape
    for sex in range(sexes):
        for age in range(ages):
            for draw in in_lanes(draws):
                exposed = _exposed(people, sex, age, draw)
                own = rates[sex, age] / (1 + excess[age, draw] * exposed)
                harm, advantage = own * excess[age, draw], rates[sex, age] - own
                never[sex, age, draw] = own
                attributable[draw] += living[sex, age] * harm * exposed
                survival[CURRENT, sex, age, draw] = np.exp(advantage - harm)
                survival[LASTING, sex, age, draw] = np.exp(advantage - LASTING_DIE_AT * harm)
                survival[FADING, sex, age, draw] = np.exp(advantage - FADING_DIE_AT * harm)
                survival[SAVED, sex, age, draw] = np.exp(advantage)


@Kernel
def count_spared(
    people: Singles4,
    unchanged: Singles4,
    living: Floats2,
    excess: Floats2,
    never: Singles3,
    averted: Floats1,
    life_years: Floats1,
) -> None:
    """Those whom a scenario spares this year join its SAVED."""
    _, sexes, ages, draws = people.shape
    for sex in range(sexes):
        for age in range(ages):
            for draw in in_lanes(draws):
                fewer = _exposed(unchanged, sex, age, draw) - _exposed(people, sex, age, draw)
                spared = never[sex, age, draw] * excess[age, draw] * fewer
                averted[draw] += living[sex, age] * spared
                life_years[draw] += living[sex, age] * (people[SAVED, sex, age, draw] + spared / 2)
                people[SAVED, sex, age, draw] += spared


@Kernel
def pass_along(
    before: Singles2, new: Floats2, starting: Floats1, staying: Floats1, after: Singles2
) -> None:
    """The relative change in each age's smokers, of whom the share ``new`` have just started."""
    for age in range(len(after)):
        earlier = before[max(age - 1, 0)]
        for draw in in_lanes(len(starting)):
            older, share = earlier[draw] * (age > 0), new[age, draw]
            change = (1 - share) * (older + staying[draw] * (1 + older)) + share * starting[draw]
            after[age, draw] = min(change, LARGEST_RATIO)


@Kernel
def smoking_shares(
    odds: Singles2, factors: Floats1, weights: Floats1, shares: Singles2, moments: Floats2
) -> None:
    """At ``odds`` times each draw's factor, with their weighted mean and mean square."""
    for cell in range(len(odds)):
        for draw in in_lanes(len(factors)):
            scaled = odds[cell, draw] * factors[draw]
            shares[cell, draw] = share = scaled / (1 + scaled)
            moments[0, draw] += weights[cell] * share
            moments[1, draw] += weights[cell] * share * share
