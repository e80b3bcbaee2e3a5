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
    KINDS,
    count_year,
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
    living, rates = tables.people_in(years), tables.death_rates_in(years)
    children = (living * rates)[..., :YOUNGEST].sum(axis=(1, 2))
    living, rates = (np.ascontiguousarray(x[..., YOUNGEST:]) for x in (living, rates + TINY))
    fading = np.exp(-1 / risks.fading_years)
    cases, cells = len(changes), (*living.shape[1:], len(fading))
    risk = (*(_filling(cells[1:], x) for x in (risks.excess, risks.lasting)), fading)
    cohorts = np.zeros((1 + cases, living[0].size, len(KINDS), len(fading)), PRECISION)
    relative, never = np.zeros((cases, *cells), PRECISION), np.zeros(cells, PRECISION)
    begun, tolls = np.zeros(cases, dtype=bool), np.zeros((len(years), 1 + cases, 2, len(fading)))
    for row, (shares, *made) in enumerate(zip(smoking, *changes.values(), strict=True)):
        for case, change in enumerate(made):
            if change is not None and row:
                if not begun[case]:
                    cohorts[1 + case], begun[case] = cohorts[0], True
                relative[case] = change
        this_year = (_filling(cells, shares, PRECISION), relative, begun, living[row], rates[row])
        count_year(row, *this_year, *risk, cohorts, never, tolls[row])
        if years[row] == rates_in:
            never_rates = never.astype(float)
    (attributable, others), *spared = tolls.transpose(1, 2, 0, 3)
    scenarios = {
        name: Toll(attributable - averted, life_years)
        for name, (averted, life_years) in zip(changes, spared, strict=True)
    }
    all_deaths = children[:, None] + others + attributable
    return Count(Toll(attributable, np.zeros_like(others)), scenarios, all_deaths, never_rates)


def _filling(shape: tuple[int, ...], array: Any, precision: Any = float) -> np.ndarray:
    """A kernel neither broadcasts nor checks shapes."""
    return np.ascontiguousarray(np.broadcast_to(array, shape), precision)
