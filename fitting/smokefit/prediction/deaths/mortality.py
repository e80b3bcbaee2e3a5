"""A population's own deaths, split among never, current and former smokers, year by year.

Former smokers are not given: they are those who leave a cohort's smokers other than by dying. Each
counts as the share of a smoker's excess risk that is left, part of which lasts for life while the
rest fades at a steady rate.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from smokefit.arrays import Array
from smokefit.demography.graduation import TINY
from smokefit.demography.life_tables import LifeTables
from smokefit.prediction.deaths.cohort_kernels import (
    CURRENT,
    KINDS,
    count_spared,
    grow_older,
    split_deaths,
)
from smokefit.prediction.deaths.risks import YOUNGEST, Risks

# Single precision halves the time, and is still far finer than the draws' own noise.
PRECISION: Any = np.float32


class Toll(NamedTuple):
    """Arrays are (years, draws)."""

    attributable: Array
    """Deaths in each year beyond those at never smokers' rates."""
    life_years: Array
    """Lived in each year, beyond those with no change."""


class Count(NamedTuple):
    baseline: Toll
    scenarios: dict[str, Toll]
    all_deaths: Array
    """(years, draws): of never, current and former smokers and of children, with no change."""
    never_rates: Array
    """(sexes, ages, draws): never smokers' death rates in the year that was asked for."""


def count_deaths(
    tables: LifeTables,
    years: Array,
    risks: Risks,
    smoking: Iterable[Array],
    changes: Mapping[str, Iterable[Array | None]],
    rates_in: float,
) -> Count:
    """Over consecutive ``years``, in the first of which there are no former smokers.

    For each year ``smoking`` gives the share who smoke with no change, as (sexes, ages, draws) over
    ``risks.AGES``, and each scenario's ``changes`` the relative change in the number of those
    smokers, as (ages, draws) or with sexes too, or None until there is one.
    """
    excess, lasting, fading = map(_laid_out, (risks.excess, risks.lasting, risks.fading_years))
    former = lasting, np.exp(-1 / fading)
    living, rates = tables.people_in(years), tables.death_rates_in(years)
    children = (living * rates)[..., :YOUNGEST].sum(axis=(1, 2))
    living, rates = (_laid_out(x[..., YOUNGEST:]) for x in (living, rates + TINY))
    shape, cells = (len(years), len(fading)), (*living.shape[1:], len(fading))
    attributable, all_deaths = np.zeros(shape), np.zeros(shape)
    averted, life_years = ({name: np.zeros(shape) for name in changes} for _ in range(2))
    base, survival = np.zeros((2, len(KINDS), *cells), PRECISION)
    never, unchanged = np.zeros((2, *cells), PRECISION)
    changed: dict[str, np.ndarray] = {}
    for row, (shares, *relative) in enumerate(zip(smoking, *changes.values(), strict=True)):
        current = _laid_out(shares, PRECISION)
        for name, change in zip(changes, relative, strict=True):
            if change is not None and row:
                if name not in changed:
                    changed[name] = base.copy()
                by_sex = _laid_out(change, PRECISION).reshape(-1, *cells[1:])
                grow_older(changed[name], survival, current, by_sex, *former)
        if row:
            grow_older(base, survival, current, unchanged[:1], *former)
        else:
            base[CURRENT] = current
        split_deaths(base, living[row], rates[row], excess, never, survival, attributable[row])
        at_never_rates = living[row].ravel().astype(PRECISION) @ never.reshape(-1, cells[-1])
        all_deaths[row] = children[row] + at_never_rates + attributable[row]
        for name, people in changed.items():
            tolls = averted[name][row], life_years[name][row]
            count_spared(people, base, living[row], excess, never, *tolls)
        if years[row] == rates_in:
            never_rates = never.astype(float)
    scenarios = {name: Toll(attributable - averted[name], life_years[name]) for name in changes}
    return Count(Toll(attributable, np.zeros(shape)), scenarios, all_deaths, never_rates)


def _laid_out(array: Any, precision: Any = float) -> np.ndarray:
    return np.ascontiguousarray(array, precision)
