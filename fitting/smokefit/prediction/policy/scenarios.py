"""Each scenario against no change, paired draw by draw: prevalence, R0 and numbers of smokers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from smokefit.arrays import Array
from smokefit.demography.census import Census, take_census
from smokefit.demography.demography_settings import DemographySettings, Population
from smokefit.dynamics.runs.changes import Change
from smokefit.inference.fit import Fit
from smokefit.prediction.forecasts.draws import LEVELS
from smokefit.prediction.policy.default_scenarios import with_policies_in_place
from smokefit.prediction.policy.paired import fan
from smokefit.prediction.policy.policy_settings import BASELINE, PolicySettings
from smokefit.prediction.policy.policy_study import ENSEMBLE, Outcome, PolicyStudy, checked_study

COLUMNS = ["scenario", "model", "quantity", "year", *LEVELS, "basis", "converged", "note"]


def scenario_table(
    fits: Mapping[str, Fit],
    weights: Mapping[str, float],
    policy: PolicySettings,
    end: int,
    population: Population | None = None,
    census: Census | None = None,
) -> pd.DataFrame:
    """The rows of scenarios.csv, for each fit and for the ensemble with these ``weights``.

    Smokers are counted by the ``census``, or else by the ``population`` alone.
    """
    rows: list[dict[str, Any]] = []
    if fits:
        table = next(iter(fits.values())).problem.table
        census = census or take_census(table, DemographySettings(enabled=False), population)
        study = checked_study(fits, weights, with_policies_in_place(policy, census)[0], end)
        for outcome in study.all_outcomes():
            rows += scenario_rows(study, outcome, census)
    return pd.DataFrame(rows, columns=COLUMNS)


def scenario_rows(study: PolicyStudy, outcome: Outcome, census: Census) -> list[dict[str, Any]]:
    labels = outcome.labels()
    if outcome.prevalence is None:
        return [labels | {"quantity": "prevalence_change", "year": study.end}]
    return [
        row
        for quantity, years, levels in _quantities(study, outcome, census)
        for row in quantile_rows(labels | {"quantity": quantity}, years, levels)
    ]


def quantile_rows(labels: dict[str, Any], years: Array, levels: Array) -> list[dict[str, Any]]:
    """One for each of ``years``, from (levels, years)."""
    levels = levels.T + 0.0  # no negative zero
    return [
        {**labels, "year": year, "q05": q05, "q25": q25, "q50": q50, "q75": q75, "q95": q95}
        for year, (q05, q25, q50, q75, q95) in zip(years.tolist(), levels.tolist(), strict=True)
    ]


def _quantities(
    study: PolicyStudy, outcome: Outcome, census: Census
) -> Iterator[tuple[str, Array, Array]]:
    """Names, each with its years and its quantiles as (levels, years)."""
    assert outcome.prevalence is not None and outcome.baseline is not None
    years, is_change = study.years[study.shown], outcome.case.name != BASELINE
    prevalence, baseline = outcome.prevalence[study.shown], outcome.baseline[study.shown]
    level, change = fan(prevalence), fan(prevalence - baseline)
    yield "prevalence", years, level
    if is_change:
        yield "prevalence_change", years, change
    # R0 means something else in each model, so it is never pooled.
    if outcome.model != ENSEMBLE and study.fits[outcome.model].problem.reproduction:
        forecast = study.forecasts[outcome.model]
        projection, (changes, _) = (
            forecast.projection,
            forecast.split(outcome.case.changes[outcome.model]),
        )
        year = _strongest(changes, study.end) if changes else study.start
        after, before = (projection.basic_reproduction(year, each) for each in (changes, ()))
        assert after is not None and before is not None
        yield "R0", np.array([year]), fan(after[None])
        if is_change:
            yield "R0_change", np.array([year]), fan((after - before)[None])
    if (adults := census.adults(years)) is not None:
        yield "smokers", years, adults * level
        if is_change:
            yield "smokers_averted", years, -adults * change[::-1]  # the levels are symmetric
            averted = adults[:, None] * (baseline - prevalence)
            by_trapezoids = averted.cumsum(axis=0) - (averted + averted[0]) / 2
            yield "smoker_years_averted", years, fan(by_trapezoids)


def _strongest(changes: Sequence[Change], end: float) -> float:
    """The first time at which the changes, taken together, are at their largest."""
    times = np.unique(np.concatenate([change.times for change in changes]))
    times = times[times <= max(end, times[0])]
    sizes = sum(np.abs(change.factors_at(times) - 1).mean(axis=1) for change in changes)
    return float(times[np.argmax(sizes)])
