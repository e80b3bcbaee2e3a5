"""A model, its data and its priors as one log posterior over standard normal variables."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smokefit.arrays import Array, Values
from smokefit.dynamics.cohorts.cohort_solver import CohortSolver
from smokefit.dynamics.cohorts.lifetime import LifetimeReproduction, lifetime_reproduction
from smokefit.dynamics.model.model_file import Parameter
from smokefit.dynamics.model.switches import dates
from smokefit.dynamics.model.symbolic import Model
from smokefit.dynamics.runs.changes import Change, build_schedule, exposure, has_lever
from smokefit.dynamics.runs.values import completion, priors_and_constants, require_values
from smokefit.dynamics.solving.second_solve import Task, checked
from smokefit.dynamics.solving.solver import Accuracy, Solution, Solver, solver
from smokefit.dynamics.solving.source_code import evaluator
from smokefit.dynamics.threshold.reproduction import Reproduction, reproduction
from smokefit.errors import ComputationError, InputError
from smokefit.inference.customise import OWN_SETTING, customise
from smokefit.inference.fit_settings import Effect, FitSettings
from smokefit.inference.fused import FusedLikelihood
from smokefit.inference.likelihoods.independent import MeasurementLikelihood, measured_observables
from smokefit.inference.likelihoods.interface import Likelihood, Terms
from smokefit.inference.likelihoods.prevalence import PrevalenceLikelihood
from smokefit.inference.likelihoods.shares import MIN_YEARS
from smokefit.inference.local_values import with_people
from smokefit.inference.seeds import generator

REMEMBERED = 16
FINE_RTOL, FINE_PIECES = 1e-10, 256  # so fine a solve also has short steps, for what no watch sees
_recent: dict[str, Problem] = {}


class Problem:
    """Building one checks everything that can be checked before fitting, and compiles nothing.

    A point is (parameters,) in the order of ``names``, and its prior is standard normal.
    Times are those of the data: calendar years for prevalence.
    """

    def __init__(
        self,
        model: Model,
        table: pd.DataFrame,
        settings: FitSettings,
        accuracy: Accuracy | None = None,
    ) -> None:
        settings = with_people(model, table, settings)
        self.original, self.table, self.settings = model, table, settings
        self.model = model = customise(model, settings)
        self.likelihood: Likelihood
        if model.file.fits_prevalence:
            self.likelihood = PrevalenceLikelihood(model, table, settings.errors, settings.people)
        else:
            measured_observables(model)
            self.likelihood = MeasurementLikelihood(model, table)
        self.notes = list(self.likelihood.notes)
        self.effects: dict[str, Effect] = {}
        extra = self.likelihood.parameters | self._effect_parameters()
        if clash := sorted(extra.keys() & {*model.parameters, *model.compartments}):
            raise InputError(f"{model.origin}: the name '{clash[0]}' is reserved. Choose another.")
        self.parameters = model.parameters | extra
        self.priors, self.constants = priors_and_constants(model)
        self.priors |= {name: entry.prior for name, entry in extra.items() if entry.prior}
        if isinstance(self.likelihood, PrevalenceLikelihood):
            self.priors |= self.likelihood.centred_priors(model)
        require_values(model, self.priors | self.constants)
        if not self.priors:
            raise InputError(f"{model.origin}: nothing to estimate. Give a parameter a prior.")
        self.names = list(self.priors)
        self._transforms = [prior.transform() for prior in self.priors.values()]
        self._exposures = {name: _exposure(effect) for name, effect in self.effects.items()}
        self.solver, self.reproduction = self._dynamics()
        self.failed_solves = 0
        self._given_accuracy = accuracy
        completion(model)  # which checks that R0 can set the contact rate
        self._check_dates()

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.original, self.table, self.settings, self._given_accuracy)

    def compile(self) -> None:
        """Compile now, so that later work can be timed without it."""
        self.log_posterior(np.zeros((1, len(self.names))))

    @cached_property
    def fused(self) -> FusedLikelihood | None:
        """A quicker way to ``terms``, for the usual kind of problem."""
        model, likelihood, numbers = self.model, self.likelihood, self.reproduction
        if not isinstance(likelihood, PrevalenceLikelihood) or model.file.ages or self.effects:
            return None
        if model.file.R0 and isinstance(numbers, Reproduction) and numbers.formula is None:
            return None
        try:
            return FusedLikelihood(model, self.solver, likelihood, self.priors, self.constants)
        except InputError:  # joined, the formulas are too long
            return None

    @cached_property
    def accuracy(self) -> Accuracy:
        """Prevalence is in shares. Other states may be moles or cells, so atol follows them."""
        if self._given_accuracy:
            return self._given_accuracy
        sampler, prevalence = self.settings.sampler, self.model.file.fits_prevalence
        steps = sampler.solver_steps or (2000 if prevalence else 20_000)
        pieces = FINE_PIECES if sampler.rtol <= FINE_RTOL else 1
        accuracy = Accuracy(sampler.rtol, max_steps=steps, pieces=pieces)
        if prevalence:
            return accuracy
        values = self.values(generator(0, "scale").standard_normal((32, len(self.names))))
        states = self.solver.solve(values, self.likelihood.times, None, accuracy).states
        sizes = [np.abs(state).max(axis=0) for state in states.values()]
        sizes += [np.abs(np.ravel(values[name])) for name in self.model.compartments]
        sizes += [rows["value"].abs().to_numpy() for _, rows in self.table.groupby("measure")]
        typical = [float(np.median(size[size > 0])) for size in sizes if (size > 0).any()]
        return replace(accuracy, atol=accuracy.atol * min(typical, default=1.0))

    @property
    def agreement(self) -> float:
        """The relative difference in a state that two solves of one draw may show."""
        return max(1e-3, 100 * self.accuracy.rtol)

    def beginning(self, share: float) -> Problem | None:
        """This problem with only the first ``share`` of its measurements, if those are enough."""
        times = np.unique(self.table["time"])
        if (count := int(share * len(times))) < MIN_YEARS:
            return None
        table = self.table[self.table["time"] < times[count]]
        try:
            return Problem(self.original, table, self.settings, self.accuracy)
        except InputError:  # a part may break a rule that the whole keeps
            return None

    def values(self, points: Array) -> dict[str, Any]:
        """Every parameter and starting value, by name, for ``points`` as (walkers, parameters)."""
        columns = np.ascontiguousarray(points.T)
        with np.errstate(all="ignore"):
            sampled = {
                name: transform(column)
                for name, transform, column in zip(
                    self.names, self._transforms, columns, strict=True
                )
            }
        return completion(self.model)(self.constants | sampled)

    def quantities(self, points: Array) -> dict[str, Array]:
        """R0, the estimated parameters and the contact rate derived from R0: each (walkers,)."""
        values, sampled = self.values(points), self.model.file.R0
        if self.reproduction and "R0" not in values:
            values["R0"] = self.reproduction.basic(values)
        names = ["R0", *self.names, *([sampled.sets] if sampled else [])]
        return {
            name: np.broadcast_to(values[name], len(points)) for name in names if name in values
        }

    def effect_changes(self, values: Values) -> dict[str, Change]:
        """The estimated effects, by name, as changes to their levers."""
        return {
            name: Change(
                self.effects[name].lever, times, np.exp(levels[:, None] * values[f"effect_{name}"])
            )
            for name, (times, levels) in self._exposures.items()
        }

    def solve(
        self,
        values: Values,
        times: Array | None = None,
        changes: Sequence[Change] = (),
        persistent: bool = False,
        accuracy: Accuracy | None = None,
    ) -> Solution:
        """Solve, with the estimated effects and any further ``changes``.

        ``times`` begin at the likelihood's first time. ``persistent`` is for results to be shown:
        it allows far more steps, and checks a sample of the walkers against a second solve.
        """
        task, accuracy = self.task(values, times, changes), accuracy or self.accuracy
        if not persistent:
            return task.solve(accuracy)
        try:
            patient = replace(accuracy, max_steps=50 * accuracy.max_steps)
            return checked(task, patient, self.agreement)
        except ComputationError as error:
            raise ComputationError(f"A projection of {self.model.name} failed: {error}") from None

    def task(
        self, values: Values, times: Array | None = None, changes: Sequence[Change] = ()
    ) -> Task:
        times, zero = self.likelihood.times if times is None else times, self.likelihood.time_zero
        changes = [*self.effect_changes(values).values(), *changes]
        schedule = build_schedule(self.model, values, changes, zero)
        return Task(self.solver, values, times - zero, schedule)

    def terms(self, points: Array, accuracy: Accuracy | None = None) -> Terms:
        """NaN for a walker whose solve failed."""
        if self.fused:
            terms, failures = self.fused(points, accuracy or self.accuracy)
            self.failed_solves += failures
            return terms
        values = self.values(points)
        solution = self.solve(values, accuracy=accuracy)
        self.failed_solves += int(np.count_nonzero(solution.status))
        with np.errstate(all="ignore"):
            return self.likelihood.terms(values, solution.states)

    def expected(self, points: Array) -> Array:
        """What the model alone gives for each observation: (observations, walkers)."""
        if self.fused:
            return self.fused.expected(points, self.accuracy)
        values = self.values(points)
        with np.errstate(all="ignore"):
            return self.likelihood.expected(values, self.solve(values).states)

    def log_likelihood(self, points: Array, accuracy: Accuracy | None = None) -> Array:
        total = self.terms(points, accuracy).total
        return np.where(np.isfinite(total), total, -np.inf)

    def log_posterior(self, points: Array) -> Array:
        return self.log_likelihood(points) - 0.5 * np.einsum("wp,wp->w", points, points)

    def _dynamics(self) -> tuple[Solver, Reproduction | LifetimeReproduction | None]:
        model, likelihood, people = self.model, self.likelihood, self.settings.people
        if model.file.ages and people and isinstance(likelihood, PrevalenceLikelihood):
            cohorts = CohortSolver(model, people, likelihood.spans, likelihood.time_zero)
            return cohorts, lifetime_reproduction(cohorts)
        numbers = reproduction(model)
        return solver(model, likelihood.needs_totals), numbers

    def _check_dates(self) -> None:
        """A calendar year in a step would never come, where t counts from the data."""
        zero, formulas = self.likelihood.time_zero, dates(self.solver.equations)
        if not zero or not formulas:
            return
        for date in evaluator(formulas)(self.values(np.zeros((1, len(self.names))))):
            if abs((year := float(np.ravel(date)[0])) - zero) < abs(year):
                raise InputError(
                    f"{self.model.origin}: a step or pulse has the date {year:g}, but in a fit to "
                    f"these data t counts years from {zero:g}. Write {year - zero:g}, or give the "
                    "calendar year under `effects`."
                )

    def _effect_parameters(self) -> dict[str, Parameter]:
        parameters = {}
        for name, effect in self.settings.effects.items():
            if not has_lever(self.model, effect.lever):
                self.notes.append(
                    f"The model has no lever '{effect.lever}', so '{name}' was not estimated."
                )
                continue
            self.effects[name] = effect
            parameters[f"effect_{name}"] = Parameter(
                meaning=f"Log of the factor by which {name} multiplies {effect.lever}",
                unit="log ratio",
                prior=effect.prior,
                source="assumed"
                if effect.prior == Effect.model_fields["prior"].default
                else OWN_SETTING,
            )
        return parameters


def problem_inputs(problem: Problem, settings: FitSettings | None = None) -> dict[str, Any]:
    """Plain data from which the problem can be built again, with every default written out."""
    return _inputs(problem.original, problem.table, settings or problem.settings)


def shared_problem(model: Model, table: pd.DataFrame, settings: FitSettings) -> Problem:
    """The same object for the same inputs, so that checking, fitting and loading build it once."""
    settings = with_people(model, table, settings)
    key = json.dumps(_inputs(model, table, settings))
    _recent[key] = problem = _recent.pop(key, None) or Problem(model, table.copy(), settings)
    if len(_recent) > REMEMBERED:
        del _recent[next(iter(_recent))]
    return problem


def _inputs(model: Model, table: pd.DataFrame, settings: FitSettings) -> dict[str, Any]:
    return {
        "model": model.file.content(),
        "table": {name: column.tolist() for name, column in table.items()},
        "settings": settings.model_dump(mode="json", by_alias=True),
    }


def _exposure(effect: Effect) -> tuple[Array, Array]:
    if effect.start is not None:
        return exposure(effect.start, effect.ramp, effect.end)
    times, levels = np.array(sorted((effect.covariate or {}).items())).T
    return times, (levels - levels[0]) / np.ptp(levels)
