"""Scenarios, deaths, the target, levers, sensitivity and estimated effects. Nothing is fitted."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from smokefit.demography.census import Census, take_census
from smokefit.demography.demography_settings import DemographySettings, Population
from smokefit.prediction.deaths import death_results
from smokefit.prediction.forecasts.forecast_settings import ForecastSettings
from smokefit.prediction.policy import effects, scenarios, target_tables
from smokefit.prediction.policy.controls import control_ranking
from smokefit.prediction.policy.default_scenarios import with_policies_in_place
from smokefit.prediction.policy.levers import lever_grids
from smokefit.prediction.policy.policy_settings import PolicySettings
from smokefit.prediction.policy.policy_study import PolicyStudy
from smokefit.prediction.policy.sensitivity import sensitivity_table
from smokefit.stages.folder import load_fits, load_reading, load_weights
from smokefit.storage import write_csv, write_json, write_text

DIGITS = 6
OPTIONAL_FILES = ("sensitivity.csv", "effects.csv", "counterfactual.csv", *death_results.FILES)


def policy_stage(
    folder: Path,
    models: list[str],
    policy: PolicySettings,
    forecast: ForecastSettings,
    population: Population | None,
    demography: DemographySettings | None = None,
    where: dict[str, str] | None = None,
    table_digest: str = "",
) -> None:
    """``table_digest`` is of the user's table of demography, so that editing it reruns this."""
    census = take_census(load_reading(folder).table, demography, population, where)
    policy, in_place_source = with_policies_in_place(policy, census)
    fits = load_fits(folder, models)
    study, end = None, 0
    if fits:
        end = forecast.end(max(fit.problem.table["year"].max() for fit in fits.values()))
        study = PolicyStudy(fits, load_weights(folder), policy, end)
    controls = {name: _read_controls(folder / name / "controls.csv") for name in fits}
    tables = {"control_ranking.csv": control_ranking(controls)}
    if policy.sensitivity:
        tables["sensitivity.csv"] = sensitivity_table(fits, end)
    if any(fit.problem.settings.effects for fit in fits.values()):
        tables["effects.csv"] = effects.effect_table(fits)
    counts, deaths = death_results.tables_and_summary(study, census)
    tables |= counts | _outcome_tables(study, census)
    content = lever_grids(study) | {"in_place_source": in_place_source}
    grids = json.dumps(content, separators=(",", ":"), allow_nan=False)
    for name in OPTIONAL_FILES:
        if name not in tables:
            (folder / name).unlink(missing_ok=True)
    write_text(folder / "levers.json", grids + "\n")
    write_json(folder / "deaths.json", deaths)
    # The workflow waits for scenarios.csv and target.csv, which come last.
    for name, table in tables.items():
        write_csv(folder / name, table, DIGITS)


def _read_controls(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def _outcome_tables(study: PolicyStudy | None, census: Census) -> dict[str, pd.DataFrame]:
    """In one pass, so that only one scenario's draws are held at a time."""
    changes: list[dict[str, Any]] = []
    chances, without = [], []
    if study:
        for outcome in study.all_outcomes():
            changes += scenarios.scenario_rows(study, outcome, census)
            chances.append(target_tables.target_row(study, outcome))
            if outcome.case.effect:
                without += effects.counterfactual_rows(study, outcome)
        chances += target_tables.lever_rows(study)
    tables = {}
    if without:
        tables["counterfactual.csv"] = pd.DataFrame(without, columns=effects.COUNTERFACTUAL_COLUMNS)
    return tables | {
        "scenarios.csv": pd.DataFrame(changes, columns=scenarios.COLUMNS),
        "target.csv": pd.DataFrame(chances, columns=target_tables.COLUMNS),
    }
