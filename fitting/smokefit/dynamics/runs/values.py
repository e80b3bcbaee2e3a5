"""From the values that are given to all the values that a model needs."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from smokefit.arrays import Values
from smokefit.dynamics.model.ageing import refuse_ages
from smokefit.dynamics.model.prior import Prior
from smokefit.dynamics.model.symbolic import Model
from smokefit.dynamics.solving.source_code import evaluator
from smokefit.dynamics.threshold.reproduction import Reproduction, reproduction
from smokefit.errors import InputError, suggest

TURNOVER_PRIOR = Prior(distribution="lognormal", median=0.023, log_sd=0.34)
"""Holds 95% between 0.012 and 0.045, the range of countries from old to young."""


class Completion:
    """Fills in tied parameters, the contact rate that R0 sets, and starting values."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._tied = {name: self._evaluator([formula]) for name, formula in model.tied.items()}
        self._starts = self._evaluator(list(model.starts.values()))

    def _evaluator(self, formulas: list[sympy.Expr]) -> Callable[[Values], list[Any]]:
        return evaluator(formulas)

    def _basic(self, numbers: Reproduction, values: Values) -> Any:
        return numbers.basic(values)

    def require_proportional(self, contact: str) -> None:
        """At values typical of the priors, and at contact rates far from those."""
        if not (numbers := reproduction(self.model)):
            return
        random = np.random.default_rng(0)
        free = [name for name in self.model.parameters if name not in (contact, *self._tied)]
        priors, constants = priors_and_constants(self.model)
        given = {"R0": 1.0} | {name: random.uniform(0.2, 0.4) for name in free} | constants
        given |= {name: prior.transform()(0.3) for name, prior in priors.items()}
        rates = np.array([float(self(given)[contact]), 1.0, 2.0])
        with np.errstate(all="ignore"):
            ratios = numbers.basic(self._derive(given | {contact: rates})) / rates
        if np.isfinite(ratios[1]) and not np.allclose(ratios, ratios[0], rtol=1e-9, atol=0):
            raise InputError(
                f"{self.model.origin}: R0 is not proportional to {contact}, so cannot set it. "
                f"Name another under R0.sets, or remove R0 and give {contact} a prior."
            )

    def __call__(self, given: Values) -> dict[str, Any]:
        """Whatever is in ``given`` is kept as it is."""
        sampled = self.model.file.R0
        if sampled is None or sampled.sets in given or not (numbers := reproduction(self.model)):
            return self._derive(given)
        unit_contact = self._derive({**given, sampled.sets: 1.0}, numbers.depends_on_start)
        at_unit_contact = self._basic(numbers, unit_contact)
        with np.errstate(all="ignore"):
            return self._derive({**given, sampled.sets: given["R0"] / at_unit_contact})

    def _derive(self, given: Values, starts: bool = True) -> dict[str, Any]:
        values = dict(given)
        for name, evaluate in self._tied.items():
            if name not in given:
                values[name] = evaluate(values)[0]
        if not starts or self.model.file.ages or set(self.model.compartments) <= values.keys():
            return values
        return dict(zip(self.model.compartments, self._starts(values), strict=True)) | values


class SymbolicCompletion(Completion):
    """The same from symbols to formulas. Where R0 sets the contact rate, it needs a formula."""

    def _evaluator(self, formulas: list[sympy.Expr]) -> Callable[[Values], list[Any]]:
        return lambda values: [
            formula.xreplace({item: sympy.S(values[item.name]) for item in formula.free_symbols})
            for formula in map(sympy.S, formulas)
        ]

    def _basic(self, numbers: Reproduction, values: Values) -> Any:
        return self._evaluator([numbers.formula])(numbers.complete(values))[0]


@lru_cache(maxsize=64)
def completion(model: Model) -> Completion:
    made = Completion(model)
    if model.file.R0:
        made.require_proportional(model.file.R0.sets)
    return made


def priors_and_constants(model: Model) -> tuple[dict[str, Prior], dict[str, float]]:
    """What the file leaves to be estimated, and what it fixes."""
    priors: dict[str, Prior] = {}
    constants: dict[str, float] = {}
    sampled = model.file.R0
    if sampled and sampled.prior:
        priors["R0"] = sampled.prior.for_range(share=False)
    elif sampled and sampled.value:
        constants["R0"] = sampled.value
    for name, entry in model.parameters.items():
        if (sampled and name == sampled.sets) or entry.equals is not None:
            continue
        if entry.value is not None:
            constants[name] = entry.value
        elif entry.prior is not None:
            priors[name] = entry.prior.for_range(share=entry.unit == "share")
        elif entry.role == "turnover":
            priors[name] = TURNOVER_PRIOR
    return priors, constants


def require_values(model: Model, given: Mapping[str, Any]) -> None:
    derived = {*model.tied, model.file.R0 and model.file.R0.sets}
    if missing := [name for name in model.parameters if name not in given and name not in derived]:
        names = ", ".join(model.file.presets)
        presets = f", or choose a preset ({names})" if names else ""
        raise InputError(
            f"{model.origin}: no value for {', '.join(missing)}. "
            f"Give each a value or a prior{presets}."
        )


def given_values(
    model: Model, preset: str | None = None, changes: Mapping[str, float] | None = None
) -> dict[str, float]:
    """The values from which ``completion`` derives the rest.

    ``changes`` come before the preset, and the preset before the medians of the priors. A contact
    rate that R0 sets is settled before the changes, so that they move R0; unless they give R0.
    """
    changes, sampled = dict(changes or {}), model.file.R0
    _check_changes(model, changes)
    priors, constants = priors_and_constants(model)
    base = constants | preset_values(model, preset)
    base |= {name: prior.transform()(0.0) for name, prior in priors.items() if name not in base}
    require_values(model, base | changes)
    if sampled and "R0" in changes:
        base.pop(sampled.sets, None)
    elif sampled and sampled.sets not in base | changes:
        base[sampled.sets] = completion(model)(changes | base)[sampled.sets]
    return base | changes


def point_values(
    model: Model, preset: str | None = None, changes: Mapping[str, float] | None = None
) -> dict[str, float]:
    """One value for every parameter and compartment. See ``given_values``."""
    refuse_ages(model)
    values = completion(model)(given_values(model, preset, changes))
    point = {name: float(values[name]) for name in [*model.parameters, *model.compartments]}
    for name, value in point.items():
        if not np.isfinite(value):
            raise InputError(f"{name} works out as {value}. Check the values that it depends on.")
    for name, entry in model.file.compartments.items():
        if point[name] < 0 and not entry.signed:
            raise InputError(f"{name} starts at {point[name]:g}. Start it at 0 or above.")
    return point


def _check_changes(model: Model, changes: Mapping[str, float]) -> None:
    sampled = model.file.R0
    known = [*model.parameters, *model.compartments, *(["R0"] if sampled else [])]
    for name, value in changes.items():
        if name not in known:
            raise InputError(f"'{name}' is not in the model {model.name}. {suggest(name, known)}")
        if not np.isfinite(value):
            raise InputError(f"{name} is {value}. Give a finite number.")
    if sampled and {"R0", sampled.sets} <= changes.keys():
        raise InputError(f"R0 sets {sampled.sets} in this model. Give only one of the two.")


def preset_values(model: Model, name: str | None) -> dict[str, float]:
    values: dict[str, float] = {}
    while name is not None:
        if name not in model.file.presets:
            remedy = suggest(name, model.file.presets)
            raise InputError(f"The model {model.name} has no preset '{name}'. {remedy}")
        preset = model.file.presets[name]
        values = preset.parameters | preset.start | values
        name = preset.extends
    return values
