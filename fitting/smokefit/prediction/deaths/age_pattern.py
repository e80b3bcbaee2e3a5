"""A model's total prevalence, spread over ages and sexes so that it adds up in every year."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr

from smokefit.arrays import Array
from smokefit.demography.life_tables import AgeRange, LifeTables
from smokefit.prediction.deaths.cohort_kernels import smoking_shares
from smokefit.prediction.deaths.mortality import PRECISION
from smokefit.prediction.deaths.risks import AGES, YOUNGEST
from smokefit.prediction.policy.amounts import amount_at, draw_levels
from smokefit.prediction.policy.policy_settings import Amount

# The odds of smoking rise with a log-normal age of starting, and fall as exp(-((age - 25) / w)^3).
# The ranges span most least-squares fits to British and US surveys by age, from 1965 to 2022.
STARTING_AGE = Amount(range=(13, 23))
STARTING_SPREAD = 0.25
PRIME_AGE, DECLINE_YEARS = 25, Amount(range=(42, 58))
TREND_YEARS = 10
_RAREST = 1e-9
_TOLERANCE, _MOST_STEPS = 1e-3, 40


class AgePattern(NamedTuple):
    started: Array
    """(ages, draws): the share of those who will ever smoke who have started."""
    odds: Array
    """(sexes, ages, draws): of smoking, up to a factor for each draw and year."""

    def spread(
        self,
        prevalence: Array,
        tables: LifeTables,
        years: Array,
        ages: AgeRange,
        own: Sequence[tuple[np.ndarray, Array]] = (),
    ) -> Iterator[Array]:
        """For each year, (sexes, ages, draws) whose mean over ``ages`` is ``prevalence``.

        ``own`` gives some draws a pattern of their own: shares as (the last years, ages, draws).
        """
        covered = (ages[0] <= AGES) & (ages[1] >= AGES)
        living = tables.people_in(years)[..., YOUNGEST:] * covered
        living = np.ascontiguousarray(living / living.sum(axis=(1, 2), keepdims=True))
        targets = logit(np.clip(prevalence, _RAREST, 1 - 1e-4))
        pattern, by_sex = self.odds.copy(), self.odds[:, -1:] / self.odds[-1, -1]
        offset, odds = np.zeros_like(targets[0]), pattern.reshape(-1, targets.shape[1])
        for row, (weights, target) in enumerate(
            zip(living.reshape(len(years), -1), targets, strict=True), start=-len(years)
        ):
            for draws, smoking in own:
                shares = smoking[max(row, -len(smoking))]
                pattern[..., draws] = by_sex[..., draws] * shares / (1 + _RAREST - shares)
            shares = np.empty_like(odds)
            for _ in range(_MOST_STEPS):  # Newton's method, from the year before
                mean, square = moments = np.zeros((2, len(target)))
                smoking_shares(odds, np.exp(target + offset), weights, shares, moments)
                miss = target - logit(mean)
                slope = (mean - square) / (mean * (1 - mean))
                offset += np.clip(miss / slope, -2, 2)
                if not (np.abs(miss) > _TOLERANCE).any():
                    break
            shares *= (expit(target) / mean).astype(PRECISION)
            yield np.minimum(shares, 1, out=shares).reshape(self.odds.shape)


def draw_pattern(sexes: tuple[str, ...], sex_ratio: Amount, count: int, seed: int) -> AgePattern:
    median, width, ratio = (
        amount_at(amount, draw_levels(count, seed, "age pattern", name), floor=0)
        for name, amount in (("start", STARTING_AGE), ("fall", DECLINE_YEARS), ("sex", sex_ratio))
    )
    ages = AGES[:, None] + 0.5
    started = ndtr(np.log(ages / median) / STARTING_SPREAD)
    by_age = started * np.exp(-((np.maximum(ages - PRIME_AGE, 0) / width) ** 3))
    odds = np.array([by_age / ratio if sex == "female" else by_age for sex in sexes])
    return AgePattern(started, odds.astype(PRECISION))


def with_past(prevalence: Array, count: int, seed: int) -> Array:
    """(years, draws), with ``count`` earlier years, from which the first former smokers come.

    Each draw's past lies anywhere between no change and its own first ten years' trend.
    """
    logits = logit(np.clip(prevalence, _RAREST, 1 - _RAREST))
    span = min(TREND_YEARS, len(logits) - 1)
    slope = (logits[span] - logits[0]) / max(span, 1) * draw_levels(logits.shape[1], seed, "past")
    return np.concatenate([expit(logits[0] + slope * np.arange(-count, 0)[:, None]), prevalence])
