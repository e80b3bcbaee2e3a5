"""The inner loops of counting deaths: each takes one year, for every sex, age and draw."""

import numpy as np

from smokefit.kernels.compiled import Kernel
from smokefit.kernels.language import (
    Flags1,
    Floats1,
    Floats2,
    Floats3,
    Singles2,
    Singles3,
    Singles4,
    in_lanes,
)

CURRENT, LASTING, FADING, SAVED = KINDS = range(4)
"""The last are alive only because of a scenario, and die as never smokers do."""
# The share of a smoker's excess risk at which each part's holders die, on average. Only their
# survival depends on it, which saves keeping each year's quitters apart.
LASTING_DIE_AT, FADING_DIE_AT = 0.35, 0.75
# Where smoking all but ends, a scenario that keeps it going multiplies it without bound.
LARGEST_RATIO = 1e9


@Kernel
def count_year(
    year: int,
    smoking: Singles3,
    changes: Singles4,
    begun: Flags1,
    living: Floats2,
    rates: Floats2,
    excess: Floats2,
    lasting: Floats2,
    fading: Floats1,
    cohorts: Singles4,
    never: Singles3,
    tolls: Floats3,
) -> None:
    """``changes`` are relative to ``smoking``, for each scenario that has ``begun``.

    ``cohorts`` holds the KINDS who outlived the year before, for each person who would be alive
    with no change: (no change and then each scenario, sexes and cohorts, kinds, draws). A cohort
    keeps its place, and the newest takes that of the oldest. ``tolls`` gains, with no change, the
    deaths from smoking and the others; and under a scenario, the deaths averted and the life-years.
    """
    sexes, ages, draws = smoking.shape
    survival, exposed, harm = np.zeros((4, draws)), np.zeros(draws), np.zeros(draws)
    half_faded = np.zeros(draws)  # quitters stopped half a year ago, on average
    for draw in in_lanes(draws):
        half_faded[draw] = np.sqrt(fading[draw])
    for sex in range(sexes):
        for age in range(ages):
            place, people, rate = age - year, living[sex, age], rates[sex, age]
            while place < 0:
                place += ages
            follows, base = age > 0 and year > 0, cohorts[0, sex * ages + place]
            former = lasting[age]
            for draw in in_lanes(draws):
                smokers = smoking[sex, age, draw]
                for_life = _former(base, LASTING, draw, smokers, former[draw]) * follows
                passing = (1 - former[draw]) * half_faded[draw]
                for_now = _former(base, FADING, draw, smokers, passing) * follows
                exposed[draw] = smokers + for_life + for_now
                never[sex, age, draw] = own = rate / (1 + excess[age, draw] * exposed[draw])
                harm[draw] = own * excess[age, draw]
                tolls[0, 0, draw] += people * harm[draw] * exposed[draw]
                tolls[0, 1, draw] += people * own
                # Relative to the whole cohort's.
                survival[CURRENT, draw] = _exp(rate - own - harm[draw])
                survival[LASTING, draw] = _exp(rate - own - LASTING_DIE_AT * harm[draw])
                survival[FADING, draw] = (
                    _exp(rate - own - FADING_DIE_AT * harm[draw]) * fading[draw]
                )
                survival[SAVED, draw] = _exp(rate - own)
                _survive(base, draw, survival, smokers, for_life, for_now)
            for case in range(len(begun)):
                cohort, change = cohorts[1 + case, sex * ages + place], changes[case, sex, age]
                for draw in in_lanes(draws if begun[case] else 0):
                    smokers = min(smoking[sex, age, draw] * (1 + change[draw]), 1.0)
                    for_life = _former(cohort, LASTING, draw, smokers, former[draw]) * follows
                    passing = (1 - former[draw]) * half_faded[draw]
                    for_now = _former(cohort, FADING, draw, smokers, passing) * follows
                    spared = harm[draw] * (exposed[draw] - (smokers + for_life + for_now))
                    saved = cohort[SAVED, draw] * follows + spared
                    tolls[1 + case, 0, draw] += people * spared
                    tolls[1 + case, 1, draw] += people * (saved - spared / 2)
                    cohort[SAVED, draw] = saved * survival[SAVED, draw]
                    _survive(cohort, draw, survival, smokers, for_life, for_now)


def _former(cohort: Singles2, kind: int, draw: int, smokers: float, share: float) -> float:
    """With their ``share`` of those who no longer smoke.

    Where a cohort gains smokers, former ones relapse first, and then others start.
    """
    return max(cohort[kind, draw] + share * (cohort[CURRENT, draw] - smokers), 0.0)


def _survive(
    cohort: Singles2, draw: int, survival: Floats2, smokers: float, for_life: float, for_now: float
) -> None:
    cohort[CURRENT, draw] = smokers * survival[CURRENT, draw]
    cohort[LASTING, draw] = for_life * survival[LASTING, draw]
    cohort[FADING, draw] = for_now * survival[FADING, draw]


def _exp(rate: float) -> float:
    """Of a yearly death rate. It is good to single precision up to one, and to 1e-3 up to five."""
    x = max(rate, -16.0) * (1 / 8)
    return (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))) ** 8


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
