"""One data set's analysis: checked before anything is written, then run as steps."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from filelock import FileLock, Timeout

from smokefit.config import Dataset, Settings
from smokefit.demography.census import Census, take_census
from smokefit.dynamics.model.symbolic import Model
from smokefit.dynamics.runs.changes import has_lever
from smokefit.errors import InputError, suggest
from smokefit.inference.fit_settings import FitSettings
from smokefit.inference.local_values import default_turnover
from smokefit.inference.problem import shared_problem
from smokefit.jobs.model_choice import load_models, optional_models
from smokefit.jobs.steps import Step, preload
from smokefit.prediction.backtests.backtest_cases import check_backtest
from smokefit.prediction.deaths.death_results import check_for_place
from smokefit.prediction.optimal.cases import check_problem
from smokefit.prediction.policy.policy_settings import PolicySettings
from smokefit.stages.data import write_data
from smokefit.storage import digest
from smokefit.surveys.choosing.age_groups import totals
from smokefit.surveys.observations import Reading
from smokefit.surveys.vocabulary.places import country_code, country_name, place_key
from smokefit.workers import worker_pool

logger = logging.getLogger(__name__)


def census_of(reading: Reading, dataset: Dataset) -> Census | None:
    """None unless the data are the prevalence of one place and sex."""
    table = reading.table
    if "year" not in table or len(table[["location", "sex"]].drop_duplicates()) > 1:
        return None
    return take_census(table, dataset.demography, dataset.population, dataset.selection())


def series_title(reading: Reading, fallback: str) -> str:
    if "location" not in reading.table:
        return fallback
    location, sex = reading.table.iloc[0][["location", "sex"]]
    if len(location) == 3 and location.isupper() and (code := country_code(location)):
        location = country_name(code)
    return (location or fallback) + {"male": ", men", "female": ", women"}.get(sex, "")


@dataclass(frozen=True)
class Analysis:
    folder: Path
    reading: Reading
    dataset: Dataset
    settings: Settings
    one_of_many: bool = False

    @cached_property
    def models(self) -> dict[str, Model]:
        listed, table = self.dataset.models or self.settings.models, self.reading.table
        optional = optional_models(self.dataset, self.settings)
        if not (optional and self._has_demography):
            return load_models(listed)
        # Models without ages have nothing to fit where the surveys give only age groups.
        return load_models([*listed, *optional] if totals(table).any() else optional)

    @property
    def _has_demography(self) -> bool:
        if not self.fits_prevalence:
            return False
        places = self.reading.table.groupby(["location", "sex"])
        return any(take_census(rows, self.dataset.demography).tables for _, rows in places)

    @cached_property
    def census(self) -> Census | None:
        return census_of(self.reading, self.dataset)

    @cached_property
    def policy(self) -> PolicySettings:
        policy = self.settings.for_place(self.dataset)
        if self.one_of_many and "sensitivity" not in self.settings.model_fields_set:
            return policy.model_copy(update={"sensitivity": False})
        return policy

    @property
    def fits_prevalence(self) -> bool:
        return "year" in self.reading.table

    @property
    def has_diagnostics(self) -> bool:
        chosen = self.settings.plots.diagnostics
        return not self.one_of_many if chosen is None else chosen

    @property
    def title(self) -> str:
        own = series_title(self.reading, self.folder.name)
        if self.one_of_many and self.dataset.title:
            return f"{self.dataset.title}: {own}"
        return self.dataset.title or own

    def fit_settings(self, model: str) -> FitSettings:
        settings, dataset, turnover = self.settings, self.dataset, self.dataset.turnover
        if isinstance(turnover, dict):
            places = self.reading.table.get("location", [""])
            by_key = {place_key(name): value for name, value in turnover.items()}
            turnover = by_key.get(place_key(places[0]))
        if turnover is None:
            turnover = default_turnover(self.models[model], self.census)
        content = {
            "seed": settings.seed,
            "turnover": turnover,
            "demography": dataset.demography if self.models[model].file.ages else None,
            "priors": settings.priors.get(model, {}) | dataset.priors.get(model, {}),
            "drift": settings.drift.get(model, {}),
            "effects": dataset.effects,
            "errors": settings.errors,
            "sampler": settings.sampler,
        }
        return FitSettings.parse(content, self.title)

    def check(self) -> None:
        """Refuse bad input now, before any fitting."""
        _ = self.census
        try:
            problems = {
                name: shared_problem(model, self.reading.table, self.fit_settings(name))
                for name, model in self.models.items()
            }
            if self.settings.optimise:
                check_problem(self.settings.optimise, problems)
            if self.census:
                years = self.reading.table["year"]
                end = self.settings.forecast.end(years.max())
                check_for_place(self.policy, self.census, self.models, years, end)
            if self.fits_prevalence and self.dataset.backtest:
                check_backtest(self.reading.table, self.dataset.backtest)
        except InputError as error:
            raise InputError(f"{', '.join(self.reading.inputs) or self.title}: {error}") from None
        for name, effect in self.dataset.effects.items():
            if not any(has_lever(model, effect.lever) for model in self.models.values()):
                levers = [
                    x for model in self.models.values() for x in (*model.roles, *model.parameters)
                ]
                raise InputError(
                    f"effects.{name}: no model has the lever '{effect.lever}'. "
                    f"{suggest(effect.lever, levers)}"
                )

    def step(self, stage: str, model: str = "") -> Step:
        """A stage with only the settings that it needs, so that no other change reruns it."""
        settings, names = self.settings, list(self.models)
        arguments: dict[str, object]
        if stage == "fit":
            arguments = {"model": self.models[model].origin, "settings": self.fit_settings(model)}
            if self.models[model].file.ages:
                arguments["table_digest"] = self._table_digest
        elif stage == "diagnostics":
            arguments = {"model": model, "plots": settings.plots}
        elif stage == "forecast":
            arguments = {
                "models": names,
                "forecast": settings.forecast,
                "controls": settings.controls,
            }
        elif stage == "policy":
            arguments = {
                "models": names,
                "policy": self.policy,
                "forecast": settings.forecast,
                "population": self.dataset.population,
                "demography": self.dataset.demography,
                "where": self.dataset.selection(),
                "table_digest": self._table_digest,
            }
        elif stage == "backtest":
            arguments = {
                "models": [
                    (item.origin, self.fit_settings(name)) for name, item in self.models.items()
                ],
                "backtest": self.dataset.backtest,
                "forecast": settings.forecast,
            }
        else:
            arguments = {
                "models": names,
                "title": self.title,
                "plots": settings.plots,
                "stages": self.optional_stages(),
                "optimise": settings.optimise,
            }
        return Step(stage, {"folder": self.folder, **arguments})

    @property
    def _table_digest(self) -> str:
        table = self.dataset.demography.table
        return digest(Path(table).read_bytes()) if table else ""

    def optional_stages(self) -> list[str]:
        wanted = {
            "diagnostics": self.has_diagnostics,
            "policy": self.fits_prevalence,
            "backtest": self.fits_prevalence and self.dataset.backtest is not None,
        }
        return [stage for stage, needed in wanted.items() if needed]

    def phases(self) -> list[list[Step]]:
        """Steps in order; those of one phase do not depend on each other."""
        optional = self.optional_stages()
        after_fits = [self.step("forecast")]
        if "backtest" in optional:
            after_fits.append(self.step("backtest"))
        after_fits += [
            self.step("diagnostics", name) for name in self.models if self.has_diagnostics
        ]
        return [
            [self.step("fit", name) for name in self.models],
            after_fits,
            [self.step("policy")] if "policy" in optional else [],
            [self.step("report")],
        ]

    def run(self, cores: int = 1) -> None:
        """Every stage, here and now. A second run into the same folder waits for the first."""
        self.check()
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / ".lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            logger.warning("Another run is writing to %s. Waiting for it to end.", self.folder)
            lock.acquire()
        try:
            write_data(self.folder, self.reading)
            for phase in self.phases():
                run_steps(phase, cores)
        finally:
            lock.release()


def run_steps(steps: list[Step], cores: int) -> None:
    if min(cores, len(steps)) <= 1:
        for step in steps:
            step.run()
        return
    preload(step.stage for step in steps)
    with worker_pool(min(cores, len(steps))) as pool:
        list(pool.map(Step.run, steps))
